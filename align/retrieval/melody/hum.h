/* A hummed, sung or whistled query. */
#ifndef WT_RETRIEVAL_MELODY_HUM_H
#define WT_RETRIEVAL_MELODY_HUM_H

#include "align/features/analysis.h"
#include "align/features/pitch_track.h"

#include <warptune/input.h>

enum { WT_LONGEST_HUM = 30 }; /* seconds that are used */

typedef struct wt_hum {
    GArray *track; /* wt_pitch_frame, from the first pitch to the last */
    double start;  /* seconds of silence before it */
    double duration;
} wt_hum;

/* Fails, and says why, on a query with too little pitch in it. */
wt_hum *wt_hum_new(wt_input *input, wt_error *error);
void wt_hum_free(wt_hum *hum);
WT_DEFINE_AUTO(wt_hum)

/* One of the WT_DECOYS. */
wt_hum *wt_hum_decoy(const wt_hum *hum, unsigned decoy);

/* Semitones between two pitches, taken in the same octave: from -6 to 6. */
static inline float wt_class_difference(float a, float b) {
    float octaves = (a - b) / WT_OCTAVE;
    return (octaves - (float)((int)(octaves + 64.5F) - 64)) * WT_OCTAVE;
}

/* Seconds of the hum that carry a tune. A moment counts fully if its pitch class lies a semitone or
 * more from that of the last half second, so a steady tone or a slow glide has almost none. */
double wt_hum_tune_seconds(const wt_hum *hum);

/* How often it moves to another pitch and holds that. */
size_t wt_hum_changes(const wt_hum *hum);

typedef struct wt_hum_frame {
    float pitch;  /* a rest keeps the last one */
    float voiced; /* the share of the frame that has a pitch */
    float attack; /* from 0 to 1: how clearly a note starts in it */
} wt_hum_frame;

/* As wt_hum_frame. */
GArray *wt_hum_sample(const wt_hum *hum, double period);

#endif
