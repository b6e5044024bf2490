/* Whether cost tells a score's own recording from those of other works. */
#ifndef WT_EVAL_ALIGNMENT_WRONG_PAIRS_H
#define WT_EVAL_ALIGNMENT_WRONG_PAIRS_H

#include "align/dtw/confidence.h"
#include "eval/alignment/pairs.h"
#include "eval/results/results.h"

/* One score's costs against its own recording and against wrong ones. */
typedef struct wt_pair_costs {
    char *name;
    double right;  /* infinite if the pair failed, which makes it a miss */
    GArray *wrong; /* doubles */
} wt_pair_costs;

/* Aligns each score with its recording and with up to `wrong` recordings of other groups, which
 * follow it in the list. Returns a wt_pair_costs for every pair; the caller owns the array. A pair
 * that fails gets a warning. */
GArray *wt_wrong_pairs_align(wt_pair *const *pairs, size_t count, size_t wrong,
                             const wt_design *design, const wt_worker_pool *workers,
                             const char *stage, const wt_error *warnings);

/* Appends the costs of the pairs that did not fail. */
void wt_wrong_pairs_costs(const GArray *pair_costs, GArray *right, GArray *wrong);

typedef struct wt_separation {
    size_t queries, failed, wrong_pairs;
    wt_estimate auroc, mrr; /* a pair that failed ranks below every wrong one */
} wt_separation;

wt_separation wt_wrong_pairs_summarize(const GArray *pair_costs, uint64_t seed);

/* The shares of pairs whose confidence reaches the threshold; NaN where there are none. */
typedef struct wt_acceptance {
    double right, wrong;
} wt_acceptance;

wt_acceptance wt_wrong_pairs_accepted(const GArray *pair_costs, const wt_calibration *calibration);

/* [{"pair", "right", "wrong"}], where "right" is null for a pair that failed. The caller owns the
 * result of each. */
json_t *wt_pair_costs_to_json(const GArray *pair_costs);
GArray *wt_pair_costs_from_json(const json_t *rows);

/* {"queries", "failed", "wrong_pairs", "auroc", "mrr"} */
json_t *wt_separation_to_json(const wt_separation *separation);

#endif
