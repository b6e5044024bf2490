/* Timing below one frame. */
#ifndef WT_DTW_MULTISCALE_FINE_ONSETS_H
#define WT_DTW_MULTISCALE_FINE_ONSETS_H

#include "align/dtw/multiscale/coarse/form.h"

/* A strictly increasing map with a point for each of `all` onsets that a refined segment has. */
wt_time_map *wt_time_onsets(const wt_sources *sources, const GArray *all,
                            const wt_segment *segment);

#endif
