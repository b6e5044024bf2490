/* The portable kernels: one frame at a time, through FFTW. */
#include "align/features/fft/kernels.h"

#include <glib.h>
#include <math.h>
#include <string.h>

static void transform(const wt_fft_plan *plan, const float *signal, wt_fft_work *work,
                      wt_spectrum_form form, float *restrict spectrum) {
    wt_real_fft *fft = work->by_power[g_bit_nth_lsf(plan->size, -1)];
    const size_t size = plan->size, count = size / 2 + 1;
    for (size_t i = 0; i < size; i++)
        fft->samples[i] = signal[i] * plan->window[i];
    wt_real_fft_forward(fft);
    float(*bins)[2] = fft->bins;
    if (form == WT_COMPLEX_PARTS) {
        for (size_t i = 0; i < count; i++) {
            spectrum[i] = bins[i][0];
            spectrum[count + i] = bins[i][1];
        }
        return;
    }
    for (size_t i = 0; i < count; i++)
        spectrum[i] = bins[i][0] * bins[i][0] + bins[i][1] * bins[i][1];
    if (form == WT_ROOT_MAGNITUDES)
        for (size_t i = 0; i < count; i++)
            spectrum[i] = sqrtf(sqrtf(spectrum[i]));
}

static void interleave(const float *samples, size_t stride, size_t count, float *signal) {
    (void)stride;
    memcpy(signal, samples, count * sizeof *samples);
}

static void sum_bands(const wt_bands *bands, const float *spectrum, float *sums) {
    const float *weights = bands->weights;
    for (size_t band = 0; band < bands->count; weights += bands->runs[band++].length) {
        const float *bins = spectrum + bands->runs[band].first;
        float parts[WT_BAND_MULTIPLE] = {0};
        for (size_t i = 0; i < bands->runs[band].length; i += WT_BAND_MULTIPLE)
#pragma omp simd
            for (size_t part = 0; part < WT_BAND_MULTIPLE; part++)
                parts[part] += bins[i + part] * weights[i + part];
        sums[band] = (parts[0] + parts[1]) + (parts[2] + parts[3]);
    }
}

static void sum_growth(const float *before, const float *now, size_t count, float *sum) {
    float total = 0;
#pragma omp simd reduction(+ : total)
    for (size_t i = 0; i < count; i++)
        total += MAX(now[i] - before[i], 0);
    *sum = total;
}

static void take_logarithms(const float *powers, size_t count, float scale, float offset,
                            uint16_t *levels) {
    for (size_t i = 0; i < count; i++) {
        float level = scale * log2f(powers[i]) + (offset + 0.5F);
        levels[i] = (uint16_t)(level > 0 ? MIN(level, UINT16_MAX) : 0);
    }
}

const wt_fft_kernels wt_fft_kernels_plain = {1,         interleave, transform,
                                             sum_bands, sum_growth, take_logarithms};
