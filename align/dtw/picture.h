/* A small image of the distance matrix behind an alignment, with its path. */
#ifndef WT_DTW_PICTURE_H
#define WT_DTW_PICTURE_H

#include "align/base/json.h"

#include <warptune/align.h>

/* {"rows", "columns", "score_seconds", "recording_seconds", "pixels", "path"}, at most `size`
 * pixels a side. A pixel is its cell's rank among all, from 0 for the nearest to 255, and they are
 * in base 64. */
json_t *wt_picture_draw(const wt_design *design, wt_input *score, wt_input *recording,
                        const wt_alignment *alignment, size_t size, wt_error *error);

/* A map as a few hundred [midi, audio] points. */
json_t *wt_picture_line(const wt_time_map *map);

#endif
