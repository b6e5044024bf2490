/* Points of an alignment that the user has fixed. */
#ifndef WT_DTW_ANCHORS_H
#define WT_DTW_ANCHORS_H

#include "align/dtw/region.h"
#include "align/features/sequence.h"

#include <warptune/time_map.h>

/* Narrows the region to paths through the anchors that lie among the frames. */
void wt_region_obey_anchors(wt_region *region, const wt_time_map *anchors, const wt_sequence *rows,
                            const wt_sequence *columns);

/* Makes the map pass exactly through the anchors, dropping the points that contradict them. */
void wt_map_obey_anchors(wt_time_map **map, const wt_time_map *anchors);

#endif
