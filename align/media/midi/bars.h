/* The bars of a MIDI file, from its time signatures. */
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

/* Like wt_midi_beats, but a pickup has the beats of its own signature, from time 0.
 * Beat-synchronous features use these, so that their frames cover the pickup. */
wt_beat *wt_midi_written_beats(const wt_midi *midi, size_t *count);

/* Between seconds and ticks, which may have fractions. Both stop at the start of the file. */
double wt_midi_tick_at(const wt_midi *midi, double seconds);
double wt_midi_seconds_at(const wt_midi *midi, double tick);

#endif
