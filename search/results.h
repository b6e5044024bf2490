/* The findings of a finished study, computed from its store alone. */
#ifndef WT_SEARCH_RESULTS_H
#define WT_SEARCH_RESULTS_H

#include "eval/metrics/statistics.h"
#include "search/store.h"

typedef struct wt_results {
    json_t *summary; /* results.json; docs/formats.md lists its members */
    /* The rows behind it, for figures. */
    json_t *trials, *control;
    json_t *evaluations[2]; /* best and gold, by pair id */
    json_t *contests, *exhibits;
} wt_results;

enum { WT_BEST, WT_GOLD };
extern const char *const WT_DESIGN_LABELS[2];
extern const char *const WT_SCORE_NAMES[];

wt_results *wt_results_read(const char *folder, wt_error *error);
void wt_results_free(wt_results *results);
WT_DEFINE_AUTO(wt_results)

/* The evaluations of one collection or, with NULL, of all; and of the unseen songs or of all. */
json_t *wt_rows_select(const json_t *rows, const char *collection, bool unseen_only);

/* Costs of the pairs whose event error is within WT_ON_TIME, and of the others. */
void wt_rows_split_costs(const json_t *rows, GArray *successes, GArray *failures);

#endif
