/* A performance whose key may change, as it does for a last chorus.
 *
 * Each function takes an alignment's `matched` stretches and its `transpositions`: for each
 * stretch, the semitones by which the recording lies above the score. */
#ifndef WARPTUNE_KEYS_H
#define WARPTUNE_KEYS_H

#include <warptune/played.h>

WT_BEGIN_API

/* As wt_midi_unfold, with each stretch moved into its key as wt_midi_transpose would. Where the key
 * changes, the score's key signature is stated anew. */
wt_midi *wt_midi_unfold_in_keys(const wt_midi *midi, const wt_section_map *matched,
                                const int *transpositions, wt_error *error);

/* As wt_played_notes, with each pitch in the key of its stretch. */
wt_played_note *wt_played_notes_in_keys(const wt_midi *score, const wt_section_map *matched,
                                        const int *transpositions, size_t *count);

typedef struct wt_keyed_section {
    wt_played_section played;
    int transposition;
} wt_keyed_section;

/* As wt_played_form, but a new section also follows each change of key. */
wt_keyed_section *wt_played_form_in_keys(const wt_midi *score, const wt_section_map *matched,
                                         const int *transpositions, size_t *count);

WT_END_API

#endif
