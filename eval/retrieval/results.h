/* A whole evaluation of retrieval, in the form that is stored and reported. */
#ifndef WT_EVAL_RETRIEVAL_RESULTS_H
#define WT_EVAL_RETRIEVAL_RESULTS_H

#include "eval/retrieval/evaluation.h"

#define WT_RETRIEVAL_RESULTS "warptune-retrieval-results"

/* With no methods yet. The findings of hashes and of words take a while, and are made if
 * `thorough`. */
json_t *wt_retrieval_results_new(const wt_evaluation *evaluation, const wt_ground_truth *truth,
                                 bool thorough, uint64_t seed);

/* One design's results. */
typedef struct wt_measured_design {
    const char *name;
    const wt_retrieval_design *design;
    const GArray *results; /* wt_query_result */
    wt_retrieval_summary summary;
    int threads;
} wt_measured_design;

/* Returns the new member of "methods": {"name", "design", "summary", "queries"}. */
const json_t *wt_retrieval_results_add(json_t *results, const wt_measured_design *measured);

#endif
