/* The tuning of a recording: how far its spectral peaks lie from the nearest semitone. */
#include "align/features/transforms.h"

enum { SIZE = 8192, LOWEST = 150 * SIZE / WT_SAMPLE_RATE, HIGHEST = 2000 * SIZE / WT_SAMPLE_RATE };
enum { PAST_MAIN_LOBE = 3 }; /* bins */
static const float PROMINENCE = 4, TINY = 1e-30F;

/* `power` points at the peak in bin `bin`, whose neighbours lie `lanes` apart. */
static void add_peak(const float *power, ptrdiff_t lanes, ptrdiff_t bin, wt_tuning_vote *vote) {
    /* The parabola through (-1, below), (0, 0) and (1, above) peaks at this offset. */
    float below = logf((power[-lanes] + TINY) / (*power + TINY) + TINY),
          above = logf((power[lanes] + TINY) / (*power + TINY) + TINY);
    float offset = 0.5F * (below - above) / (below + above - 1e-12F);
    float semitones = WT_OCTAVE * log2f(((float)bin + offset) * (WT_SAMPLE_RATE / 440.0F / SIZE));
    float angle = 2 * (float)G_PI * (semitones - floorf(semitones)), weight = sqrtf(sqrtf(*power));
    vote->x += weight * cosf(angle);
    vote->y += weight * sinf(angle);
}

void wt_measure_tuning(const wt_block *block, wt_tuning_vote *votes) {
    wt_stft *stft = block->stft;
    const ptrdiff_t lanes = (ptrdiff_t)stft->kernels->lanes, far = PAST_MAIN_LOBE * lanes;
    wt_stft_job job = {.plan = wt_fft_plan_of(SIZE, WT_HANN),
                       .form = WT_POWERS,
                       .samples = block->samples,
                       .frames = wt_block_frames(block, WT_TUNING_HOP),
                       .hop = WT_TUNING_HOP};
    for (wt_stft_start(stft, &job); wt_stft_next(stft);) {
        const float *power = stft->spectrum;
        wt_tuning_vote batch[WT_MOST_FFT_LANES] = {0};
        uint8_t peaks[HIGHEST * WT_MOST_FFT_LANES];
        for (ptrdiff_t i = LOWEST * lanes; i < HIGHEST * lanes; i++)
            peaks[i] = (uint8_t)((power[i] > power[i - lanes]) & (power[i] > power[i + lanes]) &
                                 (power[i] >= PROMINENCE * (power[i - far] + power[i + far])));
        for (ptrdiff_t bin = LOWEST; bin < HIGHEST; bin++)
            for (ptrdiff_t lane = 0; lane < lanes; lane++)
                if (peaks[bin * lanes + lane])
                    add_peak(power + bin * lanes + lane, lanes, bin, &batch[lane]);
        for (size_t lane = 0; lane < (size_t)lanes; lane++)
            if (wt_stft_frame(stft, lane) < job.frames)
                votes[wt_stft_frame(stft, lane)] = batch[lane];
    }
}

double wt_tuning_of(const wt_tuning_vote *votes, size_t count) {
    wt_tuning_vote sum = {0};
    for (size_t i = 0; i < count; i++) {
        sum.x += votes[i].x;
        sum.y += votes[i].y;
    }
    return atan2(sum.y, sum.x) / (2 * G_PI);
}
