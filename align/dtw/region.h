/* The cells of a matrix that a path may visit: a run of columns in each row. */
#ifndef WT_DTW_REGION_H
#define WT_DTW_REGION_H

#include <stddef.h>
#include <warptune/error.h>

/* Neither end moves left from one row to the next. A row with first > last is closed. */
typedef struct wt_region {
    ptrdiff_t rows, columns;
    ptrdiff_t *first, *last;
} wt_region;

/* The whole matrix. */
wt_region *wt_region_new(size_t rows, size_t columns);
void wt_region_free(wt_region *region);
WT_DEFINE_AUTO(wt_region)

/* Keeps the cells with lowest <= column - row <= highest. */
void wt_region_keep_diagonals(wt_region *region, ptrdiff_t lowest, ptrdiff_t highest);

/* Keeps the cells of paths that pass through this one. */
void wt_region_pass_through(wt_region *region, ptrdiff_t row, ptrdiff_t column);

#endif
