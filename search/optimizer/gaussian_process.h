/* Gaussian-process regression. With g_k the gap between two positions in dimension k (1 between
 * different levels of a category) and l_k that dimension's length scale, the covariance is
 *
 *     joint * matern52(sqrt(sum (g_k / l_k)^2)) + additive * sum 1 / (l_k^2 (1 + (g_k / w)^2)).
 *
 * The second term gives each parameter an effect of its own, of a fixed width w. In many
 * dimensions that is learnt from far fewer trials than their interactions are. */
#ifndef WT_SEARCH_OPTIMIZER_GAUSSIAN_PROCESS_H
#define WT_SEARCH_OPTIMIZER_GAUSSIAN_PROCESS_H

#include "search/optimizer/space.h"

#include <warptune/error.h>

typedef struct wt_gp wt_gp;

typedef struct wt_sample {
    wt_position position;
    double value;
} wt_sample;

/* Copies at least two samples with finite values, standardizes those, and fits the hyperparameters
 * by their posterior's maximum. With `separable`, the prior puts most variance in the second term.
 * The caller frees the result, which is never NULL. */
wt_gp *wt_gp_fit(const wt_space *space, const wt_sample *samples, size_t count, bool separable);
void wt_gp_free(wt_gp *gp);
WT_DEFINE_AUTO(wt_gp)

/* The posterior of the function, without noise. */
typedef struct wt_prediction {
    double mean, deviation;
} wt_prediction;

double wt_gp_mean(wt_gp *gp, const wt_position *position);

/* `slopes` is NULL, or gets the derivatives of both numbers along each dimension; 0 for a category.
 */
wt_prediction wt_gp_predict(wt_gp *gp, const wt_position *position, wt_prediction *slopes);

/* The hyperparameters are logarithms: of each length scale, and then of these variances. */
enum { WT_GP_JOINT, WT_GP_ADDITIVE, WT_GP_NOISE, WT_GP_VARIANCES };

/* The negative log posterior, which the fit minimizes. `gradient` may be NULL. Leaves the process
 * at these hyperparameters. */
double wt_gp_loss(wt_gp *gp, const double *hyperparameters, double *gradient);

#endif
