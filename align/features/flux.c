/* Spectral flux, the onset strength behind beat tracking and timing finer than a frame. */
#include "align/features/transforms.h"

void wt_measure_flux(const wt_block *block, int hop, float *flux) {
    wt_stft *stft = block->stft;
    /* A root compresses as a logarithm does, but needs no reference level. Spectra lie half a hop
     * either side of a frame, so that their difference is centred on it. */
    wt_stft_job job = {.plan = wt_fft_plan_of(WT_FLUX_WINDOW, WT_HANN),
                       .form = WT_ROOT_MAGNITUDES,
                       .samples = block->samples + hop / 2,
                       .frames = wt_block_frames(block, (size_t)hop),
                       .hop = (size_t)hop,
                       .with_previous = true};
    for (wt_stft_start(stft, &job); wt_stft_next(stft);) {
        _Alignas(64) float growth[WT_MOST_FFT_LANES];
        stft->kernels->sum_growth(stft->previous, stft->spectrum, WT_FLUX_WINDOW / 2, growth);
        for (size_t lane = 0; lane < stft->kernels->lanes; lane++)
            flux[wt_stft_frame(stft, lane)] = growth[lane];
    }
}
