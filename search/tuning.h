/* Bayesian optimization of any table of options, with its trials in a file so that it resumes. */
#ifndef WT_SEARCH_TUNING_H
#define WT_SEARCH_TUNING_H

#include "align/work/worker_pool.h"
#include "search/option_space.h"

/* Scores the tuning's object; lower is better, and NaN is a trial that failed. It may add members
 * to `notes`. Returning false ends the search. */
typedef bool wt_objective(void *context, double *value, json_t *notes, wt_error *error);

typedef struct wt_tuning {
    const char *folder;
    size_t trials;
    uint64_t seed;
    const wt_option *table;
    void *object;             /* it is tried first if it lies in the space, and ends as the best */
    const char *space_path;   /* a narrowing, or NULL */
    const char *const *fixed; /* options that keep their values unless the narrowing names them */
    const json_t *subject;    /* what else must be the same to resume */
    wt_objective *objective;
    void *context;
    const wt_worker_pool *workers;
} wt_tuning;

/* Keeps FOLDER/trials.json. Returns the best trial: {"number", "values", "value"} and its notes. */
json_t *wt_tune(const wt_tuning *tuning, wt_error *error);

/* Writes FOLDER/best.json. */
bool wt_tuning_keep_best(const wt_tuning *tuning, const json_t *best, wt_error *error);

#endif
