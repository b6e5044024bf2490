/* The hot loops of the front end, in one version for each CPU level.
 *
 * Each lane of a vector works on a frame of its own, so that no operation crosses lanes. Arrays are
 * interleaved: item i of lane l is at i * lanes + l, and they are aligned for the vectors. Nothing
 * is fused or reordered, so every level gives the same bits. */
#ifndef WT_FEATURES_FFT_KERNELS_H
#define WT_FEATURES_FFT_KERNELS_H

#include "align/features/fft/plan.h"

#include <stdint.h>
#include <warptune/cpu.h>

enum {
    WT_MOST_FFT_LANES = 8,
    WT_BAND_MULTIPLE = 4,
    WT_MOST_BANDS = 96,
    WT_MOST_WEIGHTS = 6144,
    WT_FILTER_MULTIPLE = 64,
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

typedef struct wt_tap {
    size_t offset;
    float weight;
} wt_tap;

typedef struct wt_fft_kernels {
    size_t lanes;
    /* `work` has room for as many items as the transform reads from `signal`. */
    void (*transform)(const wt_fft_plan *plan, const float *signal, float *work,
                      wt_spectrum_form form, float *spectrum);
    void (*sum_bands)(const wt_bands *bands, const float *spectrum, float *sums);
    /* One item: the sum of max(now - before, 0) over an even count. */
    void (*sum_growth)(const float *before, const float *now, size_t count, float *sum);
    /* scale * log2(power) + offset, rounded and clamped to 16 bits. `count` includes the lanes. */
    void (*take_logarithms)(const float *powers, size_t count, float scale, float offset,
                            uint16_t *levels);
    /* out[i] = the sum of weight * in[i + offset], on ordinary arrays. `count` is a multiple of
     * WT_FILTER_MULTIPLE. */
    void (*filter)(const wt_tap *taps, size_t tap_count, const float *in, size_t count, float *out);
} wt_fft_kernels;

/* The processor must have the level. */
const wt_fft_kernels *wt_fft_kernels_for(wt_cpu_level level);

extern const wt_fft_kernels wt_fft_kernels_plain, wt_fft_kernels_avx2, wt_fft_kernels_neon;

#endif
