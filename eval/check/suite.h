/* The cases of `warptune check`: a fixed, seeded suite, or a user's own pairs. */
#ifndef WT_EVAL_CHECK_SUITE_H
#define WT_EVAL_CHECK_SUITE_H

#include "align/work/worker_pool.h"
#include "eval/check/cases.h"

typedef struct wt_suite {
    /* That of the baseline which it will be held against. Earlier versions have fewer cases, and in
     * the first, `default` is the design version-1. */
    int version;
    const char *folder;           /* for its synthetic files, which all levels share */
    const wt_case_group *outputs; /* the writers are in a layer above this one */
} wt_suite;

/* Its groups are run in this order, the quick ones first. NULL after the last. */
const wt_case_group *wt_suite_group(const wt_suite *suite, size_t number);

/* Appends the cases of a group, with its further ones if `whole`. They run at the CPU level that
 * the workers were made for, which must still be the chosen one. The result tells which jobs
 * failed, and so left cases out. */
wt_failures *wt_suite_run(const wt_suite *suite, const wt_case_group *group, bool whole,
                          const wt_worker_pool *workers, json_t *cases);

/* The rows of wt_pairs_results, each with a trace of its recording's features. */
json_t *wt_pair_cases(const char *path, const wt_design *design, const wt_worker_pool *workers,
                      wt_error *error);

#endif
