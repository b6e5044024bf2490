/* Whether cost tells a score's own recording from those of other works. */
#ifndef WT_EVAL_ALIGNMENT_WRONG_PAIRS_H
#define WT_EVAL_ALIGNMENT_WRONG_PAIRS_H

#include "align/base/json.h"
#include "eval/alignment/pairs.h"
#include "eval/metrics/statistics.h"

/* Aligns each score with its recording and up to `rivals` others, which follow it in the list.
 * Returns an array of {"pair", "right": cost, "wrong": [costs]}, without the pairs that fail. */
json_t *wt_wrong_pairs_align(wt_pair *const *pairs, size_t count, size_t rivals,
                             const wt_design *design, const wt_worker_pool *workers,
                             const char *stage, const wt_error *warnings);

void wt_wrong_pairs_costs(const json_t *contests, GArray *right, GArray *wrong);

/* {"queries", "wrong_pairs", "auroc", "mrr"}, the last two as estimates. */
json_t *wt_wrong_pairs_summarize(const json_t *contests, uint64_t seed);

/* {"value", "low", "high"} */
json_t *wt_estimate_to_json(wt_estimate estimate);

#endif
