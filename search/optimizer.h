/* Bayesian optimization: a random phase, then restarts that follow expected improvement. */
#ifndef WT_SEARCH_OPTIMIZER_H
#define WT_SEARCH_OPTIMIZER_H

#include "search/space.h"

#include <stdint.h>

typedef struct wt_schedule {
    size_t random_trials, restart_length;
} wt_schedule;

/* A fifth at random, and restarts of 40 to 100 trials. */
wt_schedule wt_schedule_for(size_t trials);

/* The point to try after `count` observations. It depends on nothing but the arguments, so a search
 * that is resumed goes on exactly as it would have. */
wt_point wt_optimizer_propose(const wt_space *space, wt_schedule schedule,
                              const wt_observation *history, size_t count, uint64_t seed);

/* The mean of max(best - value, 0) for a normal value. */
double wt_expected_improvement(double mean, double deviation, double best);

/* Each parameter's total Sobol index, under a model of the observations: the share of the variance
 * of the transformed value that would go if the parameter were fixed. */
void wt_parameter_importance(const wt_space *space, const wt_observation *history, size_t count,
                             uint64_t seed, double *importance);

#endif
