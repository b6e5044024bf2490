/* Where a Gaussian process expects the most improvement, within a trust region or among steps. */
#ifndef WT_SEARCH_OPTIMIZER_ACQUISITION_H
#define WT_SEARCH_OPTIMIZER_ACQUISITION_H

#include "search/optimizer/model.h"

typedef struct wt_acquisition {
    const wt_space *space;
    wt_gp *gp;
    wt_sample incumbent; /* what is moved from, and the value to improve on */
    double radius;       /* of the region, in each number's range; categories are free */
    /* A position's merit is its log expected improvement, less `pull` times the squares of its
     * numbers' distances from `home`. */
    wt_position home;
    double pull;
    /* If not 0, there is no region: the candidates are steps of this size, as in wt_space_step. */
    double step;
    /* NULL, or a model of the work. The improvement is then that of the front's hypervolume. */
    wt_gp *work;
    const GArray *front; /* wt_tradeoff, as wt_keep_front leaves them */
    wt_tradeoff limit;   /* from which the hypervolume is measured */
} wt_acquisition;

/* The highest merit first. The caller owns the array of wt_position. */
GArray *wt_acquisition_candidates(const wt_acquisition *acquisition, gsl_rng *random);

/* The logarithm of the mean of max(best - value, 0) for a normal value. It stays finite and keeps
 * its slope where the mean itself underflows (Ament et al. 2023). `slope` gets its derivatives by
 * the mean and by the deviation. */
double wt_log_expected_improvement(wt_prediction value, double best, wt_prediction *slope);

/* The same of the area, under `limit`, that a point with independent normal value and work would
 * dominate and the front does not (Emmerich et al. 2011). `slopes` gets both pairs of derivatives.
 */
double wt_log_expected_hypervolume(wt_prediction value, wt_prediction work, const GArray *front,
                                   wt_tradeoff limit, wt_prediction slopes[2]);

#endif
