/* The stages of the multiscale method, one file each, from coarse to fine. */
#ifndef WT_DTW_MULTISCALE_STAGES_H
#define WT_DTW_MULTISCALE_STAGES_H

#include "align/dtw/multiscale/sides.h"
#include "align/dtw/path.h"

/* A path as times, the similarity of the two sides at each, and the period of its frames. */
typedef struct wt_trace {
    wt_time_map *times;
    GArray *distances; /* floats: 1 less the similarity */
    double period;
} wt_trace;

wt_trace *wt_trace_new(double period);
void wt_trace_free(wt_trace *trace);
WT_DEFINE_AUTO(wt_trace)

/* Appends a cell of a path over negative dot products, unless it lies before the last. */
void wt_trace_add(wt_trace *trace, wt_cell cell, const wt_sequence *rows,
                  const wt_sequence *columns);

/* The mean similarity along it. */
double wt_trace_similarity(const wt_trace *trace);

/* A strictly increasing map: the mean of the steps within `reach` of each. It goes on beyond both
 * ends at the tempo that it has there. */
wt_time_map *wt_trace_smooth(const wt_trace *trace, double reach);

/* Finds the transposition, and where and at what tempo the sides overlap. NULL without memory. */
wt_trace *wt_survey(const wt_alignment_task *task, wt_sides *sides);

/* Aligns again in a corridor around `guide`, a block at a time. NULL without memory. */
wt_trace *wt_refine(const wt_alignment_task *task, const wt_sides *sides, const wt_time_map *guide,
                    double period, double penalty);

/* Times each onset of the score to a fraction of a frame. */
wt_time_map *wt_time_onsets(const wt_time_map *map, const wt_midi *score,
                            const wt_analysis *recording,
                            const wt_multiscale_parameters *parameters);

#endif
