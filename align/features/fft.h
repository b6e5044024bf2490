/* FFTW's real transform, with its buffers, safe to create on any thread. */
#ifndef WT_FEATURES_FFT_H
#define WT_FEATURES_FFT_H

#include <fftw3.h>
#include <warptune/error.h>

typedef struct wt_fft {
    int size, bins;
    float *input, *window /* Hann, scaled so that a unit sinusoid has magnitude 1 */, *power;
    fftwf_complex *spectrum;
    fftwf_plan plan;
} wt_fft;

wt_fft *wt_fft_new(int size);
void wt_fft_free(wt_fft *fft);
WT_DEFINE_AUTO(wt_fft)

/* From `input` to `spectrum`. */
void wt_fft_run(wt_fft *fft);

/* The power in each bin of the windowed samples around `centre`. */
const float *wt_fft_power(wt_fft *fft, const float *centre);

#endif
