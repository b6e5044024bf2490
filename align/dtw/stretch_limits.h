/* What keeps matched stretches within the recording, the largest shift and each other's bounds. */
#ifndef WT_DTW_STRETCH_LIMITS_H
#define WT_DTW_STRETCH_LIMITS_H

#include "align/dtw/method.h"

/* An anchor can pull a stretch into its neighbour, which then gives way: in the recording, and
 * without `jumps` in the score too. */
void wt_separate_stretches(wt_section_map *stretches, const wt_time_map *anchors, bool jumps);

/* Cuts off what lies after `audio` seconds of the recording, unless that is everything. */
void wt_end_stretches(wt_section_map *stretches, double audio);

/* Keeps the matched stretches and the passages within `limit` seconds of the score's times. A
 * passage that this moves far gets an infinite cost. Returns the seconds of score in those. */
double wt_limit_shift(wt_alignment *result, double limit);

#endif
