/* The hot loops of the front end: on FFTW, and on lanes of our own where those are clearly faster.
 *
 * A kernel works on `lanes` frames at once. Arrays are interleaved: item i of lane l is at
 * i * lanes + l, and they are aligned for any vector. The versions differ in the last bits. */
#ifndef WT_FEATURES_FFT_KERNELS_H
#define WT_FEATURES_FFT_KERNELS_H

#include "align/features/fft/plan.h"
#include "align/features/fft/real_fft.h"

#include <stdint.h>

enum {
    WT_MOST_FFT_LANES = 8,
    WT_BAND_MULTIPLE = 4,
    WT_MOST_BANDS = 96,
    WT_MOST_WEIGHTS = 6144,
};

/* What is kept of each of a spectrum's size / 2 + 1 bins. */
typedef enum wt_spectrum_form {
    WT_POWERS,
    WT_ROOT_MAGNITUDES,
    WT_COMPLEX_PARTS, /* all real parts, then all imaginary ones */
} wt_spectrum_form;

/* Weighted sums of runs of bins. Each run's length is a multiple of WT_BAND_MULTIPLE. */
typedef struct wt_bands {
    size_t count, weight_count;
    struct {
        size_t first, length;
    } runs[WT_MOST_BANDS];
    float weights[WT_MOST_WEIGHTS]; /* of one run after the other */
} wt_bands;

/* One thread's memory for transforms. */
typedef struct wt_fft_work {
    _Alignas(64) float points[WT_LARGEST_FFT * WT_MOST_FFT_LANES];
    wt_real_fft *by_power[WT_FFT_POWERS]; /* of two; only for the plain kernels */
} wt_fft_work;

typedef struct wt_fft_kernels {
    size_t lanes;
    /* Lane l gets `count` samples, a multiple of 4, from samples[l * stride] on. */
    void (*interleave)(const float *samples, size_t stride, size_t count, float *signal);
    void (*transform)(const wt_fft_plan *plan, const float *signal, wt_fft_work *work,
                      wt_spectrum_form form, float *spectrum);
    void (*sum_bands)(const wt_bands *bands, const float *spectrum, float *sums);
    /* One item: the sum of max(now - before, 0) over an even count. */
    void (*sum_growth)(const float *before, const float *now, size_t count, float *sum);
    /* scale * log2(power) + offset, rounded and clamped to 16 bits. `count` includes the lanes. */
    void (*take_logarithms)(const float *powers, size_t count, float scale, float offset,
                            uint16_t *levels);
} wt_fft_kernels;

extern const wt_fft_kernels wt_fft_kernels_plain, wt_fft_kernels_avx2;

#endif
