/* The bars of a score: from its time signatures, or as MusicXML prints them. */
#ifndef WT_MEDIA_MIDI_BARS_H
#define WT_MEDIA_MIDI_BARS_H

#include "align/media/midi/events.h"

/* The bars of one time signature. Each signature starts a bar, even if it cuts the last short. */
typedef struct wt_meter {
    double tick; /* of its first bar line, which is negative if that bar holds a pickup */
    double end;  /* the next meter's tick, or infinity */
    double beat_ticks, bar_ticks;
    int beats;     /* in a bar; compound time counts its dotted beats */
    int first_bar; /* that bar's number */
    uint8_t signature[4];
} wt_meter;

/* The wt_meter of each signature, in order. A pickup counts as the end of a bar of the meter that
 * follows it. */
GArray *wt_midi_meters(const wt_midi *midi);

typedef struct wt_bar {
    const wt_meter *meter;
    double start, end; /* ticks */
    int number;
} wt_bar;

/* The bar that holds `tick`. */
wt_bar wt_bar_at(const GArray *meters, double tick);

/* The index of the printed bar that holds `tick`, or of the nearest. There must be one. */
guint wt_printed_bar_index(const wt_midi *midi, double tick);

static inline const wt_printed_bar *wt_printed_bar_at(const wt_midi *midi, guint index) {
    return &g_array_index(midi->printed_bars, wt_printed_bar, index);
}

/* Seconds of an unfolded score that a player skips by leaving out a repeat or a da capo. */
typedef struct wt_written_cut {
    double from, to; /* both on bar lines; `to` may be the end of the last bar */
} wt_written_cut;

/* The wt_written_cut of a MusicXML score, in order of `from`; none for a MIDI file. They may
 * overlap. A cut leaves a printed bar for what follows a later playing of it, or a first ending for
 * the bar printed next. So taking one keeps the earlier pass, with the first verse. */
GArray *wt_midi_written_cuts(const wt_midi *midi);

/* Ticks in a beat of this time signature. Compound time counts its dotted beats. */
double wt_beat_ticks(int division, const uint8_t signature[4]);

/* Like wt_midi_beats, but a pickup has the beats of its own signature, from time 0.
 * Beat-synchronous features use these, so that their frames cover the pickup. */
wt_beat *wt_midi_written_beats(const wt_midi *midi, size_t *count);

/* Between seconds and ticks, which may have fractions. Both stop at the start of the file. */
double wt_midi_tick_at(const wt_midi *midi, double seconds);
double wt_midi_seconds_at(const wt_midi *midi, double tick);

#endif
