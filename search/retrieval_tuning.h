/* Tuning a retrieval design on queries with known answers. */
#ifndef WT_SEARCH_RETRIEVAL_TUNING_H
#define WT_SEARCH_RETRIEVAL_TUNING_H

#include "eval/retrieval/evaluation.h"
#include "search/tuning.h"

/* Takes the folder, trials, seed, narrowing and workers from `tuning`. `design` is tried first,
 * and ends as the best, which also goes to FOLDER/best.json. Returns the best trial, with its "mrr"
 * and "map". */
json_t *wt_tune_retrieval(wt_tuning tuning, wt_retrieval_design *design,
                          const wt_query_set *queries, const char *const *others, wt_error *error);

#endif
