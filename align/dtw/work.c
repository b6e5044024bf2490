#include "align/dtw/work.h"

/* Nanoseconds on a 2 GHz Skylake core, by least squares over designs scattered through the options
 * that buy time. Only their ratios matter to a study. */
static const double PRICES[WT_WORK_KINDS] = {[WT_WORK_SPECTRA] = 400,
                                             [WT_WORK_FRAMES] = 600,
                                             [WT_WORK_PRODUCTS] = 0.025,
                                             [WT_WORK_CELLS] = 2};
/* For each sample at the working rate: of 44.1 kHz stereo WAV, and of each window over it. */
static const double DECODING = 9, SPECTRUM = 1.5, FLUX = 1.8, TUNING = 4;

double wt_work_seconds(const wt_work *work, wt_front_end front_end, double sound_seconds) {
    double flux_hop = wt_flux_hop(front_end),
           sample = DECODING + SPECTRUM * wt_pitch_window(front_end) / wt_pitch_hop(front_end) +
                    (flux_hop > 0 ? FLUX * WT_FLUX_WINDOW / flux_hop : 0) +
                    (front_end.tuning ? TUNING : 0);
    double nanoseconds = sample * sound_seconds * WT_SAMPLE_RATE;
    for (int kind = 0; kind < WT_WORK_KINDS; kind++)
        nanoseconds += PRICES[kind] * (double)work->counts[kind];
    return nanoseconds / 1e9;
}
