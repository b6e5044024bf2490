/* The fixed, seeded cases of `warptune check`. A case is {"case": its name} with its measures. */
#ifndef WT_EVAL_CHECK_SUITE_H
#define WT_EVAL_CHECK_SUITE_H

#include "align/base/json.h"
#include "align/work/worker_pool.h"

#include <warptune/cpu.h>

/* The synthetic files that the cases use, in a temporary folder. */
typedef struct wt_suite wt_suite;

/* `version` is that of the baseline which it will be held against. The suite of version 1 has fewer
 * cases, and its `default` is the design version-1. */
wt_suite *wt_suite_new(int version, const wt_worker_pool *workers, wt_error *error);
void wt_suite_free(wt_suite *suite);
WT_DEFINE_AUTO(wt_suite)

/* Runs every case at the CPU level that the workers were made for, which must still be the chosen
 * one. */
json_t *wt_suite_run(const wt_suite *suite, const wt_worker_pool *workers, wt_error *error);

#endif
