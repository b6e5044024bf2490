/* A score's beats, notes, labels and form, at the times at which a recording plays them.
 *
 * Each function takes `matched`, the stretches of an alignment. What they cover appears once for
 * each time that it is played, stretch by stretch, and nothing starts outside them. Each returns an
 * array of `*count` structs, which the caller releases with free(), and which may be NULL if it is
 * empty. None fails. Times are in seconds, and in the recording unless their name says `midi`. */
#ifndef WARPTUNE_PLAYED_H
#define WARPTUNE_PLAYED_H

#include <warptune/labels.h>
#include <warptune/midi.h>

WT_BEGIN_API

typedef struct wt_played_beat {
    double time, midi_time;
    int bar, beat; /* as in wt_beat */
} wt_played_beat;

/* The beats of `score`, or only its downbeats. */
wt_played_beat *wt_played_beats(const wt_midi *score, const wt_section_map *matched,
                                bool downbeats_only, size_t *count);

typedef struct wt_played_note {
    double start, end; /* a note ends with its stretch, at the latest */
    double midi_time;  /* of `start` */
    size_t note;       /* its index in wt_midi_notes */
    uint8_t pitch, velocity, channel, program;
    bool drum;
    bool held; /* struck before the stretch, and sounding from its start */
} wt_played_note;

/* The notes of `score`, with pitches moved up by `transposition` as wt_midi_transpose does. */
wt_played_note *wt_played_notes(const wt_midi *score, const wt_section_map *matched,
                                int transposition, size_t *count);

/* One playing of a printed bar. */
typedef struct wt_played_bar {
    wt_time_point start, end;
    size_t measure; /* its place on the page, from 0; numbers need not be unique */
    int bar;        /* as printed; one with no number has that of the bar before */
    int pass;       /* 1 the first time that the recording plays it, 2 the second time, and so on */
} wt_played_bar;

/* The bars of a MusicXML score. A MIDI file prints none. */
wt_played_bar *wt_played_bars(const wt_midi *score, const wt_section_map *matched, size_t *count);

/* Of those `count` bars, the one that is played at `time`; and the one in which `note` is printed,
 * which for a grace note may be the next. NULL only if `count` is 0. */
const wt_played_bar *wt_played_bar_at(const wt_played_bar *bars, size_t count, double time);
const wt_played_bar *wt_played_bar_of(const wt_played_bar *bars, size_t count, const wt_midi *score,
                                      const wt_played_note *note);

typedef struct wt_played_label {
    double start, end; /* a span lasts through pauses, and is cut where the score jumps */
    double midi_time;  /* of `start` */
    size_t label;      /* its index in `labels` */
} wt_played_label;

/* The `label_count` labels, whose times are the score's. Their texts are not read. */
wt_played_label *wt_played_labels(const wt_label *labels, size_t label_count,
                                  const wt_section_map *matched, size_t *count);

/* A part of the score that is played straight through, pauses included. */
typedef struct wt_played_section {
    wt_time_point start, end;
    int first_bar, first_beat; /* in which it starts, numbered as in wt_beat */
    int last_bar, last_beat;   /* in which it ends */
} wt_played_section;

/* The form of the performance: a new section follows each repeat, restart or cut. In
 * MusicXML that is wherever the printed bars do not follow one another. `score` may be
 * NULL, for one that is not MIDI; bars and beats are then 0. */
wt_played_section *wt_played_form(const wt_midi *score, const wt_section_map *matched,
                                  size_t *count);

typedef struct wt_interval {
    double start, end;
} wt_interval;

/* The parts of `whole`, a tenth of a second or longer, that no stretch covers: in the recording,
 * where they are silence, talk or music that the score lacks, and in the score's own time. */
wt_interval *wt_unmatched_in_recording(const wt_section_map *matched, wt_interval whole,
                                       size_t *count);
wt_interval *wt_unmatched_in_score(const wt_section_map *matched, wt_interval whole, size_t *count);

WT_END_API

#endif
