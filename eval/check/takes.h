/* The suite's takes that differ from their scores in shape: repeats, cuts, pauses and the like. */
#ifndef WT_EVAL_CHECK_TAKES_H
#define WT_EVAL_CHECK_TAKES_H

#include "align/base/json.h"
#include "align/work/worker_pool.h"

typedef struct wt_takes wt_takes;

/* Plays them into `folder`. */
wt_takes *wt_takes_new(const char *folder, const wt_worker_pool *workers, wt_error *error);
void wt_takes_free(wt_takes *takes);
WT_DEFINE_AUTO(wt_takes)

/* Aligns each with `default`, and appends a case for it. */
bool wt_add_take_cases(const wt_takes *takes, const wt_worker_pool *workers, json_t *cases,
                       wt_error *error);

#endif
