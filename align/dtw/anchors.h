/* Points of an alignment that the user has fixed. */
#ifndef WT_DTW_ANCHORS_H
#define WT_DTW_ANCHORS_H

#include "align/dtw/region.h"
#include "align/features/sequence.h"

#include <warptune/time_map.h>

/* Narrows the region to paths through the anchors that lie among the frames. */
void wt_region_obey_anchors(wt_region *region, const wt_time_map *anchors, const wt_sequence *rows,
                            const wt_sequence *columns);

/* Whether the map passes within `tolerance` seconds of the anchor. */
bool wt_map_meets_anchor(const wt_time_map *map, wt_time_point anchor, double tolerance);

/* Makes the map pass exactly through the anchors, dropping the points that contradict them. */
void wt_map_obey_anchors(wt_time_map **map, const wt_time_map *anchors);

#endif
