/* What the trials so far say of an objective. */
#ifndef WT_SEARCH_OPTIMIZER_MODEL_H
#define WT_SEARCH_OPTIMIZER_MODEL_H

#include "search/optimizer/gaussian_process.h"

#include <glib.h>
#include <stdint.h>

typedef struct wt_observation {
    wt_point point;
    double value; /* lower is better; one that is not finite is a trial that failed */
    double work;  /* what a search for a front minimizes too */
} wt_observation;

typedef struct wt_tradeoff {
    double value, work;
    size_t index; /* of its trial */
} wt_tradeoff;

/* Leaves the Pareto front of an array of wt_tradeoff, the cheapest first: those that are finite,
 * and that no other equals or beats in both numbers. Of a tie it keeps the first. */
void wt_keep_front(GArray *tradeoffs);

/* The observations as wt_samples for a Gaussian process, best first; the caller owns the array.
 * Values are heavy-tailed and of any sign and scale, so each becomes
 * log(1 + (value - best) / (median - best)), and a failure counts as the worst. Of more than `most`
 * observations it keeps the best, the latest, and others at random to show what is bad. */
GArray *wt_model_samples(const wt_space *space, const wt_observation *history, size_t count,
                         size_t most, gsl_rng *random);

/* Writes each parameter's total Sobol index, under a model of the observations: the share of the
 * variance of the transformed value that would go if the parameter were fixed. */
void wt_parameter_importance(const wt_space *space, const wt_observation *history, size_t count,
                             uint64_t seed, double *importance);

/* Writes by how much that model expects the transformed value at `point` to rise, if each parameter
 * alone were put back to its value at `start`. There must be two observations. */
void wt_predict_earnings(const wt_space *space, const wt_observation *history, size_t count,
                         const wt_point *start, const wt_point *point, double *earnings);

#endif
