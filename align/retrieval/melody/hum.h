/* A hummed, sung or whistled query. */
#ifndef WT_RETRIEVAL_MELODY_HUM_H
#define WT_RETRIEVAL_MELODY_HUM_H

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

typedef struct wt_hum_frame {
    float pitch;  /* a rest keeps the last one */
    float voiced; /* the share of the frame that has a pitch */
    float attack; /* from 0 to 1: how clearly a note starts in it */
} wt_hum_frame;

/* As wt_hum_frame. */
GArray *wt_hum_sample(const wt_hum *hum, double period);

#endif
