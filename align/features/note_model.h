/* Pitch spectra predicted from notes, hundreds of times faster than by synthesizing them. */
#ifndef WT_FEATURES_NOTE_MODEL_H
#define WT_FEATURES_NOTE_MODEL_H

#include "align/features/analysis.h"
#include "align/features/sequence.h"

typedef struct wt_timbre {
    double rolloff;  /* a harmonic's amplitude is its number to the minus this */
    double decay;    /* seconds for a struck middle C to fall by e */
    double release;  /* the same after any note is let go */
    double dynamics; /* the exponent of velocity and volume */
    double drums;    /* their amplitude beside that of pitched notes */
    double vibrato;  /* power in the semitones beside a sung, bowed or blown note's own */
    bool bends;      /* follow the pitch wheel while a note sounds */
} wt_timbre;

typedef struct wt_note_model wt_note_model;

/* As a transform would measure the notes: a constant-Q has sharper low bands. `midi` must outlive
 * it. */
wt_note_model *wt_note_model_for(const wt_midi *midi, const wt_timbre *timbre,
                                 wt_transform transform);
void wt_note_model_free(wt_note_model *model);
WT_DEFINE_AUTO(wt_note_model)

/* Silences the channels whose bits are not set. */
void wt_note_model_keep_channels(wt_note_model *model, unsigned channels);

/* Adds the power of the notes, played at the audio times of `map`, to evenly spaced frames of
 * WT_PITCH_BINS bins. */
void wt_note_model_play(const wt_note_model *model, const wt_time_map *map, int transposition,
                        wt_sequence *frames);

#endif
