/* A whole evaluation of a search, in the form that is stored and reported. */
#ifndef WT_EVAL_RETRIEVAL_RESULTS_H
#define WT_EVAL_RETRIEVAL_RESULTS_H

#include "eval/retrieval/evaluation.h"

#define WT_RETRIEVAL_RESULTS "warptune-retrieval-results"

/* With no methods yet. The findings of hashes and of words take a while, and are made if
 * `thorough`. */
json_t *wt_retrieval_results_new(const wt_evaluation *evaluation, bool thorough, uint64_t seed);

/* Runs the evaluation, and returns the new member of "methods": {"name", "design", "summary",
 * "queries"}.
 */
const json_t *wt_retrieval_results_add(json_t *results, const wt_evaluation *evaluation,
                                       const char *name, const wt_retrieval_design *design,
                                       const wt_error *warnings);

#endif
