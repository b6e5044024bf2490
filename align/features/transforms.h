/* The measurements behind an analysis. Each writes the frames that are centred in a block of sound,
 * to an array with room for those of a whole block. Blocks do not depend on each other. */
#ifndef WT_FEATURES_TRANSFORMS_H
#define WT_FEATURES_TRANSFORMS_H

#include "align/features/analysis.h"
#include "align/features/fft/stft.h"

enum { WT_BLOCK = 1 << 16, WT_BLOCK_MARGIN = 4608, WT_TUNING_HOP = 8192 };

typedef struct wt_block {
    const float *samples; /* from -WT_BLOCK_MARGIN to WT_BLOCK + WT_BLOCK_MARGIN */
    size_t count;         /* WT_BLOCK, but for the last; silence follows it */
    wt_stft *stft;
} wt_block;

static inline size_t wt_block_frames(const wt_block *block, size_t hop) {
    return (block->count + hop - 1) / hop;
}

/* Writes wt_level of `bins` interleaved powers to the batch's frames, which lie `width` apart. */
static inline void wt_put_levels(const wt_stft *stft, const float *powers, size_t bins,
                                 size_t width, uint16_t *levels) {
    const float LEVELS_PER_DOUBLING = (float)(10 * G_LN2 / G_LN10 * WT_LEVELS_PER_DB);
    uint16_t batch[WT_MOST_BANDS * WT_MOST_FFT_LANES];
    size_t lanes = stft->kernels->lanes;
    stft->kernels->take_logarithms(powers, bins * lanes, LEVELS_PER_DOUBLING,
                                   -WT_LOWEST_DB * WT_LEVELS_PER_DB, batch);
    for (size_t lane = 0; lane < lanes; lane++) {
        uint16_t *frame = levels + wt_stft_frame(stft, lane) * width;
        for (size_t bin = 0; bin < bins; bin++)
            frame[bin] = batch[bin * lanes + lane];
    }
}

enum { WT_DECIMATION = 8, WT_DECIMATED_MARGIN = 512 /* samples made beyond either end */ };

/* Takes `count` samples of a block, a multiple of WT_DECIMATION, to that fraction of the rate.
 * Returns the place in `scratch` that corresponds to `samples`. The response is flat up to a third
 * of the new rate, and 113 dB down from half of it. */
const float *wt_decimate(wt_cpu_level level, const float *samples, size_t count, float *scratch);

/* `bins` is WT_PAPER_BINS or WT_WIDE_BINS. `scratch` has room for WT_BLOCK floats. */
void wt_measure_constant_q(const wt_block *block, size_t bins, float *scratch, uint16_t *levels);
void wt_measure_pitch_classes(const wt_block *block, uint16_t *levels);
void wt_measure_flux(const wt_block *block, int hop, float *flux);

/* The pitch spectrum's bands for a tuning, in semitones from -0.5 to 0.5. */
void wt_make_pitch_bands(int window, double tuning, wt_bands *bands);
void wt_measure_pitch_spectrum(const wt_block *block, wt_front_end front_end, const wt_bands *bands,
                               uint16_t *levels);

/* Adds to each of the pitch spectrum's bins the power that a steady sinusoid gives it. */
void wt_pitch_spectrum_response(int window, double frequency, float power, float *bins);

/* A frame's spectral peaks, summed on a circle of which one turn is a semitone. */
typedef struct wt_tuning_vote {
    double x, y;
} wt_tuning_vote;

/* One vote for every WT_TUNING_HOP samples. */
void wt_measure_tuning(const wt_block *block, wt_tuning_vote *votes);

/* The circular mean, in semitones from -0.5 to 0.5. */
double wt_tuning_of(const wt_tuning_vote *votes, size_t count);

#endif
