/* MIDI files, read as a forgiving player reads them. */
#ifndef WARPTUNE_MIDI_H
#define WARPTUNE_MIDI_H

#include <stdint.h>
#include <warptune/time_map.h>

WT_BEGIN_API

typedef struct wt_note {
    double start, end; /* seconds; `end` is when the key comes up */
    double release;    /* when the pedal lets the note go; at least `end` */
    float gain;        /* the channel's volume and expression at the start, from 0 to 1 */
    float bend;        /* the channel's pitch bend and tuning at the start, in semitones */
    uint16_t track;
    uint8_t channel, program, pitch, velocity;
    bool drum;
} wt_note;

typedef struct wt_beat {
    double time;
    int bar, beat; /* both from 1; beat 1 is a downbeat */
} wt_beat;

typedef struct wt_midi wt_midi;

/* A damaged file that can be played gives one warning, which lists the repairs. */
wt_midi *wt_midi_read(const char *path, wt_error *error);
wt_midi *wt_midi_parse(const void *bytes, size_t size, const char *name, wt_error *error);
bool wt_midi_write(const wt_midi *midi, const char *path, wt_error *error);
void wt_midi_free(wt_midi *midi);
WT_DEFINE_AUTO(wt_midi)

/* In order of their starts. The array belongs to `midi`. */
const wt_note *wt_midi_notes(const wt_midi *midi, size_t *count);

/* Seconds until the last note ends. */
double wt_midi_duration(const wt_midi *midi);

/* The beats of the time signatures, up to the end of the last note. Release with free(). */
wt_beat *wt_midi_beats(const wt_midi *midi, size_t *count);

/* A copy that plays at the map's audio times, and keeps its bars and beats through a new tempo
 * map. Notes and lyrics that start outside the map are left out. */
wt_midi *wt_midi_retime(const wt_midi *midi, const wt_time_map *map, wt_error *error);

/* Moves all but the drums by a number of semitones. */
void wt_midi_transpose(wt_midi *midi, int semitones);

WT_END_API

#endif
