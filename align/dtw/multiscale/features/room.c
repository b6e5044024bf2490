#include "align/dtw/multiscale/features/room.h"

#include "align/base/vectorized.h"

/* In a diffuse field the power follows the source's with one time constant. So a note builds up as
 * slowly as it dies away, and seems to come late. */
WT_VECTORIZED static void reverberate(const wt_room *room, float *tail, wt_sequence *spectra) {
    double constant = room->reverb_time / (6 * G_LN10); /* that time is of a fall by 60 dB */
    float rate = (float)-expm1((spectra->times[0] - spectra->times[1]) / constant),
          share = (float)room->reverb_share;
    for (size_t i = 0; i < spectra->frames; i++) {
        float *restrict power = wt_sequence_frame(spectra, i);
        for (size_t bin = 0; bin < WT_PITCH_BINS; bin++) {
            float change = rate * (power[bin] - tail[bin]);
            power[bin] += share * (tail[bin] + change / 2 - power[bin]);
            tail[bin] += change + 1e-20F; /* which keeps denormals away */
        }
    }
}

/* Two filters of 12 dB an octave. */
WT_VECTORIZED static void narrow_band(const wt_room *room, wt_sequence *spectra) {
    float gains[WT_PITCH_BINS];
    double hertz = wt_note_frequency(WT_PITCH_FIRST_NOTE), semitone = exp2(1.0 / WT_OCTAVE);
    for (size_t bin = 0; bin < WT_PITCH_BINS; bin++, hertz *= semitone) {
        double low = room->low_cut / hertz, high = hertz / room->high_cut;
        gains[bin] = (float)(1 / (1 + low * low * low * low) / (1 + high * high * high * high));
    }
    for (size_t i = 0; i < spectra->frames; i++)
        for (size_t bin = 0; bin < WT_PITCH_BINS; bin++)
            wt_sequence_frame(spectra, i)[bin] *= gains[bin];
}

void wt_play_in_room(const wt_room *room, const wt_note_model *notes, const wt_time_map *guide,
                     int transposition, wt_sequence *spectra) {
    wt_note_model_play(notes, guide, transposition, spectra);
    if (room->reverb_share > 0) {
        /* What rings on from earlier notes: a few spectra, back to where it has fallen by 30 dB. */
        enum { EARLIER = 24 };
        WT_AUTO(wt_sequence) earlier = wt_sequence_new(EARLIER, WT_PITCH_BINS);
        double start = 1.5 * spectra->times[0] - 0.5 * spectra->times[1];
        for (size_t i = 0; i < EARLIER; i++)
            earlier->times[i] = start - room->reverb_time / 2 * (1 - ((double)i + 0.5) / EARLIER);
        wt_note_model_play(notes, guide, transposition, earlier);
        float tail[WT_PITCH_BINS] = {0};
        reverberate(room, tail, earlier);
        reverberate(room, tail, spectra);
    }
    if (room->low_cut > 0 || room->high_cut < WT_NO_HIGH_CUT)
        narrow_band(room, spectra);
}
