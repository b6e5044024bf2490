#ifndef WT_DTW_MULTISCALE_FEATURES_WHITENING_H
#define WT_DTW_MULTISCALE_FEATURES_WHITENING_H

#include "align/base/vectorized.h"
#include "align/features/analysis.h"

/* Takes away a share of the mean of the neighbouring semitones, and with it most of the timbre. */
WT_INLINED void wt_whiten(float *values, size_t bins, float share) {
    enum { REACH = 6, WIDTH = 2 * REACH + 1 };
    float padded[WT_PITCH_BINS + WIDTH];
    bins = CLAMP(bins, 1, WT_PITCH_BINS); /* which it is, but the compiler cannot know */
    for (size_t i = 0; i < REACH; i++) {
        padded[i] = values[0];
        padded[REACH + bins + i] = values[bins - 1];
    }
    for (size_t bin = 0; bin < bins; bin++)
        padded[REACH + bin] = values[bin];
    for (size_t bin = 0; bin < bins; bin++) {
        float sum = 0;
        for (size_t i = 0; i < WIDTH; i++)
            sum += padded[bin + i];
        values[bin] -= share / WIDTH * sum;
    }
}

#endif
