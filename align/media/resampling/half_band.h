/* 44,100 Hz, the commonest rate, only needs halving. The ideal filter for that is sinc(n / 2) / 2,
 * which is 1/2 at n = 0 and 0 at every other even n. So an output is half an even sample, plus
 * weighted pairs of the odd samples around it. */
#ifndef WT_MEDIA_RESAMPLING_HALF_BAND_H
#define WT_MEDIA_RESAMPLING_HALF_BAND_H

#include <stddef.h>

enum { WT_HALF_BAND_PAIRS = 10, WT_HALF_BAND_OUTPUTS = 1024 /* so all stays in the first cache */ };

/* Makes `count` outputs, at most WT_HALF_BAND_OUTPUTS, from twice as many samples that have
 * 2 * WT_HALF_BAND_PAIRS more on either side. Every vector width gives the same bits. */
static inline void wt_half_band(const float *restrict weights, const float *restrict samples,
                                size_t count, float *restrict halved) {
    enum { PAIRS = WT_HALF_BAND_PAIRS };
    float odd[WT_HALF_BAND_OUTPUTS + 2 * PAIRS], even[WT_HALF_BAND_OUTPUTS + 2 * PAIRS];
#pragma omp simd
    for (size_t i = 0; i < count + 2 * (size_t)PAIRS; i++) {
        even[i] = samples[2 * i];
        odd[i] = samples[2 * i + 1];
    }
#pragma omp simd
    for (size_t i = 0; i < count; i++) {
        float sum = 0.5F * even[i + PAIRS];
#pragma GCC unroll PAIRS
        for (size_t pair = 0; pair < PAIRS; pair++)
            sum += weights[pair] * (odd[i + PAIRS - 1 - pair] + odd[i + PAIRS + pair]);
        halved[i] = sum;
    }
}

void wt_half_band_avx2(const float *weights, const float *samples, size_t count, float *halved);

#endif
