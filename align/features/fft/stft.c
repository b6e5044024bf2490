#include "align/features/fft/stft.h"

#include "align/base/cpu.h"

#include <glib.h>
#include <stdlib.h>
#include <string.h>

static const wt_fft_kernels *kernels_for(wt_cpu_level level) {
#ifdef WT_X86_KERNELS
    /* For AVX-512 too: with 16 lanes, not even the shortest transform would fit the first cache. */
    if (level != WT_CPU_PLAIN)
        return &wt_fft_kernels_avx2;
#endif
    (void)level;
    return &wt_fft_kernels_plain;
}

wt_stft *wt_stft_new(void) {
    WT_AUTO(wt_stft) stft = aligned_alloc(_Alignof(wt_stft), sizeof *stft);
    if (!stft)
        return NULL;
    stft->level = wt_cpu_chosen();
    stft->kernels = kernels_for(stft->level);
    memset(stft->work.by_power, 0, sizeof stft->work.by_power);
    for (int power = 0; stft->kernels == &wt_fft_kernels_plain && power < WT_FFT_POWERS; power++)
        if (!(stft->work.by_power[power] = wt_real_fft_new((size_t)1 << power)))
            return NULL;
    return g_steal_pointer(&stft);
}

void wt_stft_free(wt_stft *stft) {
    for (int power = 0; stft && power < WT_FFT_POWERS; power++)
        wt_real_fft_free(stft->work.by_power[power]);
    free(stft);
}

void wt_stft_start(wt_stft *stft, const wt_stft_job *job) {
    stft->job = *job;
    stft->first = stft->run = stft->step = 0;
    stft->spectrum = stft->spectra[0];
    stft->previous = stft->spectra[1];
}

/* Transforms the frame that starts `hops` into each lane's samples. */
static void transform(wt_stft *stft, size_t hops) {
    const wt_stft_job *job = &stft->job;
    if (job->with_previous) {
        float *oldest = stft->previous;
        stft->previous = stft->spectrum;
        stft->spectrum = oldest;
    }
    stft->kernels->transform(job->plan, stft->signal + hops * job->hop * stft->kernels->lanes,
                             &stft->work, job->form, stft->spectrum);
}

static bool start_runs(wt_stft *stft) {
    const wt_stft_job *job = &stft->job;
    size_t lanes = stft->kernels->lanes, size = job->plan->size, lead = job->with_previous;
    stft->first += lanes * stft->run;
    if (stft->first >= job->frames)
        return false;
    size_t longest = MAX(WT_RUN_SAMPLES / job->hop, 1);
    stft->run = MIN((job->frames - stft->first + lanes - 1) / lanes, longest);
    stft->step = 0;
    const float *start = job->samples + stft->first * job->hop - (lead * job->hop + size / 2);
    size_t length = (lead + stft->run - 1) * job->hop + size;
    stft->kernels->interleave(start, stft->run * job->hop, length, stft->signal);
    if (job->with_previous)
        transform(stft, 0);
    return true;
}

bool wt_stft_next(wt_stft *stft) {
    if (++stft->step >= stft->run && !start_runs(stft))
        return false;
    transform(stft, stft->step + stft->job.with_previous);
    return true;
}

void wt_bands_add(wt_bands *bands, size_t first, size_t length, const float *weights) {
    /* Zeros fill the run up, below it as far as there are bins. */
    size_t zeros = (WT_BAND_MULTIPLE - length % WT_BAND_MULTIPLE) % WT_BAND_MULTIPLE,
           below = MIN(zeros, first);
    float *out = bands->weights + bands->weight_count;
    memset(out, 0, (length + zeros) * sizeof *out);
    memcpy(out + below, weights, length * sizeof *out);
    bands->runs[bands->count].first = first - below;
    bands->runs[bands->count++].length = length + zeros;
    bands->weight_count += length + zeros;
}
