/* What a candidate's first route says of the tempo. */
#ifndef WT_DTW_MULTISCALE_COARSE_TEMPO_H
#define WT_DTW_MULTISCALE_COARSE_TEMPO_H

#include "align/dtw/multiscale/coarse/candidate.h"

/* The median of the rows that it advances in a column, over a few seconds. */
double wt_usual_slope(const wt_candidate *candidate);

/* For each column, the rows to advance at the tempo of the minute around it. The caller frees it.
 */
uint8_t *wt_steady_steps(const wt_candidate *candidate);

/* Its similarity once its tempo is smoothed over that many seconds on either side. A wrong song
 * fits only by bending the route, and so loses much; so does rubato. */
double wt_steady_similarity(const wt_candidate *candidate, double seconds);

#endif
