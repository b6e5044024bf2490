/* The four forms of an alignment's result: map, sections, matched stretches and path. */
#ifndef WT_DTW_MAPS_H
#define WT_DTW_MAPS_H

#include "align/dtw/method.h"

/* Derives those that the method left NULL, within the design's largest shift. Warns if that
 * holds the map back, or if the map misses an anchor. */
void wt_complete_maps(wt_alignment *result, const wt_alignment_task *task, double recording_seconds,
                      const wt_error *error);

/* Points on every section, evenly spaced in the recording: the path of a method that has no steps
 * to show, and of a map that was made elsewhere. */
wt_time_map *wt_sample_path(const wt_section_map *map);

#endif
