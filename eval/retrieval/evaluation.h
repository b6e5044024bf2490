/* Putting queries to an index, and marking the answers. */
#ifndef WT_EVAL_RETRIEVAL_EVALUATION_H
#define WT_EVAL_RETRIEVAL_EVALUATION_H

#include "align/retrieval/retriever.h"
#include "eval/retrieval/queries.h"

typedef struct wt_evaluation {
    const wt_query_set *queries;
    const wt_index *index;
    const wt_worker_pool *workers;
} wt_evaluation;

/* An index of the queries' answers and of `others` (NULL-terminated, or NULL), in a file that is
 * gone once it is closed. A file that cannot be indexed gets a warning. */
wt_index *wt_evaluation_index(const wt_query_set *queries, const char *const *others,
                              const wt_retrieval_design *design, const wt_worker_pool *workers,
                              wt_error *error);

/* For each question {"query", "work", "seconds", "rank", "scan_rank", "average_precision", "right",
 * "wrong", "confidence", "wrong_confidence"}. Ranks are of the first right answer, with ties
 * counted against it, and null if there is none. "right" and "wrong" are the best scores of each
 * sort. A query that fails has "error", and counts as a miss. */
json_t *wt_evaluation_run(const wt_evaluation *evaluation, const wt_retrieval_design *design,
                          const char *stage, const wt_error *warnings);

/* {"queries", "entries", "failed", "mrr", "scan_mrr", "map", "auroc", "top", "scan_top",
 * "scan_top_percent", "accepted_right", "accepted_wrong", "median_seconds"} */
json_t *wt_evaluation_summarize(const json_t *rows, size_t entries, uint64_t seed);

#endif
