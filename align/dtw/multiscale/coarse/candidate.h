/* One tempo and its keys, and routes through the coarse matrix under them. Costs are counted in
 * seconds of an ordinary match, so that they mean the same for a solo piano as for a vocal line
 * that is faint in a mix. A first route measures that similarity. */
#ifndef WT_DTW_MULTISCALE_COARSE_CANDIDATE_H
#define WT_DTW_MULTISCALE_COARSE_CANDIDATE_H

#include "align/dtw/multiscale/coarse/viterbi.h"
#include "align/dtw/multiscale/features/frames.h"

enum { WT_MOST_KEYS = 16 };

/* From each `start` on, in seconds, the recording lies `shift` semitones above the score. */
typedef struct wt_keys {
    size_t count;
    struct {
        double start;
        int shift;
    } at[WT_MOST_KEYS];
} wt_keys;

static inline wt_keys wt_one_key(int shift) {
    return (wt_keys){1, {{-HUGE_VAL, shift}}};
}

int wt_key_at(const wt_keys *keys, double time);

typedef struct wt_candidate {
    wt_keys keys;
    double slowing; /* the recording's seconds for each of the score's */
    double period;
    wt_sequence *rows; /* in the first key */
    const wt_sequence *columns;
    float *sounding; /* by row */
    wt_corridor *corridor;
    wt_route *route; /* the first */
    double similarity;
} wt_candidate;

/* Over the whole matrix or, given `coarser`, only near its route. `columns` must outlive it. NULL
 * without memory. */
wt_candidate *wt_candidate_new(const wt_alignment_task *task, wt_sources *sources,
                               const wt_keys *keys, double slowing, const wt_sequence *columns,
                               const wt_candidate *coarser);
void wt_candidate_free(wt_candidate *candidate);
WT_DEFINE_AUTO(wt_candidate)

typedef enum wt_freedom { WT_NO_JUMPS, WT_CUTS, WT_ALL_JUMPS } wt_freedom;

/* What a route may do, and at what price. */
typedef struct wt_route_terms {
    wt_freedom allowed;
    /* The wt_written_cut that are nearly free. With any list, short jumps are cheaper too. */
    const GArray *cuts;
    guint guessed_cuts;        /* how many of those, at the end, the score does not have */
    const uint8_t *free_steps; /* these three as in wt_route_rules */
    double step_cost, slowing_relief;
    double cost_factor;    /* on gaps and jumps */
    const wt_route *usual; /* NULL, or one to beat by a margin wherever that matches well */
} wt_route_terms;

wt_route *wt_candidate_route(const wt_alignment_task *task, const wt_sources *sources,
                             const wt_candidate *candidate, wt_route_terms terms);

/* The reward of a second of an ordinary match, in which costs are counted. */
double wt_candidate_second(const wt_candidate *candidate);

#endif
