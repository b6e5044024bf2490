/* Which bars of a passage are played, in what order, and exactly when. */
#ifndef WT_CORRUPT_REAL_ITINERARY_H
#define WT_CORRUPT_REAL_ITINERARY_H

#include "corrupt/real/conditions.h"
#include "corrupt/real/passage.h"

/* Bars that are played without a break. */
typedef struct wt_run {
    int first_bar, end_bar;
    double pause;       /* seconds before it */
    wt_time_map *clock; /* from steps to the recording's seconds */
    int transposition;  /* semitones, beyond those of the whole recording */
} wt_run;

/* The wt_run in the recording's order, which together last about `seconds`. `slowing` multiplies
 * the song's times. Clears the conditions that would leave the truth ambiguous, or that the passage
 * is too short for. */
GArray *wt_plan_runs(const wt_passage_notes *passage, const wt_corruption *corruption,
                     wt_conditions *conditions, double slowing, gsl_rng *random);

#endif
