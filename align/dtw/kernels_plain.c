/* The kernels in plain C, which define what the vector versions must compute. */
#include "align/dtw/kernels_shared.h"

static void distances(const wt_distance_job *shared, void *cells) {
    const wt_distance_job job = *shared; /* a copy, which the stores cannot alias */
    const ptrdiff_t size = (ptrdiff_t)wt_record_size(job.dimensions);
    for (ptrdiff_t step = job.first_step, at = 0; step < job.end_step; step++, at += WT_STRIP) {
        int32_t sums[WT_STRIP];
        for (ptrdiff_t lane = 0; lane < WT_STRIP; lane++)
            sums[lane] = wt_record_sum(job.row_records + lane * size,
                                       job.column_records + (step - lane) * size, job.dimensions);
        for (ptrdiff_t lane = 0; job.half && lane < WT_STRIP; lane++)
            ((wt_half *)cells)[at + lane] = wt_half_of(wt_distance_of(&job, sums[lane]));
        for (ptrdiff_t lane = 0; !job.half && lane < WT_STRIP; lane++)
            ((float *)cells)[at + lane] = wt_distance_of(&job, sums[lane]);
    }
}

static void upright_distances(const wt_distance_job *job, float *cells) {
    const ptrdiff_t size = (ptrdiff_t)wt_record_size(job->dimensions);
    for (ptrdiff_t step = job->first_step; step < job->end_step; step++)
        for (ptrdiff_t lane = 0; lane < WT_STRIP; lane++)
            *cells++ = (float)wt_record_sum(job->row_records + lane * size,
                                            job->column_records + step * size, job->dimensions) *
                       job->scale;
}

static void tally(const wt_half *cells, size_t steps, wt_bracket *bracket) {
    const wt_half low = bracket->low, width = (wt_half)(bracket->high - low);
    size_t below = 0;
    for (size_t i = 0; i < steps * WT_STRIP; i++) {
        below += cells[i] < low;
        if ((unsigned)(cells[i] - low) <= (unsigned)width)
            bracket->counts[cells[i] - low]++;
    }
    bracket->below += below;
}

static void sweep(const wt_sweep_job *job) {
    /* Index 0 is the row above the strip, so lane l is at l + 1. */
    float last[WT_STRIP + 1], before_last[WT_STRIP + 1];
    for (size_t i = 0; i <= WT_STRIP; i++)
        last[i] = before_last[i] = job->initial;
    before_last[0] = job->boundary[job->first_step - 1];
    for (ptrdiff_t step = job->first_step, at = 0; step < job->end_step; step++, at += WT_STRIP) {
        float *costs = job->recent + step % WT_STRIP * WT_STRIP, widened[WT_STRIP];
        for (ptrdiff_t lane = 0; job->half && lane < WT_STRIP; lane++)
            widened[lane] = wt_half_value(((const wt_half *)job->cells)[at + lane]);
        const float *cells = job->half ? widened : (const float *)job->cells + at;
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

static double saturate_floats(size_t rounds, float *result) {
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

static double saturate_integers(size_t rounds, float *result) {
    enum { LENGTH = 512, ROUNDS_EACH = 16 };
    int16_t records[2][WT_RECORD_TERM + LENGTH] = {{0}};
    int32_t total = 0;
    size_t products = rounds / ROUNDS_EACH;
    for (size_t i = 0; i < products; i++) {
        records[i % 2][WT_RECORD_TERM + i % LENGTH] = (int16_t)(*result + (float)(i % 3));
        total ^= wt_record_sum(records[0], records[1], LENGTH);
    }
    *result = (float)total;
    return 2.0 * LENGTH * (double)products;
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

const wt_kernels wt_kernels_plain = KERNELS;
