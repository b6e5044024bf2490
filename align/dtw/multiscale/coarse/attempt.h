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
    /* Of later routes; see wt_route_rules. */
    uint8_t *free_steps;
    double step_cost, reluctance; /* the last is a factor on the costs of gaps and jumps */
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

/* The median of the rows that the first route advances in a column, over a few seconds. */
double wt_attempt_slope(const wt_attempt *tried);

/* Lets later routes follow, at no cost, the tempo that the first has over about a minute. */
void wt_attempt_keep_tempo(wt_attempt *tried);

#endif
