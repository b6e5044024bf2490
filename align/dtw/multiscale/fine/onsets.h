/* Timing below one frame. */
#ifndef WT_DTW_MULTISCALE_FINE_ONSETS_H
#define WT_DTW_MULTISCALE_FINE_ONSETS_H

#include "align/dtw/multiscale/features/score_onsets.h"

/* A strictly increasing map with a point for each of `count` onsets, near where `map` puts it. */
wt_time_map *wt_time_onsets(const wt_time_map *map, const wt_onset *onsets, size_t count,
                            const wt_sources *sources);

#endif
