/* What lies between musicians and a file. Each works on an array of floats, and moves no onset. */
#ifndef WT_CORRUPT_REAL_ACOUSTICS_H
#define WT_CORRUPT_REAL_ACOUSTICS_H

#include "align/base/random.h"

/* Reverberation of 0.4 to 2 s. */
void wt_add_room(GArray *sound, gsl_rng *random);

/* A few random resonances. A phone also loses both ends of the range, and evens out the level. */
void wt_apply_microphone(GArray *sound, bool phone, gsl_rng *random);

/* Through Vorbis at its lowest quality, and back. The samples must peak below 1. */
bool wt_apply_codec(GArray *sound, const char *name, wt_error *error);

#endif
