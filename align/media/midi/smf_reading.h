/* The steps from the bytes of a standard MIDI file to events, in their order. Each leaves the
 * events track by track, as in the file, and marks its repairs in the wt_midi. */
#ifndef WT_MEDIA_MIDI_SMF_READING_H
#define WT_MEDIA_MIDI_SMF_READING_H

#include "align/media/midi/events.h"

/* Adds the events to an empty `midi`, and sets its division. */
bool wt_smf_parse(wt_midi *midi, const uint8_t *bytes, size_t size, wt_error *error);

/* Corrects or drops the meta and sysex events for which other readers refuse a whole file. */
void wt_smf_make_legal(wt_midi *midi);

/* Sets each event's port. */
void wt_smf_assign_ports(wt_midi *midi);

#endif
