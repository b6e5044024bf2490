/* The hot loops of DTW, in one version for each CPU level.
 *
 * The matrix is cut into strips of WT_STRIP rows, and each strip is sheared: lane l of step t is
 * the cell in row l and column t - l. No cell of a step depends on another, so a step is a few
 * vector operations, and the dynamic programming reads memory in order. */
#ifndef WT_DTW_KERNELS_H
#define WT_DTW_KERNELS_H

#include "align/dtw/half.h"

#include <stddef.h>
#include <warptune/cpu.h>

enum {
    WT_STRIP = 32,
    /* Columns are packed in panels, backwards, so that a vector's columns are one unaligned load.
     */
    WT_PANEL = 64,
    WT_PANEL_WIDTH = WT_PANEL + 16, /* and those before that the widest vector reaches */
};

/* A frame is a record of 16-bit numbers. The first two hold a 32-bit term, its vector follows, and
 * zeros fill it up. A word is two of these numbers. */
enum { WT_RECORD_TERM = 2, WT_RECORD_MULTIPLE = 8 };

static inline size_t wt_record_size(size_t dimensions) {
    return (WT_RECORD_TERM + dimensions + WT_RECORD_MULTIPLE - 1) / WT_RECORD_MULTIPLE *
           WT_RECORD_MULTIPLE;
}

static inline int32_t wt_record_term(const int16_t *record) {
    int32_t term = 0;
    memcpy(&term, record, sizeof term);
    return term;
}

/* Both terms, and the dot product of the vectors. */
static inline int32_t wt_record_sum(const int16_t *row, const int16_t *column, size_t dimensions) {
    int32_t dot = 0;
    for (size_t k = 0; k < dimensions; k++)
        dot += row[WT_RECORD_TERM + k] * column[WT_RECORD_TERM + k];
    return wt_record_term(row) + wt_record_term(column) + dot;
}

/* Each cell is scale * wt_record_sum + offset, or the square root of the product. Cells outside the
 * columns first_step to end_step - WT_STRIP may be left unwritten. */
typedef struct wt_distance_job {
    const int16_t *row_records, *column_records; /* of the strip's first row, and of column 0 */
    /* The same, transposed for the vector versions: a record's words by WT_STRIP, and for each
     * panel by WT_PANEL_WIDTH. */
    const int32_t *rows, *panels;
    size_t dimensions;
    float scale, offset;
    bool root, half; /* cells are wt_half, with no offset, or else float */
    ptrdiff_t first_step, end_step;
} wt_distance_job;

static inline float wt_distance_of(const wt_distance_job *job, int32_t sum) {
    return job->root ? sqrtf((float)sum * job->scale) : (float)sum * job->scale + job->offset;
}

/* How many values lie below `low`, and how often each from `low` to `high` occurs. */
typedef struct wt_bracket {
    wt_half low, high;
    size_t below, counts[];
} wt_bracket;

/* One bit for each lane of a step. Ties prefer the diagonal, then the row above. */
typedef struct wt_moves {
    uint32_t straight, from_left;
} wt_moves;

/* cost = min(diagonal + diagonal_weight * cell, min(above, left) + (cell + penalty)) */
typedef struct wt_sweep_job {
    const void *cells; /* from first_step */
    bool half;
    ptrdiff_t first_step, end_step;
    float penalty, diagonal_weight;
    float initial;   /* the cost of every lane before the first step */
    float *boundary; /* by column: the row above on entry, the strip's last row on return */
    float *recent;   /* the last WT_STRIP steps of costs, step t at t % WT_STRIP */
    wt_moves *moves;
} wt_sweep_job;

/* product = first * second, all row by row with no gaps. */
typedef struct wt_product_job {
    const float *first, *second;
    size_t rows, inner, columns;
} wt_product_job;

typedef struct wt_kernels {
    float (*largest_squared_norm)(const float *values, size_t frames, size_t dimensions);
    /* Writes the records of the rounded products with `scale`, with terms of 0. */
    void (*quantize)(const float *values, size_t frames, size_t dimensions, float scale,
                     int16_t *records);
    void (*distances)(const wt_distance_job *job, void *cells);
    /* Without the shear: lane l of step t is row l and column t. Cells are floats, scale times
     * wt_record_sum, and no panels are needed. */
    void (*upright_distances)(const wt_distance_job *job, float *cells);
    /* Adds `steps` * WT_STRIP cells to the counts. */
    void (*tally)(const wt_half *cells, size_t steps, wt_bracket *bracket);
    void (*sweep)(const wt_sweep_job *job);
    /* These do nothing but arithmetic, to measure its peak, and return the operations done. */
    double (*saturate_floats)(size_t rounds, float *result);
    double (*saturate_integers)(size_t rounds, float *result);
    /* For hashes, which many threads make at once, in place of BLAS. */
    void (*multiply)(const wt_product_job *job, float *product);
} wt_kernels;

/* The processor must have the level. */
const wt_kernels *wt_kernels_for(wt_cpu_level level);

/* Those of wt_cpu_chosen. */
const wt_kernels *wt_kernels_chosen(void);

extern const wt_kernels wt_kernels_plain, wt_kernels_avx2, wt_kernels_avx512, wt_kernels_neon;

#endif
