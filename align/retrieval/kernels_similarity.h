/* The one kernel on floats. It is plain C, which each level's file compiles with its own
 * instructions. Their sums run in different orders, so a score can differ by one unit. */
#include "align/retrieval/kernels.h"

#include <math.h>
#include <string.h>

static void multiply_row(const float *query, const float *track, size_t stride, float *out) {
    float frame[WT_CLASSES]; /* a copy, which can stay in registers */
    memcpy(frame, query, sizeof frame);
#pragma omp simd
    for (size_t column = 0; column < stride; column++) {
        float sum = 0;
        _Pragma("GCC unroll 12") for (size_t k = 0; k < WT_CLASSES; k++) sum +=
            frame[k] * track[k * stride + column];
        out[column] = sum;
    }
}

static inline float half_precision(float mean, float square, float least) {
    float variance = square - mean * mean;
    return 0.5F / (sqrtf(variance > 0 ? variance : 0) + least);
}

/* Each row of `sums` gets the similarity of `context` frames along its diagonals, as a running sum.
 * `recent` holds the last context + 1 rows of single frames. */
static void sum_diagonals(const wt_similarity_job *job, float *recent, float *sums, size_t stride) {
    size_t context = job->context, kept = context + 1;
    for (size_t frame = 0; frame + 1 < context; frame++)
        multiply_row(job->query + frame * WT_CLASSES, job->track, stride, recent + frame * stride);
    for (size_t row = 0; row < job->rows; row++, sums += stride) {
        size_t newest = row + context - 1, direct = row ? 1 : job->columns;
        float *entering = recent + newest % kept * stride;
        const float *leaving = recent + (newest + 1) % kept * stride, *last = sums - stride;
        multiply_row(job->query + newest * WT_CLASSES, job->track, stride, entering);
        memset(sums, 0, direct * sizeof *sums);
        for (size_t step = 0; step < context; step++)
            for (size_t column = 0; column < direct; column++)
                sums[column] += recent[(row + step) % kept * stride + column + step];
#pragma omp simd
        for (size_t column = direct; column < job->columns; column++)
            sums[column] =
                last[column - 1] + (entering[column + context - 1] - leaving[column - 1]);
    }
}

static void score_similarity(const wt_similarity_job *shared) {
    const wt_similarity_job job = *shared;
    size_t stride = job.columns + job.context - 1;
    float *offsets = job.scratch, *scales = offsets + stride, *row_means = scales + stride,
          *row_scales = row_means + job.rows;
    float *recent = row_scales + job.rows, *sums = recent + (job.context + 1) * stride;
    memset(offsets, 0, 2 * stride * sizeof *offsets);
    sum_diagonals(&job, recent, sums, stride);
    for (size_t row = 0; row < job.rows; row++) {
        const float *values = sums + row * stride;
        float sum = 0, squares = 0;
#pragma omp simd reduction(+ : sum, squares)
        for (size_t column = 0; column < job.columns; column++) {
            sum += values[column];
            squares += values[column] * values[column];
            offsets[column] += values[column];
            scales[column] += values[column] * values[column];
        }
        row_means[row] = sum / (float)job.columns;
        row_scales[row] = job.unit * half_precision(row_means[row], squares / (float)job.columns,
                                                    job.least_spread);
    }
    for (size_t column = 0; column < job.columns; column++) {
        float mean = offsets[column] / (float)job.rows;
        scales[column] =
            job.unit * half_precision(mean, scales[column] / (float)job.rows, job.least_spread);
        offsets[column] = mean * scales[column] + job.unit * job.threshold;
    }
    const float ceiling = job.unit * job.ceiling;
    for (size_t row = 0; row < job.rows; row++) {
        const float *values = sums + row * stride, scale = row_scales[row],
                    offset = row_means[row] * scale;
        int16_t *scores = job.scores + row * job.width;
#pragma omp simd
        for (size_t column = 0; column < job.columns; column++) {
            float score = values[column] * (scale + scales[column]) - offset - offsets[column];
            score = score < ceiling ? score : ceiling;
            scores[column] = (int16_t)(score > -ceiling ? score : -ceiling);
        }
    }
}
