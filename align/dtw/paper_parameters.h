/* The design space of Raffel and Ellis (2016): one pass of DTW over a whole matrix. */
#ifndef WT_DTW_PAPER_PARAMETERS_H
#define WT_DTW_PAPER_PARAMETERS_H

#include <stdbool.h>

enum { WT_FEATURES_CQT, WT_FEATURES_CHROMA };
enum { WT_TIME_FRAMES, WT_TIME_BEATS };

typedef struct wt_paper_parameters {
    int features, time_scale, norm, distance;
    bool zscore, band;
    double penalty, gully;
    /* Only for the beat-synchronous method of their 2015 paper, and otherwise 0. */
    double least_bpm, percentile;
} wt_paper_parameters;

#endif
