/* Some bars of a song on a grid of steps, as a score would have them. */
#ifndef WT_CORRUPT_REAL_PASSAGE_H
#define WT_CORRUPT_REAL_PASSAGE_H

#include "align/base/random.h"

#include <warptune/midi.h>

enum { WT_STEPS_PER_QUARTER = 12 }; /* which holds sixteenths and triplets */
enum { WT_SAMPLED = -1 };           /* a `line` that the SoundFont plays */

typedef struct wt_grid_note {
    int start, end; /* steps */
    int pitch, velocity, program, instrument;
    int line; /* the soloist who plays it, or WT_SAMPLED */
    bool drum, written, played;
} wt_grid_note;

typedef struct wt_passage_notes {
    GArray *notes; /* wt_grid_note, by start and then pitch */
    int bar_steps, bars;
    wt_time_map *clock; /* from steps to the song's seconds, from 0 */
} wt_passage_notes;

/* Whole bars that last about `seconds`, from a place where the song is busy. It has a note. */
wt_passage_notes *wt_passage_notes_choose(const wt_midi *song, double seconds, gsl_rng *random);
void wt_passage_notes_free(wt_passage_notes *passage);
WT_DEFINE_AUTO(wt_passage_notes)

static inline wt_grid_note *wt_grid_note_at(const wt_passage_notes *passage, size_t index) {
    return &g_array_index(passage->notes, wt_grid_note, index);
}

/* Puts the notes back in order after changes. */
void wt_passage_notes_sort(wt_passage_notes *passage);

/* The mean length of a step in the song, in seconds. */
double wt_passage_notes_step(const wt_passage_notes *passage);

/* A digest of the written notes of each bar, which is 0 for a bar's rest. The caller frees it. */
uint64_t *wt_passage_notes_bar_digests(const wt_passage_notes *passage);

/* The written notes, at one tempo and with no pedal. */
wt_midi *wt_passage_notes_score(const wt_passage_notes *passage, double step_seconds,
                                const char *name, wt_error *error);

/* A channel for each program in turn, and the tenth for drums. `programs` starts as all -1. */
uint8_t wt_channel_for(const wt_grid_note *note, int programs[16]);
void wt_add_programs(wt_midi *midi, const int programs[16]);

#endif
