#include "align/features/sequence.h"

#include <glib.h>
#include <math.h>

wt_sequence *wt_sequence_new(size_t frames, size_t dimensions) {
    wt_sequence *sequence = g_new(wt_sequence, 1);
    *sequence = (wt_sequence){frames, dimensions, g_new0(float, frames *dimensions),
                              g_new0(double, frames)};
    return sequence;
}

void wt_sequence_free(wt_sequence *sequence) {
    if (!sequence)
        return;
    g_free(sequence->values);
    g_free(sequence->times);
    g_free(sequence);
}

float wt_dot(const float *a, const float *b, size_t count) {
    float sum = 0;
#pragma omp simd reduction(+ : sum)
    for (size_t i = 0; i < count; i++)
        sum += a[i] * b[i];
    return sum;
}

ptrdiff_t wt_sequence_frame_at(const wt_sequence *sequence, double time) {
    return lround((time - sequence->times[0]) / (sequence->times[1] - sequence->times[0]));
}

void wt_sequence_mean(const wt_sequence *sequence, size_t first, size_t last, double *mean) {
    for (size_t k = 0; k < sequence->dimensions; k++)
        mean[k] = 0;
    for (size_t frame = first; frame <= last; frame++)
        for (size_t k = 0; k < sequence->dimensions; k++)
            mean[k] += wt_sequence_frame(sequence, frame)[k];
    for (size_t k = 0; k < sequence->dimensions; k++)
        mean[k] /= (double)(last - first + 1);
}

void wt_sequence_zscore(wt_sequence *sequence) {
    size_t dimensions = sequence->dimensions;
    g_autofree double *mean = g_new(double, dimensions);
    g_autofree double *scale = g_new0(double, dimensions);
    wt_sequence_mean(sequence, 0, sequence->frames - 1, mean);
    for (size_t frame = 0; frame < sequence->frames; frame++) {
        for (size_t k = 0; k < dimensions; k++) {
            double deviation = wt_sequence_frame(sequence, frame)[k] - mean[k];
            scale[k] += deviation * deviation;
        }
    }
    for (size_t k = 0; k < dimensions; k++)
        scale[k] = scale[k] > 1e-12 ? sqrt((double)sequence->frames / scale[k]) : 0;
    for (size_t frame = 0; frame < sequence->frames; frame++) {
        float *values = wt_sequence_frame(sequence, frame);
        for (size_t k = 0; k < dimensions; k++)
            values[k] = (float)((values[k] - mean[k]) * scale[k]);
    }
}

static float norm_of(const float *values, size_t count, wt_norm norm) {
    if (norm == WT_NORM_L2)
        return sqrtf(wt_dot(values, values, count));
    float result = 0;
    for (size_t i = 0; i < count; i++)
        result = norm == WT_NORM_L1 ? result + fabsf(values[i]) : MAX(result, fabsf(values[i]));
    return result;
}

void wt_sequence_normalize(wt_sequence *sequence, wt_norm norm) {
    for (size_t frame = 0; norm != WT_NORM_NONE && frame < sequence->frames; frame++) {
        float *values = wt_sequence_frame(sequence, frame);
        float size = norm_of(values, sequence->dimensions, norm),
              scale = size > 1e-20F ? 1 / size : 0;
        for (size_t k = 0; k < sequence->dimensions; k++)
            values[k] *= scale;
    }
}

wt_sequence *wt_sequence_pool(const wt_sequence *sequence, const size_t *boundaries,
                              size_t segments) {
    wt_sequence *pooled = wt_sequence_new(segments, sequence->dimensions);
    g_autofree double *mean = g_new(double, sequence->dimensions);
    for (size_t i = 0; i < segments; i++) {
        wt_sequence_mean(sequence, boundaries[i], boundaries[i + 1] - 1, mean);
        for (size_t k = 0; k < sequence->dimensions; k++)
            wt_sequence_frame(pooled, i)[k] = (float)mean[k];
        pooled->times[i] = sequence->times[boundaries[i]];
    }
    return pooled;
}
