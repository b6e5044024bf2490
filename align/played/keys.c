/* Notes and form in the key of each stretch. */
#include "align/media/midi/events.h"

#include <warptune/keys.h>

wt_played_note *wt_played_notes_in_keys(const wt_midi *score, const wt_section_map *matched,
                                        const int *transpositions, size_t *count) {
    wt_played_note *notes = wt_played_notes(score, matched, 0, count);
    for (size_t i = 0, stretch = 0; i < *count; i++) {
        while (stretch + 1 < matched->count &&
               matched->sections[stretch + 1]->points[0].audio <= notes[i].start)
            stretch++;
        if (!notes[i].drum)
            notes[i].pitch = wt_pitch_transposed(notes[i].pitch, transpositions[stretch]);
    }
    return notes;
}

wt_keyed_section *wt_played_form_in_keys(const wt_midi *score, const wt_section_map *matched,
                                         const int *transpositions, size_t *count) {
    GArray *form = g_array_new(FALSE, FALSE, sizeof(wt_keyed_section));
    for (size_t first = 0, end = 0; first < matched->count; first = end) {
        while (end < matched->count && transpositions[end] == transpositions[first])
            end++;
        size_t found = 0;
        g_autofree wt_played_section *sections = wt_played_form(
            score, &(wt_section_map){matched->sections + first, end - first}, &found);
        for (size_t i = 0; i < found; i++)
            g_array_append_vals(form, (&(wt_keyed_section){sections[i], transpositions[first]}), 1);
    }
    *count = form->len;
    return (wt_keyed_section *)(void *)g_array_free(form, FALSE);
}
