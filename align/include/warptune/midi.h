/* Scores: MIDI files, read as a forgiving player reads them, and MusicXML, which is unfolded as its
 * signs say and then behaves as a MIDI file does. */
#ifndef WARPTUNE_MIDI_H
#define WARPTUNE_MIDI_H

#include <stdint.h>
#include <warptune/section_map.h>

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
    /* Both from 1, but a pickup is the end of bar 0; beat 1 is a downbeat. The bars of MusicXML
     * keep their printed numbers. */
    int bar, beat;
} wt_beat;

typedef struct wt_midi wt_midi;

/* Reads the MIDI or MusicXML file at `path`, or `size` bytes that messages call `name`. The caller
 * frees the result. A damaged file that can be played gives one warning, which lists the repairs.
 * One that cannot gives NULL, and sets `error`. */
wt_midi *wt_midi_read(const char *path, wt_error *error);
wt_midi *wt_midi_parse(const void *bytes, size_t size, const char *name, wt_error *error);

/* Writes a standard MIDI file atomically. On failure it returns false, sets `error` and leaves
 * `path` as it was. */
bool wt_midi_write(const wt_midi *midi, const char *path, wt_error *error);

/* NULL is allowed. */
void wt_midi_free(wt_midi *midi);
WT_DEFINE_AUTO(wt_midi)

/* The `*count` notes, in order of their starts. The array belongs to `midi`. */
const wt_note *wt_midi_notes(const wt_midi *midi, size_t *count);

/* The `id` that a MusicXML file gives the note with this index in wt_midi_notes; for tied notes,
 * that of the first. Empty if it has none. The text belongs to `midi`. */
const char *wt_midi_note_id(const wt_midi *midi, size_t note);

/* Seconds until the last note ends. */
double wt_midi_duration(const wt_midi *midi);

/* The `*count` beats of the time signatures, up to the end of the last note. Compound time counts
 * its dotted beats. Release the array with free(). */
wt_beat *wt_midi_beats(const wt_midi *midi, size_t *count);

/* A copy of `midi` that plays at the audio times of `map`, and keeps its bars and beats through a
 * new tempo map. Notes and lyrics that start outside the map are left out. The caller frees the
 * result. If `map` has fewer than two points, it returns NULL and sets `error`. */
wt_midi *wt_midi_retime(const wt_midi *midi, const wt_time_map *map, wt_error *error);

/* The same for an alignment's `matched` stretches: `midi` as it was played, with repeats written
 * out and with rests in the pauses. It has the notes and downbeats of <warptune/played.h>. After
 * each jump, the meter, key, programs, controllers and bends are those of the new place. The caller
 * frees the result. If no stretch has two points, or the result would pass a limit of
 * <warptune/limits.h>, it returns NULL and sets `error`. */
wt_midi *wt_midi_unfold(const wt_midi *midi, const wt_section_map *matched, wt_error *error);

typedef enum wt_tempo_grid { WT_GRID_BEAT, WT_GRID_BAR } wt_tempo_grid;

typedef struct wt_note_shift {
    double mean, max; /* seconds by which the starts of notes moved, either way */
} wt_note_shift;

/* A copy of `midi` whose tempo changes only on beats, or only on bar lines. Those keep their times,
 * and notes keep their places in the bar; `shift` says how far that moves them. The caller frees
 * the result. If it would pass a limit of <warptune/limits.h>, it returns NULL and sets `error`. */
wt_midi *wt_midi_snap_tempo(const wt_midi *midi, wt_tempo_grid grid, wt_note_shift *shift,
                            wt_error *error);

/* Moves the key signatures, and all notes but the drums, up by `semitones`. A note that would leave
 * MIDI's range goes to the nearest octave inside it. */
void wt_midi_transpose(wt_midi *midi, int semitones);

WT_END_API

#endif
