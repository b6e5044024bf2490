/* A small image of the distance matrix behind an alignment, with its path. */
#ifndef WT_DTW_PICTURE_H
#define WT_DTW_PICTURE_H

#include "align/base/json.h"

#include <warptune/align.h>

typedef struct wt_picture {
    size_t rows, columns; /* along the score, and along the recording */
    double score_seconds, recording_seconds;
    uint8_t pixels[]; /* each cell's rank among all, from 0 for the nearest to 255 */
} wt_picture;

/* At most `size` pixels a side. Release with g_free. */
wt_picture *wt_picture_new(const wt_design *design, wt_input *score, wt_input *recording,
                           int transposition, size_t size, wt_error *error);

/* A few hundred of a map's points, with both its ends. */
wt_time_map *wt_picture_thin(const wt_time_map *map);

/* The form in which a study stores one: {"rows", "columns", "score_seconds", "recording_seconds",
 * "pixels", "path"}. The pixels are in base 64, and the path is a wt_picture_lines. */
json_t *wt_picture_draw(const wt_design *design, wt_input *score, wt_input *recording,
                        const wt_alignment *alignment, size_t size, wt_error *error);

/* A thinned map as [midi, audio] points; and the same for sections, with null between two. */
json_t *wt_picture_line(const wt_time_map *map);
json_t *wt_picture_lines(const wt_section_map *map);

#endif
