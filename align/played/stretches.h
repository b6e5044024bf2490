/* What each matched stretch plays. The tables and the unfolded MIDI file both ask here, so that
 * they agree. */
#ifndef WT_PLAYED_STRETCHES_H
#define WT_PLAYED_STRETCHES_H

#include <glib.h>
#include <warptune/midi.h>

typedef struct wt_stretch {
    const wt_time_map *map;
    size_t index; /* in `matched` */
    wt_time_point start, end;
    bool resumes; /* the score goes on from where the last stretch stopped */
    /* It plays the score's times in [from, until). Marks, which are beats, lyrics and labels, may
     * lie just before the notes that they belong to, so their range is a little earlier. */
    double from, until, marks_from, marks_until;
} wt_stretch;

/* A wt_stretch for each section that has two points. `matched` must outlive them. */
GArray *wt_stretches_of(const wt_section_map *matched);

static inline const wt_stretch *wt_stretch_at(const GArray *stretches, size_t index) {
    return &g_array_index(stretches, wt_stretch, index);
}

/* The recording's time for a time of the score, which stops at the ends of the stretch. */
double wt_stretch_time(const wt_stretch *stretch, double midi_time);

bool wt_stretch_plays(const wt_stretch *stretch, double midi_time);
bool wt_stretch_plays_mark(const wt_stretch *stretch, double midi_time);

/* Whether a note that was struck earlier sounds from the start of the stretch. */
bool wt_stretch_holds(const wt_stretch *stretch, const wt_note *note);

/* Seconds by which a mark may come before its notes. */
#define WT_MARK_LEAD 0.04

/* Seconds of overlap below which a note or a span has only run over into what follows it. */
#define WT_SHORTEST_OVERLAP 0.1

#endif
