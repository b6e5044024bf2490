/* The moments at which something starts in a score. */
#ifndef WT_DTW_MULTISCALE_FEATURES_SCORE_ONSETS_H
#define WT_DTW_MULTISCALE_FEATURES_SCORE_ONSETS_H

#include "align/dtw/multiscale/features/frames.h"

#include <warptune/played.h>

enum { WT_PHASES = 12, WT_NO_PHASE = -1 }; /* places in a beat: sixteenths and triplets */

/* Notes that start together. */
typedef struct wt_onset {
    double earliest, mean; /* of their starts */
    double bar_line;       /* the last since the onset before, up to this one; or NaN */
    wt_interval beat;      /* that it lies in */
    int phase;             /* its nearest place in that beat, or WT_NO_PHASE without beats */
} wt_onset;

/* The wt_onset of the task's score, in order; at least one. A score that is audio has no notes, and
 * gets ten a second. */
GArray *wt_score_onsets(const wt_alignment_task *task, const wt_sources *sources);

/* The index of the first whose mean is at or after that time, or their number. */
size_t wt_onset_from(const GArray *onsets, double time);

/* Whether the score is one note at a time, for a voice or for no instrument in particular. */
bool wt_is_sung_line(const wt_midi *score);

#endif
