/* Spectral flux, the onset strength behind beat tracking and timing finer than a frame. */
#include "align/features/fft.h"
#include "align/features/transforms.h"

enum { SIZE = 512, BINS = SIZE / 2 };

void wt_append_flux(wt_analysis *analysis, const float *chunk, size_t count) {
    WT_AUTO(wt_fft) fft = wt_fft_new(SIZE);
    float previous[BINS] = {0};
    /* Spectra lie half a hop either side of a frame, so that their difference is centred on it. */
    for (ptrdiff_t centre = -WT_FLUX_HOP; centre < (ptrdiff_t)count; centre += WT_FLUX_HOP) {
        const float *power = wt_fft_power(fft, chunk + centre + WT_FLUX_HOP / 2);
        float growth = 0;
#pragma omp simd reduction(+ : growth)
        for (int bin = 0; bin < BINS; bin++) {
            /* A root compresses as a logarithm does, but needs no reference level. */
            float compressed = sqrtf(sqrtf(power[bin])), change = compressed - previous[bin];
            growth += 0.5F * (change + fabsf(change));
            previous[bin] = compressed;
        }
        if (centre >= 0)
            g_array_append_val(analysis->flux, growth);
    }
}
