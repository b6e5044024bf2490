/* Bayesian optimization by ask and tell. It needs only GLib and GSL, and knows nothing of music.
 * docs/studies.md describes the method. */
#ifndef WT_SEARCH_OPTIMIZER_OPTIMIZER_H
#define WT_SEARCH_OPTIMIZER_OPTIMIZER_H

#include "search/optimizer/model.h"

#include <stdint.h>
#include <warptune/error.h>

typedef struct wt_schedule {
    size_t random_trials; /* before the model is used */
    /* Moves shrink over this many trials, and then are large again. No trial is forgotten. */
    size_t restart_length;
} wt_schedule;

/* The schedule for a search of that many trials. One may go on for longer. */
wt_schedule wt_schedule_for(size_t trials);

typedef struct wt_strategy {
    uint64_t seed;
    wt_schedule schedule;
    const wt_point *start; /* tried first and searched around; NULL for the centre of the space */
    size_t
        other_starts; /* that are told with `start` before the first ask, and delay the schedule */
    bool random;      /* draw every point but `start` uniformly, as a control */
    bool front;       /* minimize value and work together */
} wt_strategy;

typedef struct wt_optimizer wt_optimizer;

/* Copies its arguments. Returns NULL, with the cause, if the space is malformed or the start lies
 * outside it. The caller frees the result. */
wt_optimizer *wt_optimizer_new(const wt_space *space, const wt_strategy *strategy, wt_error *error);
void wt_optimizer_free(wt_optimizer *optimizer);
WT_DEFINE_AUTO(wt_optimizer)

/* Writes a point that has been neither asked for nor told, or returns false if none is left. It
 * depends only on the space, the strategy and the trials so far, so a new optimizer that is told
 * the same goes on the same. A point whose value is still awaited counts as a failure till then. */
bool wt_optimizer_ask(wt_optimizer *optimizer, wt_point *point);

/* Records a trial, whether or not its point was asked for. Fails, and records nothing, if the point
 * lies outside the space. */
bool wt_optimizer_tell(wt_optimizer *optimizer, const wt_observation *seen, wt_error *error);

#endif
