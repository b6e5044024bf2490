/* The trials of a search, and which of them lead. */
#ifndef WT_SEARCH_ENGINE_TRIAL_H
#define WT_SEARCH_ENGINE_TRIAL_H

#include "eval/metrics/statistics.h"
#include "search/optimizer/model.h"

typedef struct wt_trial {
    size_t number; /* from 0 */
    wt_point point;
    double value;   /* the mean loss; an estimate of it if stopped, and NaN if it failed */
    double guide;   /* what the optimizer is told: the same of the softened losses */
    double work;    /* in a search for a front; otherwise NaN or 0 */
    bool stopped;   /* before its last case, as hopeless */
    size_t scored;  /* cases */
    GArray *losses; /* of those, in order. Of earlier runs' trials only the leader needs them. */
} wt_trial;

/* An empty array of wt_trial, which owns their losses. */
GArray *wt_trials_new(void);

static inline wt_trial *wt_trial_at(const GArray *trials, size_t number) {
    return &g_array_index(trials, wt_trial, number);
}

/* The first of the finished trials with the lowest value, or NULL if there is none. */
const wt_trial *wt_trials_leader(const GArray *trials);

static inline wt_observation wt_trial_observation(const wt_trial *trial) {
    return (wt_observation){trial->point, trial->guide, trial->work};
}

/* What the optimizer was told of each trial. The caller frees it. */
wt_observation *wt_trials_history(const GArray *trials);

/* The trials that no other beats in both value and work, the cheapest first. The caller owns the
 * array of wt_tradeoff. */
GArray *wt_trials_front(const GArray *trials);

typedef struct wt_equivalent {
    const wt_trial *trial;
    double p;
} wt_equivalent;

/* The finished trials that a paired t-test on their losses cannot tell from the leader, from it on
 * in order of value. The caller owns the array of wt_equivalent, which points into `trials`. */
GArray *wt_trials_equivalent(const GArray *trials);

/* Whether a trial's first losses show that it will not beat the leader's. */
bool wt_is_hopeless(wt_values losses, wt_values leader);

#endif
