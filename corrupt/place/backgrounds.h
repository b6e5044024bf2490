/* What is heard beside the music, all through a recording. */
#ifndef WT_CORRUPT_PLACE_BACKGROUNDS_H
#define WT_CORRUPT_PLACE_BACKGROUNDS_H

#include "align/base/random.h"

typedef enum wt_background {
    WT_WHITE_NOISE,
    WT_CLICKS,
    WT_CROWD,
    WT_NEARBY_MUSIC,
    WT_BACKGROUNDS
} wt_background;

/* As many samples as `music` has, at no particular level. The caller owns the array. */
GArray *wt_background_new(wt_background kind, GArray *music, gsl_rng *random);

/* `length` samples of a recording, from a random place, and around again if need be. */
GArray *wt_loop(GArray *recording, guint length, gsl_rng *random);

#endif
