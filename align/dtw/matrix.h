/* The distances between the frames of two sequences, in the kernels' sheared strips. */
#ifndef WT_DTW_MATRIX_H
#define WT_DTW_MATRIX_H

#include "align/base/parallel.h"
#include "align/base/scratch.h"
#include "align/dtw/kernels.h"
#include "align/dtw/region.h"
#include "align/features/sequence.h"

#include <glib.h>

typedef enum wt_distance {
    WT_EUCLIDEAN,
    WT_SQUARED_EUCLIDEAN,
    WT_COSINE,       /* 1 where a frame is all zeros */
    WT_NEGATIVE_DOT, /* a reward for similarity, so that longer matches cost less */
} wt_distance;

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
    wt_sequence *row_factors, *column_factors; /* a cell is a function of their dot product */
    wt_distance_job job;
    GArray *strips;
    wt_scratch cells, panels, kept, moves, masked;
    struct wt_matrix *others[WT_MOST_WORKERS];
} wt_matrix;

wt_matrix *wt_matrix_new(const wt_kernels *kernels);
void wt_matrix_free(wt_matrix *matrix);
WT_DEFINE_AUTO(wt_matrix)

/* The matrix for a worker of wt_parallel_for, who may call this at any time: `matrix` itself for
 * worker 0, and otherwise one that `matrix` owns and keeps. */
wt_matrix *wt_matrix_of_worker(wt_matrix *matrix, size_t worker);

/* About how many bytes a whole matrix and its path search take. */
double wt_matrix_bytes(double rows, double columns);

/* Both return false if memory runs out. `offset` is added to a negative dot product. */
bool wt_matrix_fill(wt_matrix *matrix, const wt_sequence *rows, const wt_sequence *columns,
                    wt_distance distance, float offset, const wt_region *region);
/* Fills the whole matrix, and finds its median while each strip is still in the cache. */
bool wt_matrix_fill_with_median(wt_matrix *matrix, const wt_sequence *rows,
                                const wt_sequence *columns, wt_distance distance, double *median);

/* The mean of a block of a whole matrix, bounds included. */
double wt_matrix_mean(const wt_matrix *matrix, size_t first_row, size_t last_row,
                      size_t first_column, size_t last_column);

/* Narrows a strip's steps to those that touch the region. */
wt_strip wt_strip_within(wt_strip strip, const wt_region *region);

/* Writes the padding and the infinities into a strip's cells. */
void wt_strip_mask(const wt_strip *strip, const wt_region *region, float *cells);

static inline const wt_strip *wt_matrix_strip_of(const wt_matrix *matrix, ptrdiff_t row) {
    const wt_strip *strips = &g_array_index(matrix->strips, wt_strip, 0);
    return &strips[(row - strips[0].first_row) / WT_STRIP];
}

/* Where a step of a strip lies, among the steps of all strips. */
static inline size_t wt_strip_place(const wt_strip *strip, ptrdiff_t step) {
    return strip->start + (size_t)(step - strip->first_step);
}

static inline float *wt_matrix_step(const wt_matrix *matrix, const wt_strip *strip,
                                    ptrdiff_t step) {
    return (float *)matrix->cells.memory + wt_strip_place(strip, step) * WT_STRIP;
}

static inline float wt_matrix_at(const wt_matrix *matrix, ptrdiff_t row, ptrdiff_t column) {
    const wt_strip *strip = wt_matrix_strip_of(matrix, row);
    ptrdiff_t lane = row - strip->first_row;
    return wt_matrix_step(matrix, strip, column + lane)[lane];
}

#endif
