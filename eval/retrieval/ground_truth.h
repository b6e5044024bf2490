/* Which entries of an index are right for which query. */
#ifndef WT_EVAL_RETRIEVAL_GROUND_TRUTH_H
#define WT_EVAL_RETRIEVAL_GROUND_TRUTH_H

#include "align/retrieval/index.h"
#include "eval/retrieval/queries.h"

typedef struct wt_ground_truth wt_ground_truth;

/* Both must outlive it. Fails if the index is damaged, or has more files of one name than the table
 * of works lists, since those would all count as right. */
wt_ground_truth *wt_ground_truth_new(const wt_query_set *queries, const wt_index *index,
                                     wt_error *error);
void wt_ground_truth_free(wt_ground_truth *truth);
WT_DEFINE_AUTO(wt_ground_truth)

/* Fails, and names the first, if some of the table's answers are not in the index. */
bool wt_ground_truth_is_complete(const wt_ground_truth *truth, wt_error *error);

/* Numbers of entries, as size_t. */
typedef struct wt_answers {
    GArray *right;
    GArray *own;    /* the query's own file, in a table of tracks: neither right nor wrong */
    size_t missing; /* right answers that the index lacks */
} wt_answers;

wt_answers wt_answers_to(const wt_ground_truth *truth, const wt_labelled_query *query);
void wt_answers_clear(wt_answers *answers);
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(wt_answers, wt_answers_clear)

#endif
