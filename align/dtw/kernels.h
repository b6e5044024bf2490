/* The hot loops of DTW, in one version for each CPU level.
 *
 * The matrix is cut into strips of WT_STRIP rows, and each strip is sheared: lane l of step t is
 * the cell in row l and column t - l. No cell of a step depends on another, so a step is a few
 * vector operations, and the dynamic programming reads memory in order. */
#ifndef WT_DTW_KERNELS_H
#define WT_DTW_KERNELS_H

#include <stddef.h>
#include <stdint.h>
#include <warptune/cpu.h>

enum {
    WT_STRIP = 32,
    /* Columns are packed in panels, backwards, so that a step's columns are one unaligned load. */
    WT_PANEL = 48,
    WT_PANEL_WIDTH = WT_PANEL + WT_STRIP, /* floats for each dimension */
    WT_PANEL_LEAD = 2 * WT_PANEL,         /* columns of padding before the first */
    WT_KEPT_SLACK = 16,                   /* floats that `bracket` may write past its result */
};

/* The columns `column`, `column - 1`, ... of the first dimension. */
static inline const float *wt_panel_columns(const float *panels, size_t dimensions,
                                            ptrdiff_t column) {
    size_t place = (size_t)(column + WT_PANEL_LEAD);
    return panels + place / WT_PANEL * dimensions * WT_PANEL_WIDTH +
           (WT_PANEL - 1 - place % WT_PANEL);
}

/* Each cell is max(offset + row . column, floor), or the square root of that. */
typedef struct wt_distance_job {
    const float *rows; /* dimensions by WT_STRIP */
    const float *panels;
    size_t dimensions;
    float offset, floor;
    bool root;
    ptrdiff_t first_step, end_step;
} wt_distance_job;

/* One bit for each lane of a step. Ties prefer the diagonal, then the row above. */
typedef struct wt_moves {
    uint32_t straight, from_left;
} wt_moves;

/* cost = min(diagonal + diagonal_weight * cell, min(above, left) + (cell + penalty)) */
typedef struct wt_sweep_job {
    const float *cells; /* from first_step */
    ptrdiff_t first_step, end_step;
    float penalty, diagonal_weight;
    float initial;   /* the cost of every lane before the first step */
    float *boundary; /* by column: the row above on entry, the strip's last row on return */
    float *recent;   /* WT_STRIP steps of costs, step t at t % WT_STRIP */
    wt_moves *moves;
} wt_sweep_job;

/* product = first * second, all row by row with no gaps. */
typedef struct wt_product_job {
    const float *first, *second;
    size_t rows, inner, columns;
} wt_product_job;

typedef struct wt_kernels {
    void (*distances)(const wt_distance_job *job, float *cells);
    /* Copies the values from `low` to `high`, and adds the number of lower ones to `below`. */
    size_t (*bracket)(const float *values, size_t count, float low, float high, float *kept,
                      size_t *below);
    void (*sweep)(const wt_sweep_job *job);
    /* Does nothing but arithmetic, to measure the peak. Returns the operations done. */
    double (*saturate)(size_t rounds, float *result);
    /* For hashes, which many threads make at once, in place of BLAS. */
    void (*multiply)(const wt_product_job *job, float *product);
} wt_kernels;

/* The level must be at most wt_cpu_best(). */
const wt_kernels *wt_kernels_for(wt_cpu_level level);

/* Those of wt_cpu_choose, or the plain ones if that fails. */
const wt_kernels *wt_kernels_chosen(void);

extern const wt_kernels wt_kernels_plain, wt_kernels_avx2, wt_kernels_avx512;

#endif
