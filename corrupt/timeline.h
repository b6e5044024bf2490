/* Where each moment of a song goes under a corruption: the exact ground truth. */
#ifndef WT_CORRUPT_TIMELINE_H
#define WT_CORRUPT_TIMELINE_H

#include "corrupt/corruption.h"

#include <math.h>
#include <stdint.h>
#include <warptune/time_map.h>

typedef struct wt_timeline {
    wt_time_map *map;                      /* never decreasing, and flat across the middle cut */
    double start, end, cut_start, cut_end; /* in the original's seconds */
} wt_timeline;

/* `stream` names the random numbers. Release `map` afterwards. */
wt_timeline wt_timeline_draw(const wt_corruption *corruption, double duration, uint64_t seed,
                             const char *stream);

bool wt_timeline_keeps(const wt_timeline *timeline, double time);

/* A moment that was cut goes to the edge of the cut. */
double wt_timeline_move(const wt_timeline *timeline, double time);

/* A performance's MIDI file has the default tempo, at which a tick is 0.1 ms. */
enum { WT_PLAYED_DIVISION = 5000, WT_PLAYED_TICKS_PER_SECOND = 2 * WT_PLAYED_DIVISION };

static inline int64_t wt_played_tick(double seconds) {
    return llround(fmax(seconds, 0) * WT_PLAYED_TICKS_PER_SECOND);
}

/* When a note that is meant for that time sounds. */
static inline double wt_on_a_tick(double seconds) {
    return (double)wt_played_tick(seconds) / WT_PLAYED_TICKS_PER_SECOND;
}

#endif
