/* First and second endings that the score does not mark. */
#ifndef WT_DTW_MULTISCALE_COARSE_ENDINGS_H
#define WT_DTW_MULTISCALE_COARSE_ENDINGS_H

#include "align/dtw/multiscale/coarse/candidate.h"

/* As wt_candidate_route. But a player who has gone back is likely to leave out the last bars before
 * that place the second time, and to go on from there. So the route is sought again, with such
 * jumps nearly free. `terms` without `cuts` give no endings. */
wt_route *wt_route_with_endings(const wt_alignment_task *task, const wt_sources *sources,
                                const wt_candidate *candidate, wt_route_terms terms);

#endif
