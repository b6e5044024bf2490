/* The kernels for any vector width. A level's file defines the type `vector`, the constants LANES
 * and BLOCK (steps whose sums fit in its registers) and the v_ operations, then includes this. */
#include "align/dtw/kernels.h"

#include <string.h>

#define UNROLLED _Pragma("GCC unroll 16")

enum { VECTORS = WT_STRIP / LANES, PREFETCH_FLOATS = 512 };

/* Vector v of step t + v * LANES has the same columns as vector 0 of step t, so that one load of
 * columns serves the whole strip. */
static inline void multiply_block(const wt_distance_job *job, ptrdiff_t step,
                                  vector sums[BLOCK][VECTORS]) {
    const float *rows = job->rows, *columns = wt_panel_columns(job->panels, job->dimensions, step);
    UNROLLED for (int b = 0; b < BLOCK; b++) {
        UNROLLED for (int v = 0; v < VECTORS; v++) sums[b][v] = v_all(job->offset);
    }
    for (size_t k = job->dimensions; k > 0; k--, rows += WT_STRIP, columns += WT_PANEL_WIDTH) {
        vector loaded[BLOCK];
        UNROLLED for (int b = 0; b < BLOCK; b++) loaded[b] = v_load(columns - b);
        UNROLLED for (int v = 0; v < VECTORS; v++) {
            vector row = v_load(rows + (ptrdiff_t)v * LANES);
            UNROLLED for (int b = 0; b < BLOCK; b++) sums[b][v] = v_fma(row, loaded[b], sums[b][v]);
        }
    }
}

static void distances(const wt_distance_job *shared, float *cells) {
    const wt_distance_job job = *shared; /* a copy, which the stores cannot alias */
    ptrdiff_t start = job.first_step - (WT_STRIP - LANES);
    size_t steps = (size_t)(job.end_step - job.first_step);
    for (start -= (start + WT_PANEL_LEAD) % BLOCK; start < job.end_step; start += BLOCK) {
        vector sums[BLOCK][VECTORS];
        multiply_block(&job, start, sums);
        UNROLLED for (int b = 0; b < BLOCK; b++) {
            UNROLLED for (int v = 0; v < VECTORS; v++) {
                size_t lane = (size_t)v * LANES, step = (size_t)(start + b - job.first_step) + lane;
                vector cell = v_max(sums[b][v], v_all(job.floor));
                if (step < steps)
                    v_store(cells + step * WT_STRIP + lane, job.root ? v_sqrt(cell) : cell);
            }
        }
    }
}

static size_t bracket(const float *values, size_t count, float low, float high, float *kept,
                      size_t *below) {
    size_t inside = 0, lower = 0, done = 0;
    for (; done + LANES <= count; done += LANES) {
        vector next = v_load(values + done);
        unsigned under = v_less(next, v_all(low)), within = v_at_most(next, v_all(high)) & ~under;
        v_store(kept + inside, v_compress(next, within));
        inside += (size_t)__builtin_popcount(within);
        lower += (size_t)__builtin_popcount(under);
    }
    *below += lower;
    return inside +
           wt_kernels_plain.bracket(values + done, count - done, low, high, kept + inside, below);
}

static void sweep(const wt_sweep_job *shared) {
    const wt_sweep_job job = *shared;
    vector costs[VECTORS], diagonals[VECTORS];
    UNROLLED for (int v = 0; v < VECTORS; v++) costs[v] = diagonals[v] = v_all(job.initial);
    diagonals[0] = v_shift(costs[0], v_all(job.boundary[job.first_step - 1]));
    const float *cells = job.cells;
    for (ptrdiff_t step = job.first_step; step < job.end_step; step++, cells += WT_STRIP) {
        float *recent = job.recent + (size_t)step % WT_STRIP * WT_STRIP;
        vector carry = v_all(job.boundary[step]);
        wt_moves moves = {0};
        __builtin_prefetch(cells + PREFETCH_FLOATS);
        __builtin_prefetch(cells + PREFETCH_FLOATS + WT_STRIP / 2);
        UNROLLED for (int v = 0; v < VECTORS; v++) {
            ptrdiff_t lane = (ptrdiff_t)v * LANES;
            vector cell = v_load(cells + lane), left = costs[v], above = v_shift(left, carry);
            vector diagonal = v_add(diagonals[v], v_multiply(v_all(job.diagonal_weight), cell));
            vector straight = v_add(v_min(left, above), v_add(cell, v_all(job.penalty)));
            moves.straight |= v_less(straight, diagonal) << lane;
            moves.from_left |= v_less(left, above) << lane;
            carry = left;
            diagonals[v] = above;
            costs[v] = v_min(straight, diagonal);
            v_store(recent + lane, costs[v]);
        }
        job.moves[step - job.first_step] = moves;
        job.boundary[step - (WT_STRIP - 1)] = recent[WT_STRIP - 1];
    }
}

static double saturate(size_t rounds, float *result) {
    enum { CHAINS = 12 };
    vector sums[CHAINS], factor = v_all(*result);
    UNROLLED for (int i = 0; i < CHAINS; i++) sums[i] = v_all((float)i);
    for (size_t round = 0; round < rounds; round++) {
        UNROLLED for (int i = 0; i < CHAINS; i++) sums[i] = v_fma(sums[i], factor, factor);
    }
    UNROLLED for (int i = 1; i < CHAINS; i++) sums[0] = v_add(sums[0], sums[i]);
    float lanes[LANES];
    v_store(lanes, sums[0]);
    *result = lanes[0];
    return 2.0 * CHAINS * LANES * (double)rounds;
}

/* A tile of the product stays in registers, and a panel of the second factor in the cache. */
enum {
    TILE_ROWS = BLOCK + 1,
    TILE_VECTORS = (24 + LANES - 1) / LANES,
    TILE_WIDTH = TILE_VECTORS * LANES,
    PANEL_DEPTH = 256
};

static inline void multiply_tile(const float *first[TILE_ROWS], const float *panel, size_t depth,
                                 float tile[TILE_ROWS][TILE_WIDTH]) {
    vector sums[TILE_ROWS][TILE_VECTORS];
    UNROLLED for (int r = 0; r < TILE_ROWS; r++) {
        UNROLLED for (int v = 0; v < TILE_VECTORS; v++) sums[r][v] = v_all(0);
    }
    for (size_t k = 0; k < depth; k++, panel += TILE_WIDTH) {
        UNROLLED for (int r = 0; r < TILE_ROWS; r++) {
            vector factor = v_all(first[r][k]);
            UNROLLED for (ptrdiff_t v = 0; v < TILE_VECTORS; v++) sums[r][v] =
                v_fma(factor, v_load(panel + v * LANES), sums[r][v]);
        }
    }
    UNROLLED for (int r = 0; r < TILE_ROWS; r++) {
        UNROLLED for (ptrdiff_t v = 0; v < TILE_VECTORS; v++)
            v_store(tile[r] + v * LANES, sums[r][v]);
    }
}

static void multiply_panel(const wt_product_job *job, size_t top, size_t left, float *product) {
    size_t depth = job->inner - top < PANEL_DEPTH ? job->inner - top : PANEL_DEPTH;
    size_t width = job->columns - left < TILE_WIDTH ? job->columns - left : TILE_WIDTH;
    _Alignas(vector) float panel[PANEL_DEPTH * TILE_WIDTH], tile[TILE_ROWS][TILE_WIDTH];
    memset(panel, 0, width < TILE_WIDTH ? depth * TILE_WIDTH * sizeof *panel : 0);
    for (size_t k = 0; k < depth; k++)
        memcpy(panel + k * TILE_WIDTH, job->second + (top + k) * job->columns + left,
               width * sizeof *panel);
    for (size_t row = 0; row < job->rows; row += TILE_ROWS) {
        const float *first[TILE_ROWS];
        for (size_t r = 0; r < TILE_ROWS; r++)
            first[r] = job->first + (row + r < job->rows ? row + r : row) * job->inner + top;
        multiply_tile(first, panel, depth, tile);
        for (size_t r = 0; r < TILE_ROWS && row + r < job->rows; r++) {
            float *out = product + (row + r) * job->columns + left;
#pragma omp simd
            for (size_t column = 0; column < width; column++)
                out[column] += tile[r][column];
        }
    }
}

static void multiply(const wt_product_job *job, float *product) {
    memset(product, 0, job->rows * job->columns * sizeof *product);
    for (size_t top = 0; top < job->inner; top += PANEL_DEPTH)
        for (size_t left = 0; left < job->columns; left += TILE_WIDTH)
            multiply_panel(job, top, left, product);
}
