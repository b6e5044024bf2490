/* What one score and its recording say, with no labels, of how and where it was played. */
#ifndef WT_EVAL_LIKENESS_HEARING_H
#define WT_EVAL_LIKENESS_HEARING_H

#include "corrupt/corruption.h"
#include "corrupt/place/fit.h"
#include "corrupt/real/conditions.h"
#include "eval/alignment/pairs.h"

typedef struct wt_playing_style {
    wt_scene scene, other_scene; /* the second is the same, unless it fits about as well */
    bool sung;
    double tempo, rubato, pauses, pedal; /* as in a wt_corruption */
} wt_playing_style;

/* It loses little in a quiet place, and keeps its way where default does not. */
#define WT_LISTENING_DESIGN "noisy"

/* Below this confidence a recording is of other music. A harsh place seldom takes a right one
 * there. */
#define WT_WRONG_RECORDING 0.2

typedef struct wt_hearing {
    double confidence; /* that the recording is of the score */
    wt_playing_style style;
    wt_place_fit place;
} wt_hearing;

/* The pair must be open. `font` plays the dry takes that so many `seconds` of the recording are
 * compared with. */
bool wt_hear(const wt_pair *pair, double seconds, wt_aligner *aligner, wt_soundfont *font,
             wt_hearing *heard, wt_error *error);

/* Makes pairs of about `seconds` in that style, and in no place. */
wt_corruption wt_corruption_in_style(wt_playing_style style, double seconds);

#endif
