/* The distances between the frames of two sequences, in the kernels' sheared strips. */
#ifndef WT_DTW_MATRIX_H
#define WT_DTW_MATRIX_H

#include "align/base/parallel.h"
#include "align/dtw/factors.h"
#include "align/dtw/region.h"

#include <glib.h>

typedef struct wt_strip {
    ptrdiff_t first_row; /* negative in the first strip: padding goes on top */
    ptrdiff_t first_step, end_step;
    size_t start; /* the steps of all strips before it */
} wt_strip;

/* One thread's working memory, reused from pair to pair. Cells above or left of the matrix hold 0,
 * which lets a path start anywhere on those edges, and others outside the region hold infinity. */
typedef struct wt_matrix {
    const wt_kernels *kernels;
    ptrdiff_t rows, columns;
    wt_factors factors;
    wt_distance_job job;
    float unit; /* the distance that a stored 1 stands for: a power of two, and 1 for floats */
    GArray *strips;
    wt_scratch cells, panels, moves, masked;
    struct wt_matrix *others[WT_MOST_WORKERS];
} wt_matrix;

wt_matrix *wt_matrix_new(const wt_kernels *kernels);
void wt_matrix_free(wt_matrix *matrix);
WT_DEFINE_AUTO(wt_matrix)

/* The matrix for a worker of wt_parallel_for, who may call this at any time: `matrix` itself for
 * worker 0, and otherwise one that `matrix` owns and keeps. */
wt_matrix *wt_matrix_of_worker(wt_matrix *matrix, size_t worker);

/* About how many bytes wt_matrix_fill_with_quantile and a path search take. */
double wt_matrix_bytes(double rows, double columns);

/* Fills a region with floats, on several threads if it is large. Vectors are rounded to 16 bits, in
 * steps of at most 1/16,000 of the longest one. `offset` is added to a negative dot product. False
 * if memory runs out. */
bool wt_matrix_fill(wt_matrix *matrix, const wt_sequence *rows, const wt_sequence *columns,
                    wt_distance distance, float offset, const wt_region *region);

/* Fills the whole matrix with half floats, and finds a quantile of them, from 0 to 1, while each
 * strip is still in the cache. It is interpolated between ranks, and negative cells count as 0. */
bool wt_matrix_fill_with_quantile(wt_matrix *matrix, const wt_sequence *rows,
                                  const wt_sequence *columns, wt_distance distance, double quantile,
                                  double *value);

/* The mean of a block of a whole matrix, bounds included. */
double wt_matrix_mean(const wt_matrix *matrix, size_t first_row, size_t last_row,
                      size_t first_column, size_t last_column);

/* Narrows a strip's steps to those that touch the region. */
wt_strip wt_strip_within(wt_strip strip, const wt_region *region);

/* Writes the padding and the infinities into a strip's cells. */
void wt_strip_mask(const wt_strip *strip, const wt_region *region, bool half, void *cells);

static inline const wt_strip *wt_matrix_strip_of(const wt_matrix *matrix, ptrdiff_t row) {
    const wt_strip *strips = &g_array_index(matrix->strips, wt_strip, 0);
    return &strips[(row - strips[0].first_row) / WT_STRIP];
}

/* Where a step of a strip lies, among the steps of all strips. */
static inline size_t wt_strip_place(const wt_strip *strip, ptrdiff_t step) {
    return strip->start + (size_t)(step - strip->first_step);
}

static inline size_t wt_matrix_step_bytes(const wt_matrix *matrix) {
    return WT_STRIP * (matrix->job.half ? sizeof(wt_half) : sizeof(float));
}

static inline void *wt_matrix_cells(const wt_matrix *matrix, const wt_strip *strip,
                                    ptrdiff_t step) {
    return (char *)matrix->cells.memory +
           wt_strip_place(strip, step) * wt_matrix_step_bytes(matrix);
}

static inline float wt_matrix_lane(const wt_matrix *matrix, const void *step, ptrdiff_t lane) {
    return matrix->job.half ? matrix->unit * wt_half_value(((const wt_half *)step)[lane])
                            : ((const float *)step)[lane];
}

static inline float wt_matrix_at(const wt_matrix *matrix, ptrdiff_t row, ptrdiff_t column) {
    const wt_strip *strip = wt_matrix_strip_of(matrix, row);
    ptrdiff_t lane = row - strip->first_row;
    return wt_matrix_lane(matrix, wt_matrix_cells(matrix, strip, column + lane), lane);
}

#endif
