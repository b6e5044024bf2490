/* A space of continuous and categorical parameters, as the optimizer sees it. */
#ifndef WT_SEARCH_SPACE_H
#define WT_SEARCH_SPACE_H

#include <gsl/gsl_rng.h>
#include <stddef.h>

enum { WT_MAX_DIMENSIONS = 32 };

typedef struct wt_space {
    size_t dimensions;
    size_t levels[WT_MAX_DIMENSIONS]; /* 0 for a continuous one */
} wt_space;

/* A continuous coordinate lies from 0 to 1, and a categorical one is the index of its level. */
typedef struct wt_point {
    double at[WT_MAX_DIMENSIONS];
} wt_point;

typedef struct wt_observation {
    wt_point point;
    double value; /* lower is better */
} wt_observation;

static inline double wt_space_draw_one(const wt_space *space, size_t dimension, gsl_rng *random) {
    size_t levels = space->levels[dimension];
    return levels ? (double)gsl_rng_uniform_int(random, levels) : gsl_rng_uniform(random);
}

static inline wt_point wt_space_draw(const wt_space *space, gsl_rng *random) {
    wt_point point = {0};
    for (size_t dimension = 0; dimension < space->dimensions; dimension++)
        point.at[dimension] = wt_space_draw_one(space, dimension, random);
    return point;
}

#endif
