/* Timing below one frame. */
#ifndef WT_DTW_MULTISCALE_ONSETS_H
#define WT_DTW_MULTISCALE_ONSETS_H

#include "align/dtw/multiscale/score_onsets.h"

/* A strictly increasing map with a point for each of `count` onsets, near where `map` puts it. */
wt_time_map *wt_time_onsets(const wt_time_map *map, const wt_onset *onsets, size_t count,
                            const wt_sources *sources);

#endif
