#include "align/media/midi/events.h"

enum { OCTAVE = 12, FIFTH = 7, TRITONE = 6 };

static int pitch_class(int64_t semitones) {
    return (int)((semitones % OCTAVE + OCTAVE) % OCTAVE);
}

uint8_t wt_pitch_transposed(int pitch, int semitones) {
    int64_t moved = (int64_t)pitch + semitones;
    if (moved >= WT_KEYS)
        return (uint8_t)(WT_KEYS - 1 - pitch_class(WT_KEYS - 1 - moved));
    return (uint8_t)(moved < 0 ? pitch_class(moved) : moved);
}

/* A sharp raises the key by a fifth. Seven fifths are a semitone and four octaves, so a semitone
 * adds seven sharps, and twelve sharps spell the same key anew. Flats count as negative. The
 * spelling with the fewest accidentals wins, and at six the kind that the key had. */
int wt_sharps_transposed(int sharps, int semitones) {
    if (pitch_class(semitones) == 0)
        return sharps;
    int moved = pitch_class(sharps + FIFTH * pitch_class(semitones));
    return moved > TRITONE || (moved == TRITONE && sharps < 0) ? moved - OCTAVE : moved;
}

void wt_midi_transpose(wt_midi *midi, int semitones) {
    /* A key is released as it was struck, even if its channel has turned to drums meanwhile. */
    g_autofree bool *pitched = g_new0(bool, (size_t)midi->ports *WT_CHANNELS *WT_KEYS);
    for (guint i = 0, note = 0; i < midi->events->len; i++) {
        wt_event *event = wt_midi_event(midi, i);
        if (wt_event_is_meta(event, WT_META_KEY) && event->length > 0) {
            int8_t *sharps = (int8_t *)midi->payloads->str + event->offset;
            *sharps = (int8_t)wt_sharps_transposed(*sharps, semitones);
        } else if (event->status < WT_CONTROL) {
            int channel = event->port * WT_CHANNELS + (event->status & 0x0F);
            bool *moves = &pitched[channel * WT_KEYS + event->data[0]];
            if (wt_event_starts_note(event))
                *moves = !g_array_index(midi->notes, wt_note, note++).drum;
            if (*moves)
                event->data[0] = wt_pitch_transposed(event->data[0], semitones);
        }
    }
    wt_midi_find_notes(midi);
}
