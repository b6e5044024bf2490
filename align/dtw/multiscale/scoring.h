/* How far to trust a multiscale alignment, as a whole and passage by passage. */
#ifndef WT_DTW_MULTISCALE_SCORING_H
#define WT_DTW_MULTISCALE_SCORING_H

#include "align/dtw/multiscale/form.h"

/* Sets the scores, the cost and the passages of `result`. `penalty` is that of a straight step. */
void wt_score_form(const wt_sources *sources, const wt_form *form, double penalty,
                   wt_alignment *result);

#endif
