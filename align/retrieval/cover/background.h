/* Some tracks, such as those that loop a few chords, align well with almost anything. How well is
 * measured on a background set of synthetic songs, when a track is indexed, and its scores are
 * discounted by that. */
#ifndef WT_RETRIEVAL_COVER_BACKGROUND_H
#define WT_RETRIEVAL_COVER_BACKGROUND_H

#include "align/retrieval/cover/harmony.h"

/* Takes ownership of a track's frames, and returns its data. `parameters` are the index's: one with
 * codes measures on those, which is thirty times as fast. */
GBytes *wt_add_chance(const wt_cover_parameters *parameters, GBytes *frames);

#endif
