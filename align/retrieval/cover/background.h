/* Some tracks, such as those that loop a few chords, align well with almost anything. How well is
 * measured on a background set of synthetic songs, when a track is indexed, and its scores are
 * discounted by that. */
#ifndef WT_RETRIEVAL_COVER_BACKGROUND_H
#define WT_RETRIEVAL_COVER_BACKGROUND_H

#include "align/retrieval/cover/harmony.h"

/* Takes ownership of a track's frames, and returns its data: those and then, as a float, its score
 * by chance. */
GBytes *wt_append_chance(GBytes *frames, float chance);
float wt_measure_chance(wt_blob frames);

/* About 1 for a usual track. */
float wt_chance_of(wt_blob data);

#endif
