/* Jumps that pay on a route, but that no player made. Their columns become gaps, unless one
 * is `anchored`. */
#ifndef WT_DTW_MULTISCALE_COARSE_FALSE_JUMPS_H
#define WT_DTW_MULTISCALE_COARSE_FALSE_JUMPS_H

#include "align/dtw/multiscale/coarse/candidate.h"

/* By column. The caller frees it. */
bool *wt_anchored_columns(const wt_candidate *candidate, const wt_time_map *anchors);

/* In any music with the same beat and scale, jumps find a fair match. But a true repeat matches its
 * bars about as well as their other playing does. So where `straight`, a route that never goes
 * back, has a gap, `route` gets one too, unless it reaches `share` of what `straight` found in the
 * same bars. */
void wt_reject_false_repeats(const wt_sources *sources, const wt_candidate *candidate,
                             const wt_route *straight, double share, const bool *anchored,
                             wt_route *route);

/* A route may leap to an edge of the score, or to a strong attack, for a frame or two. So what it
 * matches between two jumps must last `shortest` columns, unless nothing else does. */
void wt_reject_leaps(size_t shortest, const bool *anchored, wt_route *route);

#endif
