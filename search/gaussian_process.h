/* Gaussian-process regression with a Matérn 5/2 kernel and a length scale for each parameter. Two
 * different levels of a category lie one unit apart. */
#ifndef WT_SEARCH_GAUSSIAN_PROCESS_H
#define WT_SEARCH_GAUSSIAN_PROCESS_H

#include "search/space.h"

#include <warptune/error.h>

typedef struct wt_gp wt_gp;

/* Standardizes the values, and fits the hyperparameters by their posterior's maximum. */
wt_gp *wt_gp_fit(const wt_space *space, const wt_observation *observations, size_t count);
void wt_gp_free(wt_gp *gp);
WT_DEFINE_AUTO(wt_gp)

/* The posterior mean and, unless it is NULL, deviation of the function, without noise. */
double wt_gp_predict(wt_gp *gp, const wt_point *point, double *deviation);

/* What the fit minimizes, over the logarithms of each length scale, the signal's variance and the
 * noise's. `gradient` may be NULL. Leaves the process at these hyperparameters. */
double wt_gp_loss(wt_gp *gp, const double *hyperparameters, double *gradient);

#endif
