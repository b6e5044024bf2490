/* Putting questions to an index, and marking the answers. */
#ifndef WT_EVAL_EXAM_H
#define WT_EVAL_EXAM_H

#include "align/retrieval/retriever.h"
#include "eval/retrieval/questions.h"

typedef struct wt_exam {
    const wt_questions *questions;
    const wt_index *index;
    const wt_workshop *workshop;
} wt_exam;

/* An index of the questions' answers and of `others` (NULL-terminated, or NULL), in a file that is
 * gone once it is closed. A file that cannot be indexed gets a warning. */
wt_index *wt_exam_index(const wt_questions *questions, const char *const *others,
                        const wt_retrieval_design *design, const wt_workshop *workshop,
                        wt_error *error);

/* For each question {"query", "work", "seconds", "rank", "scan_rank", "average_precision", "right",
 * "wrong", "confidence", "wrong_confidence"}. Ranks are of the first right answer, with ties
 * counted against it, and null if there is none. "right" and "wrong" are the best scores of each
 * sort. A query that fails has "error", and counts as a miss. */
json_t *wt_exam_run(const wt_exam *exam, const wt_retrieval_design *design, const char *stage,
                    const wt_error *warnings);

/* {"queries", "entries", "failed", "mrr", "scan_mrr", "map", "auroc", "top", "scan_top",
 * "scan_top_percent", "accepted_right", "accepted_wrong", "median_seconds"} */
json_t *wt_exam_summarize(const json_t *rows, size_t entries, uint64_t seed);

#endif
