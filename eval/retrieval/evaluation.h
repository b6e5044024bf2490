/* Putting labelled queries to an index, and measuring how the right answers rank. */
#ifndef WT_EVAL_RETRIEVAL_EVALUATION_H
#define WT_EVAL_RETRIEVAL_EVALUATION_H

#include "align/retrieval/retriever.h"
#include "eval/metrics/statistics.h"
#include "eval/retrieval/ground_truth.h"

typedef struct wt_evaluation {
    const wt_query_set *queries;
    const wt_index *index;
    const wt_worker_pool *workers;
} wt_evaluation;

/* An index of the queries' answers and of `others` (NULL-terminated, or NULL), in a file that is
 * gone once it is closed. A file that cannot be indexed gets a warning. Fails as
 * wt_ground_truth_new does, too. */
wt_index *wt_evaluation_index(const wt_query_set *queries, const char *const *others,
                              const wt_retrieval_design *design, const wt_worker_pool *workers,
                              wt_error *error);

/* NaN stands for what does not exist, such as the rank of a miss. */
typedef struct wt_query_result {
    const wt_labelled_query *query;
    double seconds, processor_seconds;
    double rank, scan_rank; /* of the first right answer */
    double average_precision;
    double right, confidence;       /* the best score of a right answer, and its confidence */
    double wrong, wrong_confidence; /* the same of the wrong ones */
    wt_null_model null;
    char *error; /* a query that fails, or has no answer to find, is a miss */
} wt_query_result;

typedef enum wt_answers_rule {
    WT_ANSWERS_COMPETE,
    /* They are refined whatever the first stages make of them. No wrong answer is helped so, and
     * the ranks are therefore at least as good as if every entry were refined. */
    WT_ANSWERS_PROMOTED,
    WT_ANSWERS_ABSENT /* they are left out, so every match is a false one */
} wt_answers_rule;

/* A wt_query_result for each query. */
GArray *wt_evaluate(const wt_evaluation *evaluation, const wt_ground_truth *truth,
                    const wt_retrieval_design *design, wt_answers_rule rule, const char *stage,
                    const wt_error *warnings);

enum { WT_MOST_DEPTHS = 6 };

typedef struct wt_rank_summary {
    wt_estimate mrr;
    double top[WT_MOST_DEPTHS]; /* shares of the queries answered by each of the `depths` */
} wt_rank_summary;

typedef struct wt_retrieval_summary {
    size_t queries, entries, failed;
    size_t depths[WT_MOST_DEPTHS], depth_count;
    wt_rank_summary final, scan;
    double scan_top_percent;
    wt_estimate map, auroc;
    /* Shares of the queries whose right, or best wrong, answer is accepted as a match; and of the
     * first results that are accepted, the share that is right. */
    double accepted_right, accepted_wrong, precision;
    double accepted_first; /* the share that is accepted of the right answers that rank first */
    double median_seconds, median_processor_seconds;
} wt_retrieval_summary;

wt_retrieval_summary wt_summarize_results(const GArray *results, size_t entries, uint64_t seed);

/* Both as docs/formats.md has them. */
json_t *wt_query_results_to_json(const GArray *results);
json_t *wt_retrieval_summary_to_json(const wt_retrieval_summary *summary);

#endif
