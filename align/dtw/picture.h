/* A small image of the distance matrix behind an alignment, with its path. The library draws it
 * itself, so that it needs no gnuplot. */
#ifndef WT_DTW_PICTURE_H
#define WT_DTW_PICTURE_H

#include "align/base/json.h"

#include <warptune/align.h>

/* The picture as a study stores it, at most `size` pixels a side: {"rows", "columns",
 * "score_seconds", "recording_seconds", "pixels", "path"}. A pixel is its cell's rank among all,
 * from 0 for the nearest to 255, and they are in base 64. The path is a wt_picture_line for each
 * section, with null between two. */
json_t *wt_picture_draw(const wt_design *design, wt_input *score, wt_input *recording,
                        const wt_alignment *alignment, size_t size, wt_error *error);

/* A few hundred of a map's points, with both its ends, each as [midi, audio]. */
json_t *wt_picture_line(const wt_time_map *map);

/* A wt_picture_draw as SVG, with the line under its "truth" if it has one. NULL if it is malformed.
 */
GString *wt_picture_svg(const json_t *picture);

#endif
