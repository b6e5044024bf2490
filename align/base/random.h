/* Seeded random numbers, in named streams that do not disturb each other. */
#ifndef WT_BASE_RANDOM_H
#define WT_BASE_RANDOM_H

#include <glib.h>
#include <gsl/gsl_randist.h>
#include <gsl/gsl_rng.h>
#include <stdint.h>
#include <warptune/error.h>

G_DEFINE_AUTOPTR_CLEANUP_FUNC(gsl_rng, gsl_rng_free)

/* The same seed and name give the same numbers on any machine and thread. */
gsl_rng *wt_random_stream(uint64_t seed, const char *name_format, ...) WT_PRINTF(2, 3);

static inline bool wt_random_chance(gsl_rng *random, double probability) {
    return gsl_rng_uniform(random) < probability;
}

#endif
