/* A search of any table of options for a single number, with its trials in a JSON file. */
#ifndef WT_SEARCH_TUNING_TUNING_H
#define WT_SEARCH_TUNING_TUNING_H

#include "align/work/worker_pool.h"
#include "search/engine/option_space.h"

enum { WT_MOST_MEASURES = 2 };

/* What one trial found. */
typedef struct wt_measurement {
    size_t number;                     /* of the trial, from 0 */
    double value;                      /* lower is better; NaN if it failed */
    double measures[WT_MOST_MEASURES]; /* others that are worth keeping */
} wt_measurement;

/* Measures the tuning's object as it now is. Returning false ends the search. */
typedef bool wt_measure(void *context, wt_measurement *result, wt_error *error);

/* What the user chooses for any tuning. */
typedef struct wt_tuning_request {
    const char *folder;
    const char *space_path; /* or NULL */
    size_t trials;
    uint64_t seed;
    const wt_worker_pool *workers;
} wt_tuning_request;

typedef struct wt_tuning {
    wt_tuning_request request;
    const wt_option *table;
    void *object;             /* it ends as the best */
    bool start_at_object;     /* try it first and search around it, if it lies in the space */
    const json_t *narrowing;  /* in place of the file at `space_path`, or NULL */
    const char *const *fixed; /* options that keep their values unless the narrowing names them */
    /* The defaults that files of version 1 had, or NULL if they have not changed. Such a file then
     * keeps its own fixed options, and takes those that it lacks from here. */
    const void *released_object;
    /* Options that a stored search may lack or hold at other values, as they do not bear on its
     * trials. NULL, or a list that ends with NULL. */
    const char *const *incidental;
    /* A search resumes only if these are the same: what is measured, and an object (or NULL) of all
     * else that changes the measurements. Version 1 of the file has only the first. */
    const json_t *subject, *circumstances;
    const char *released_caveat; /* ends the warning on resuming such a file; or NULL */
    const char *measure_names[WT_MOST_MEASURES];
    wt_measure *measure;
    void *context;
} wt_tuning;

/* Runs the trials that FOLDER/trials.json lacks, and writes the best one's result to `best`. Fails,
 * and changes no file, if the folder holds another search; and fails if every trial did. */
bool wt_tune(const wt_tuning *tuning, wt_measurement *best, wt_error *error);

/* Writes FOLDER/best.json. */
bool wt_tuning_keep_best(const wt_tuning_request *request, const json_t *best, wt_error *error);

#endif
