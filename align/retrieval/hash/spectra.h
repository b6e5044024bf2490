/* What the networks see. Spectra are magnitudes in WT_PITCH_BINS semitones, which leaves room to
 * transpose; features are a window of them, with loudness and timbre evened out. */
#ifndef WT_RETRIEVAL_HASH_SPECTRA_H
#define WT_RETRIEVAL_HASH_SPECTRA_H

#include "align/features/input_analysis.h"
#include "align/retrieval/hash/model.h"

enum { WT_HOPS_PER_SPECTRUM = 4, WT_FIRST_HASH_BIN = WT_PAPER_FIRST_NOTE - WT_PITCH_FIRST_NOTE };
#define WT_SPECTRUM_PERIOD ((double)WT_HOPS_PER_SPECTRUM * WT_PAPER_HOP / WT_SAMPLE_RATE)

/* Times, as doubles, from 0 to `duration` in steps of `period`. */
GArray *wt_even_grid(double duration, double period);

/* The times between a model's frames, as doubles. NULL on failure. */
GArray *wt_hash_grid(const wt_hash_model *model, wt_input *input, wt_error *error);

wt_sequence *wt_hash_sound_spectra(wt_input *input, const GArray *grid, wt_error *error);

/* The notes of some channels (a bit each), played at the audio times of `map`. */
wt_sequence *wt_hash_note_spectra(const wt_midi *midi, unsigned channels, const wt_time_map *map,
                                  const GArray *grid);

/* Of a whole input, as a score or as a recording. Fails if it is too short for a few codes. */
wt_sequence *wt_hash_spectra(const wt_hash_model *model, wt_input *input, int modality,
                             wt_error *error);

/* The same every WT_SPECTRUM_PERIOD, whatever the model. */
wt_sequence *wt_even_spectra(wt_input *input, int modality, wt_error *error);

/* `shift` raises the pitch by semitones, at most an octave either way. */
wt_sequence *wt_hash_features(const wt_sequence *spectra, size_t bins, int shift);

#endif
