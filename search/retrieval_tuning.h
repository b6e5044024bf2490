/* Tuning a retrieval design on queries with known answers. */
#ifndef WT_SEARCH_RETRIEVAL_TUNING_H
#define WT_SEARCH_RETRIEVAL_TUNING_H

#include "eval/retrieval/exam.h"
#include "search/tuning.h"

/* Takes the folder, trials, seed, narrowing and workshop from `tuning`. `design` is tried first,
 * and ends as the best, which also goes to FOLDER/best.json. Returns the best trial, with its "mrr"
 * and "map". */
json_t *wt_tune_retrieval(wt_tuning tuning, wt_retrieval_design *design,
                          const wt_questions *questions, const char *const *others,
                          wt_error *error);

#endif
