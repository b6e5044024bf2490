/* The multiscale method's parameters. multiscale.c says what each means. */
#ifndef WT_DTW_MULTISCALE_PARAMETERS_H
#define WT_DTW_MULTISCALE_PARAMETERS_H

#include "align/features/note_model.h"

typedef struct wt_multiscale_parameters {
    wt_timbre timbre;
    double compression, onset_weight, chroma_weight, onset_whitening, centring, quiet;
    double diagonal_weight, coarse_penalty, penalty, smoothing;
    double snap, steadiness, latency;
    bool transpose;
} wt_multiscale_parameters;

#endif
