/* The short-time Fourier transform, a batch of frames at a time.
 *
 * Each lane gets a run of consecutive frames. Their samples are interleaved once, and every frame
 * of the run is then an offset into them. */
#ifndef WT_FEATURES_FFT_STFT_H
#define WT_FEATURES_FFT_STFT_H

#include "align/features/fft/kernels.h"

#include <warptune/cpu.h>

enum { WT_RUN_SAMPLES = 4096 }; /* of a lane, so that all lanes' samples stay in the cache */

/* Frame i is centred on samples[i * hop]. Frames are read up to a multiple of WT_MOST_FFT_LANES. */
typedef struct wt_stft_job {
    const wt_fft_plan *plan;
    wt_spectrum_form form;
    const float *samples;
    size_t frames, hop /* a multiple of 4 */;
    bool with_previous; /* also give the spectrum of the frame before each */
} wt_stft_job;

/* One thread's working memory, and its place in a job. */
typedef struct wt_stft {
    _Alignas(64) float signal[(WT_LARGEST_FFT + WT_RUN_SAMPLES) * WT_MOST_FFT_LANES];
    wt_fft_work work;
    float spectra[2][(WT_LARGEST_FFT + 2) * WT_MOST_FFT_LANES];
    wt_cpu_level level;
    const wt_fft_kernels *kernels;
    wt_stft_job job;
    size_t first, run, step; /* lane l has frame first + l * run + step */
    float *spectrum, *previous;
} wt_stft;

/* With the kernels of wt_cpu_chosen. NULL if memory runs out. */
wt_stft *wt_stft_new(void);
void wt_stft_free(wt_stft *stft);
WT_DEFINE_AUTO(wt_stft)

/* for (wt_stft_start(stft, &job); wt_stft_next(stft);) visits every frame once, in no set order. */
void wt_stft_start(wt_stft *stft, const wt_stft_job *job);
bool wt_stft_next(wt_stft *stft);

/* May lie past the job's frames, up to that multiple. */
static inline size_t wt_stft_frame(const wt_stft *stft, size_t lane) {
    return stft->first + lane * stft->run + stft->step;
}

/* Adds a band over `length` bins from `first`. The spectrum has WT_BAND_MULTIPLE bins or more. */
void wt_bands_add(wt_bands *bands, size_t first, size_t length, const float *weights);

#endif
