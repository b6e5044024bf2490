/* The tunes of a MIDI file: one pitch at a time for each channel, with short rests filled. */
#ifndef WT_RETRIEVAL_MELODY_CONTOUR_H
#define WT_RETRIEVAL_MELODY_CONTOUR_H

#include "align/retrieval/index.h"

#define WT_STEP_TICK 0.02 /* seconds */

/* A step holds its pitch until the next. One of pitch 0 ends a contour. From the top bit down:
 * 21 bits of time in ticks, 4 of channel and 7 of pitch. An entry's data is its steps. */
typedef uint32_t wt_step;

static inline wt_step wt_step_at(size_t tick, unsigned channel, unsigned pitch) {
    return (wt_step)tick << 11 | channel << 7 | pitch;
}

static inline double wt_step_time(wt_step step) {
    return (step >> 11) * WT_STEP_TICK;
}

static inline int wt_step_channel(wt_step step) {
    return (int)(step >> 7 & 15);
}

static inline int wt_step_pitch(wt_step step) {
    return (int)(step & 127);
}

/* Empty if the file has nothing but drums. */
GBytes *wt_encode_contours(const wt_midi *midi);

typedef struct wt_contour {
    const wt_step *steps; /* steps[count] is the end */
    size_t first, count;  /* among the entry's steps; the count is 0 past the last contour */
    double start, end;
} wt_contour;

/* The one that starts at a step of an entry's data. */
wt_contour wt_contour_at(wt_blob data, size_t first);

static inline wt_contour wt_contour_after(wt_blob data, const wt_contour *last) {
    return wt_contour_at(data, last->first + last->count + 1);
}

static inline size_t wt_contour_frames(const wt_contour *contour, double period) {
    return (size_t)((contour->end - contour->start) / period) + 1;
}

/* The pitch that fills most of each frame, the highest on a tie; beyond the ends, the nearest.
 * `attacks`, unless NULL, tells which frames have the start of a note. */
void wt_contour_sample(const wt_contour *contour, double start, double period, size_t frames,
                       uint8_t *pitches, bool *attacks);

#endif
