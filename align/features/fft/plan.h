/* The constant tables of a Fourier transform of real samples. */
#ifndef WT_FEATURES_FFT_PLAN_H
#define WT_FEATURES_FFT_PLAN_H

#include <stddef.h>

enum { WT_FFT_POWERS = 14, WT_LARGEST_FFT = 1 << (WT_FFT_POWERS - 1) };

typedef enum wt_window {
    WT_RECTANGULAR,
    WT_HANN, /* scaled so that a unit sinusoid has magnitude 1 */
} wt_window;

typedef struct wt_twiddle {
    float real, imaginary;
} wt_twiddle;

typedef struct wt_fft_plan {
    size_t size;
    const float *window;
    /* The rest is for our own transform, which takes pairs of samples as size / 2 complex numbers,
     * and then unmixes the halves. Its window is in pairs, in the order in which it reads them, and
     * is halved, which unmixing would otherwise have to do. */
    const float *shuffled_window;
    /* For joining four transforms of q points: w^k, w^2k and w^3k from index 3 (q + k) on, where
     * w = exp(-2 pi i / 4q). */
    const wt_twiddle *joining;
    const wt_twiddle *unmixing; /* exp(-2 pi i k / size), up to k = size / 4 */
} wt_fft_plan;

/* `size` is a power of two from 64 to WT_LARGEST_FFT. All threads share the plan, for good. */
const wt_fft_plan *wt_fft_plan_of(size_t size, wt_window window);

#endif
