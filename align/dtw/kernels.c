/* The kernels in plain C, which define what the vector versions must compute. */
#include "align/dtw/kernels.h"

#include "align/base/cpu.h"

#include <math.h>
#include <string.h>

static void distances(const wt_distance_job *job, float *cells) {
    for (ptrdiff_t step = job->first_step; step < job->end_step; step++, cells += WT_STRIP) {
        const float *columns = wt_panel_columns(job->panels, job->dimensions, step);
        float sums[WT_STRIP];
        for (size_t lane = 0; lane < WT_STRIP; lane++)
            sums[lane] = job->offset;
        for (size_t k = 0; k < job->dimensions; k++)
            for (size_t lane = 0; lane < WT_STRIP; lane++)
                sums[lane] += job->rows[k * WT_STRIP + lane] * columns[k * WT_PANEL_WIDTH + lane];
        for (size_t lane = 0; lane < WT_STRIP; lane++) {
            float cell = sums[lane] > job->floor ? sums[lane] : job->floor;
            cells[lane] = job->root ? sqrtf(cell) : cell;
        }
    }
}

static size_t bracket(const float *values, size_t count, float low, float high, float *kept,
                      size_t *below) {
    size_t inside = 0, lower = 0;
    for (size_t i = 0; i < count; i++) {
        kept[inside] = values[i];
        inside += (size_t)((values[i] >= low) & (values[i] <= high));
        lower += values[i] < low;
    }
    *below += lower;
    return inside;
}

static void sweep(const wt_sweep_job *job) {
    /* Index 0 is the row above the strip, so lane l is at l + 1. */
    float last[WT_STRIP + 1], before_last[WT_STRIP + 1];
    for (size_t i = 0; i <= WT_STRIP; i++)
        last[i] = before_last[i] = job->initial;
    before_last[0] = job->boundary[job->first_step - 1];
    const float *cells = job->cells;
    for (ptrdiff_t step = job->first_step; step < job->end_step; step++, cells += WT_STRIP) {
        float *costs = job->recent + step % WT_STRIP * WT_STRIP;
        wt_moves moves = {0};
        last[0] = job->boundary[step];
        for (size_t lane = 0; lane < WT_STRIP; lane++) {
            float above = last[lane], left = last[lane + 1];
            float diagonal = before_last[lane] + job->diagonal_weight * cells[lane];
            float straight = (left < above ? left : above) + (cells[lane] + job->penalty);
            costs[lane] = straight < diagonal ? straight : diagonal;
            moves.straight |= (uint32_t)(straight < diagonal) << lane;
            moves.from_left |= (uint32_t)(left < above) << lane;
        }
        job->moves[step - job->first_step] = moves;
        job->boundary[step - (WT_STRIP - 1)] = costs[WT_STRIP - 1];
        memcpy(before_last, last, sizeof last);
        memcpy(last + 1, costs, WT_STRIP * sizeof *costs);
    }
}

static double saturate(size_t rounds, float *result) {
    enum { CHAINS = 48 };
    float sums[CHAINS], factor = *result;
    for (size_t i = 0; i < CHAINS; i++)
        sums[i] = (float)i;
    for (size_t round = 0; round < rounds; round++)
        for (size_t i = 0; i < CHAINS; i++)
            sums[i] = sums[i] * factor + factor;
    for (size_t i = 0; i < CHAINS; i++)
        *result += sums[i];
    return 2.0 * CHAINS * (double)rounds;
}

static void multiply(const wt_product_job *shared, float *product) {
    const wt_product_job job = *shared;
    memset(product, 0, job.rows * job.columns * sizeof *product);
    for (size_t row = 0; row < job.rows; row++, product += job.columns) {
        for (size_t k = 0; k < job.inner; k++) {
            float factor = job.first[row * job.inner + k];
#pragma omp simd
            for (size_t column = 0; column < job.columns; column++)
                product[column] += factor * job.second[k * job.columns + column];
        }
    }
}

const wt_kernels wt_kernels_plain = {distances, bracket, sweep, saturate, multiply};

const wt_kernels *wt_kernels_for(wt_cpu_level level) {
#ifdef WT_X86_KERNELS
    if (level != WT_CPU_PLAIN)
        return level == WT_CPU_AVX512 ? &wt_kernels_avx512 : &wt_kernels_avx2;
#endif
    (void)level;
    return &wt_kernels_plain;
}

const wt_kernels *wt_kernels_chosen(void) {
    return wt_kernels_for(wt_cpu_chosen());
}
