/* From a list of notes to a MIDI file. */
#ifndef WT_MEDIA_MIDI_NOTE_LIST_H
#define WT_MEDIA_MIDI_NOTE_LIST_H

#include <glib.h>
#include <warptune/memory.h>

/* The bytes of the file that wt_input_from_notes describes, or NULL. */
GString *wt_note_list_format(const wt_plain_note *notes, size_t count, const char *name,
                             wt_error *error);

#endif
