/* FFTW's transform of real samples, of any size. Any thread may make or free one, and each is used
 * by one thread at a time. None is kept between calls, so a host may call fftwf_cleanup. */
#ifndef WT_FEATURES_FFT_REAL_FFT_H
#define WT_FEATURES_FFT_REAL_FFT_H

#include <fftw3.h>
#include <stddef.h>
#include <warptune/error.h>

typedef struct wt_real_fft {
    size_t size;
    float *samples;               /* `size` of them */
    float (*bins)[2];             /* size / 2 + 1 real and imaginary parts */
    fftwf_plan forward, backward; /* each is planned at its first use */
} wt_real_fft;

/* Both arrays start as zeros. NULL if memory runs out. */
wt_real_fft *wt_real_fft_new(size_t size);
void wt_real_fft_free(wt_real_fft *fft);
WT_DEFINE_AUTO(wt_real_fft)

/* From the samples, which stay, to the bins. Results repeat on one machine, but their last bits
 * differ between processors. */
void wt_real_fft_forward(wt_real_fft *fft);

/* From the bins, which are lost, to `size` times the samples. */
void wt_real_fft_backward(wt_real_fft *fft);

#endif
