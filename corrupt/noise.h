/* Levels and noises, on arrays of float samples. */
#ifndef WT_CORRUPT_NOISE_H
#define WT_CORRUPT_NOISE_H

#include "align/base/random.h"

static inline float *wt_samples_of(GArray *sound) {
    return &g_array_index(sound, float, 0);
}

static inline GArray *wt_silence(guint length) {
    return g_array_set_size(g_array_new(FALSE, TRUE, sizeof(float)), length);
}

/* The root mean square. */
double wt_level_of(GArray *sound);

/* Adds as much of `part` as fits, scaled to that level. */
void wt_mix(GArray *sound, GArray *part, double level);

/* Random plucked tones and bursts of noise, like a hall before and after a piece. */
void wt_add_unrelated(float *samples, size_t count, double level, gsl_rng *random);

/* Half white and half a rumble, in power. */
void wt_add_noise(GArray *sound, double level, gsl_rng *random);

/* Brings the peak to 0.9. */
void wt_normalize(GArray *sound);

#endif
