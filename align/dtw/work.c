#include "align/dtw/work.h"

/* Nanoseconds on a 2 GHz Skylake core, from profiles of a 4-minute pair under two designs.
 * eval/peers/speed.py sets the sum against measured time. */
static const double PRICES[WT_WORK_KINDS] = {[WT_WORK_SPECTRA] = 700,
                                             [WT_WORK_FRAMES] = 1700,
                                             [WT_WORK_PRODUCTS] = 0.038,
                                             [WT_WORK_CELLS] = 2.7};
/* For each sample at the working rate: of 44.1 kHz stereo WAV, and of each window over it. */
static const double DECODING = 9, SPECTRUM = 1.9, FLUX = 2.1, TUNING = 3.5;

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
