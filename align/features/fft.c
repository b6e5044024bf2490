#include "align/features/fft.h"

#include <glib.h>
#include <math.h>

static GMutex planner_lock;

wt_fft *wt_fft_new(int size) {
    wt_fft *fft = g_new(wt_fft, 1);
    size_t length = (size_t)size, bins = length / 2 + 1;
    *fft = (wt_fft){.size = size,
                    .bins = (int)bins,
                    .input = fftwf_alloc_real(length),
                    .window = g_new(float, length),
                    .power = g_new(float, bins),
                    .spectrum = fftwf_alloc_complex(bins)};
    for (int i = 0; i < size; i++)
        fft->window[i] = (float)((1 - cos(2 * G_PI * i / size)) * 2 / size);
    /* A measured plan would differ from run to run, and so would the last bits of its results. */
    g_mutex_lock(&planner_lock);
    fft->plan = fftwf_plan_dft_r2c_1d(size, fft->input, fft->spectrum, FFTW_ESTIMATE);
    g_mutex_unlock(&planner_lock);
    return fft;
}

void wt_fft_free(wt_fft *fft) {
    if (!fft)
        return;
    g_mutex_lock(&planner_lock);
    fftwf_destroy_plan(fft->plan);
    g_mutex_unlock(&planner_lock);
    fftwf_free(fft->input);
    fftwf_free(fft->spectrum);
    g_free(fft->window);
    g_free(fft->power);
    g_free(fft);
}

void wt_fft_run(wt_fft *fft) {
    fftwf_execute(fft->plan);
}

const float *wt_fft_power(wt_fft *fft, const float *centre) {
    const float *first = centre - fft->size / 2;
    for (int i = 0; i < fft->size; i++)
        fft->input[i] = first[i] * fft->window[i];
    wt_fft_run(fft);
    for (int i = 0; i < fft->bins; i++)
        fft->power[i] =
            fft->spectrum[i][0] * fft->spectrum[i][0] + fft->spectrum[i][1] * fft->spectrum[i][1];
    return fft->power;
}
