/* Chasing, as sequencers call it: after a jump, sending whatever brings the instruments into the
 * state that they would have at the new place.
 *
 * Each function appends wt_cue events to `cues`, whose ticks are for the caller to set. `sent` is
 * what the instruments have had so far, and is kept up to date for the next function. */
#ifndef WT_PLAYED_CHASE_H
#define WT_PLAYED_CHASE_H

#include "align/played/cues.h"
#include "align/played/settings.h"

void wt_chase_lift_pedals(wt_settings *sent, GArray *cues);

/* Resets each device that single messages cannot bring to `wanted`. */
void wt_chase_resets(wt_settings *sent, const wt_settings *wanted, GArray *cues);

/* Sends whatever else differs from `wanted`. */
void wt_chase_settings(wt_settings *sent, const wt_settings *wanted, GArray *cues);

#endif
