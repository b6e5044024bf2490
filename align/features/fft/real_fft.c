#include "align/features/fft/real_fft.h"

#include <glib.h>
#include <string.h>

/* FFTW's planner is not reentrant. Its own lock also holds off a host's threads, if it is there
 * before any of them plans. But FFTW's OpenMP build, which a host may bring, has none: hence ours.
 */
static GMutex planner;

__attribute__((constructor)) static void share_planner(void) {
    fftwf_make_planner_thread_safe();
}

static void *zeros(size_t size) {
    void *memory = fftwf_malloc(size);
    return memory ? memset(memory, 0, size) : NULL;
}

wt_real_fft *wt_real_fft_new(size_t size) {
    if (size == 0 || size > INT_MAX)
        return NULL;
    WT_AUTO(wt_real_fft) fft = g_new0(wt_real_fft, 1);
    fft->size = size;
    fft->samples = zeros(size * sizeof *fft->samples);
    fft->bins = zeros((size / 2 + 1) * sizeof *fft->bins);
    return fft->samples && fft->bins ? g_steal_pointer(&fft) : NULL;
}

void wt_real_fft_free(wt_real_fft *fft) {
    if (!fft)
        return;
    g_mutex_lock(&planner);
    fftwf_destroy_plan(fft->forward);
    fftwf_destroy_plan(fft->backward);
    g_mutex_unlock(&planner);
    fftwf_free(fft->samples);
    fftwf_free(fft->bins);
    g_free(fft);
}

/* A measured plan would take longer to find than it saves, and be another in each run. An
 * estimated one also leaves the arrays alone. */
void wt_real_fft_forward(wt_real_fft *fft) {
    if (!fft->forward) {
        g_mutex_lock(&planner);
        fft->forward = fftwf_plan_dft_r2c_1d((int)fft->size, fft->samples,
                                             (fftwf_complex *)fft->bins, FFTW_ESTIMATE);
        g_mutex_unlock(&planner);
    }
    fftwf_execute(fft->forward);
}

void wt_real_fft_backward(wt_real_fft *fft) {
    if (!fft->backward) {
        g_mutex_lock(&planner);
        fft->backward = fftwf_plan_dft_c2r_1d((int)fft->size, (fftwf_complex *)fft->bins,
                                              fft->samples, FFTW_ESTIMATE);
        g_mutex_unlock(&planner);
    }
    fftwf_execute(fft->backward);
}
