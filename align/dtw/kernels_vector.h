/* The kernels for any vector width. A level's file defines the type `vector`, the constants LANES
 * and BLOCK (steps whose sums fit in its registers) and the v_ operations, then includes this. */
#include "align/dtw/kernels.h"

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
