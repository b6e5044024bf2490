/* Kernels that the compiler vectorizes well by itself. Each level's file includes them. */
#include "align/base/vectorized.h"
#include "align/dtw/kernels.h"

static float largest_squared_norm(const float *values, size_t frames, size_t dimensions) {
    float largest = 0;
    for (size_t frame = 0; frame < frames; frame++, values += dimensions) {
        float sum = wt_ordered_dot(values, values, dimensions);
        largest = sum > largest ? sum : largest;
    }
    return largest;
}

static inline int16_t low_bits(float value) {
    int32_t bits = 0;
    memcpy(&bits, &value, sizeof bits);
    return (int16_t)bits;
}

static void quantize(const float *values, size_t frames, size_t dimensions, float scale,
                     int16_t *records) {
    /* Floats near this are whole numbers, so the sum's low bits are the rounded addend. */
    const float ROUNDER = 0x1.8p23F;
    const size_t size = wt_record_size(dimensions);
    for (size_t frame = 0; frame < frames; frame++, values += dimensions, records += size) {
        memset(records + size - WT_RECORD_MULTIPLE, 0, WT_RECORD_MULTIPLE * sizeof *records);
        memset(records, 0, WT_RECORD_TERM * sizeof *records);
#pragma omp simd
        for (size_t k = 0; k < dimensions; k++)
            records[WT_RECORD_TERM + k] = low_bits(values[k] * scale + ROUNDER);
    }
}

/* For a level's file, after it has defined the rest. */
#define KERNELS                                                                                    \
    {                                                                                              \
        largest_squared_norm, quantize, distances, upright_distances, tally, sweep,                \
            saturate_floats, saturate_integers, multiply                                           \
    }
