/* The search loop of studies, retrieval, training and `tune`: ask the optimizer, race the point
 * against the leader, keep the trial, tell the optimizer. */
#ifndef WT_SEARCH_ENGINE_ENGINE_H
#define WT_SEARCH_ENGINE_ENGINE_H

#include "align/base/json.h"
#include "align/work/worker_pool.h"
#include "search/engine/trial.h"
#include "search/optimizer/optimizer.h"

/* The mean of the losses of some cases, such as pairs; lower is better. A function ends the
 * search by returning false. */
typedef struct wt_objective {
    size_t cases; /* 1 where there is only a single number */
    double worst; /* that the mean can be, with several cases */
    /* Writes the losses of `count` cases from `first` on. NaN makes the trial a failure. */
    bool (*score)(void *context, const wt_trial *trial, size_t first, size_t count, double *losses,
                  wt_error *error);
    /* NULL, or a loss on a scale with lighter tails. The optimizer follows the mean of those, which
     * is smoother, and owes less to whether one case happens to fail. */
    double (*soften)(void *context, size_t index, double loss);
    /* NULL, or the work of the trial whose cases were just scored. The search is then for the front
     * of loss and work. It stops no trial, as one that trails the leader may be cheaper. */
    double (*work)(void *context);
    /* Stores a trial that has ended, so that a kill loses only the one that is running. */
    bool (*keep)(void *context, const wt_trial *trial, wt_error *error);
    void *context;
} wt_objective;

typedef struct wt_search {
    const wt_space *space;
    wt_strategy strategy;
    /* NULL, or distinct wt_points to try first. The best of them becomes the strategy's start. */
    const GArray *starts;
    size_t trials;
    wt_objective objective;
    const wt_worker_pool *workers; /* all ranks of its cluster run the search together */
    const char *stage;             /* for the progress bar */
} wt_search;

/* Appends to `trials`, which holds those of earlier runs, until there are enough. It ends early,
 * with a warning, if it has tried every point of the space. */
bool wt_search_run(const wt_search *search, GArray *trials, wt_error *error);

/* Fails, with the advice to give the same command, if a member of `stored` is not in `wanted` too
 * with the same value. `kind` is "study" or "search". */
bool wt_check_same_problem(const json_t *stored, const json_t *wanted, const char *path,
                           const char *kind, wt_error *error);
bool wt_refuse_other_problem(const char *difference, const char *path, const char *kind,
                             wt_error *error);

#endif
