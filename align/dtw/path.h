/* The cheapest path through a matrix. */
#ifndef WT_DTW_PATH_H
#define WT_DTW_PATH_H

#include "align/dtw/matrix.h"

#include <warptune/time_map.h>

/* A path starts anywhere on the first row or column. It ends on the last row or column, at an index
 * of at least gully * min(rows, columns). */
typedef struct wt_path_rules {
    double penalty;         /* for each step that is not diagonal */
    double diagonal_weight; /* of the cell that a diagonal step enters */
    double gully;
    const wt_region *narrower; /* NULL, or a part of the region that was filled */
} wt_path_rules;

typedef struct wt_cell {
    int32_t row, column;
    float distance;
} wt_cell;

typedef struct wt_path {
    wt_cell *cells;
    size_t length;
    double cost;
} wt_path;

/* NULL if the region has no path, or memory runs out. */
wt_path *wt_path_find(wt_matrix *matrix, const wt_path_rules *rules);
void wt_path_free(wt_path *path);
WT_DEFINE_AUTO(wt_path)

/* Appends the times of every cell. */
void wt_path_append_times(const wt_path *path, const wt_sequence *rows, const wt_sequence *columns,
                          wt_time_map *times);

/* A strictly increasing map from such times: a run on one row or column becomes its middle. */
wt_time_map *wt_path_to_map(const wt_time_map *times);

#endif
