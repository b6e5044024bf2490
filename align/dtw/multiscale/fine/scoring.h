/* How far to trust a multiscale alignment, as a whole and passage by passage. */
#ifndef WT_DTW_MULTISCALE_FINE_SCORING_H
#define WT_DTW_MULTISCALE_FINE_SCORING_H

#include "align/dtw/multiscale/coarse/form.h"

/* Sets the scores, the cost and the passages of `result`. */
void wt_score_form(const wt_sources *sources, const wt_form *form,
                   const wt_calibration *calibration, wt_alignment *result);

#endif
