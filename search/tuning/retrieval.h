/* Tuning a retrieval design on queries with known answers. */
#ifndef WT_SEARCH_TUNING_RETRIEVAL_H
#define WT_SEARCH_TUNING_RETRIEVAL_H

#include "eval/retrieval/evaluation.h"
#include "search/tuning/tuning.h"

/* The places of a trial's measures. */
enum { WT_MEASURE_MRR, WT_MEASURE_MAP };

/* `design` is tried first, and ends as the best, which also goes to FOLDER/best.json. `others` is
 * the background set, as for wt_evaluation_index. Fails as wt_tune does, or if no index can be
 * made. */
bool wt_tune_retrieval(const wt_tuning_request *request, wt_retrieval_design *design,
                       const wt_query_set *queries, const char *const *others, wt_measurement *best,
                       wt_error *error);

#endif
