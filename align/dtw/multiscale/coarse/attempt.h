/* One key and tempo, and routes through the coarse matrix under them. Costs are counted in seconds
 * of an ordinary match, so that they mean the same for a solo piano as for a vocal line that is
 * faint in a mix. A first route measures that similarity. */
#ifndef WT_DTW_MULTISCALE_COARSE_ATTEMPT_H
#define WT_DTW_MULTISCALE_COARSE_ATTEMPT_H

#include "align/dtw/multiscale/coarse/key_search.h"
#include "align/dtw/multiscale/coarse/viterbi.h"

typedef struct wt_attempt {
    wt_key_guess guess; /* with the first route's reward */
    double period;
    wt_sequence *rows;
    const wt_sequence *columns;
    float *sounding; /* by row */
    wt_corridor *corridor;
    wt_route *route; /* the first */
    double similarity;
    double slope, step_cost; /* of later routes; see wt_route_rules */
} wt_attempt;

/* Over the whole matrix or, given `coarser`, only near its route. Sets the sources' transposition.
 * `columns` must outlive it. NULL without memory. */
wt_attempt *wt_attempt_new(const wt_alignment_task *task, wt_sources *sources, wt_key_guess guess,
                           const wt_sequence *columns, const wt_attempt *coarser);
void wt_attempt_free(wt_attempt *tried);
WT_DEFINE_AUTO(wt_attempt)

typedef enum wt_freedom { WT_NO_JUMPS, WT_CUTS, WT_ALL_JUMPS } wt_freedom;

/* Given `usual`, the route must beat that one by a margin wherever it leaves a good stretch of it.
 */
wt_route *wt_attempt_route(const wt_alignment_task *task, const wt_sources *sources,
                           const wt_attempt *tried, wt_freedom allowed, const wt_route *usual);

/* The similarity in which costs are counted. */
double wt_attempt_unit(const wt_attempt *tried);

/* The median of the rows that the first route advances in a column, over unbroken spans of
 * `seconds` or, if it has none, over shorter ones down to WT_LOCAL_SECONDS. */
enum { WT_LOCAL_SECONDS = 4 };
double wt_attempt_slope(const wt_attempt *tried, double seconds);

#endif
