/* Plays an arranged passage, with the timing and the slips of people. */
#ifndef WT_CORRUPT_REAL_MUSICIANS_H
#define WT_CORRUPT_REAL_MUSICIANS_H

#include "corrupt/real/arrangement.h"
#include "corrupt/real/itinerary.h"

/* What was played, before it is turned into sound. */
typedef struct wt_playing_notes {
    wt_midi *sampled;             /* for the SoundFont; it may have no notes */
    GArray *lines[WT_MOST_LINES]; /* the wt_tone of each soloist */
    wt_time_map *truth;           /* in the recording's order, with steps for the score's times */
    double end;                   /* seconds */
} wt_playing_notes;

wt_playing_notes *wt_playing_notes_new(const wt_passage_notes *passage, const GArray *runs,
                                       const wt_corruption *corruption,
                                       const wt_conditions *conditions, gsl_rng *random,
                                       wt_error *error);
void wt_playing_notes_free(wt_playing_notes *played);
WT_DEFINE_AUTO(wt_playing_notes)

#endif
