/* The findings of a finished study, computed from its store alone. */
#ifndef WT_SEARCH_STUDY_RESULTS_H
#define WT_SEARCH_STUDY_RESULTS_H

#include "eval/alignment/wrong_pairs.h"
#include "search/study/findings.h"

extern const char *const WT_SCORE_NAMES[WT_SCORES];

typedef struct wt_collection_results {
    const char *name;
    bool synthetic;
    wt_accuracies unseen, all;
} wt_collection_results;

typedef struct wt_condition_results {
    const char *name;
    wt_condition_effect unseen, all;
} wt_condition_results;

/* How well one design's cost tells good alignments from bad. */
typedef struct wt_confidence_results {
    wt_rank_agreement agreements[WT_SCORES];
    GArray *pair_costs; /* wt_pair_costs */
    wt_separation right_against_wrong;
    size_t successes, failures;
    wt_estimate success_against_failure; /* AUROC */
} wt_confidence_results;

typedef struct wt_run_results {
    GArray *trials; /* wt_trial */
    size_t stopped, alignments;
    double best_error; /* NaN if there are no trials */
} wt_run_results;

typedef struct wt_results {
    /* Stored documents that pass through to results.json, and the pictures of the worst pairs. */
    json_t *settings, *designs, *skipped, *provenance, *exhibits, *collection_list;
    json_t *changes;             /* of the winner from the start; NULL without one */
    json_t *places, *recordings; /* of a study like some recordings; otherwise NULL */
    json_t *front;               /* of a search for one; otherwise NULL */
    uint64_t seed;
    bool jumps, balance, by_takes;
    bool uncalibrated; /* the wrong pairs were too few to fit the winner's confidence */
    wt_design_space space;
    wt_schedule schedule;
    size_t searched_pairs, best_trial;
    int compared;  /* how many of the WT_COMPARED designs it has; version 1 lacks the last */
    GArray *pairs; /* wt_pair_record */
    wt_verdict verdict;
    const char *default_excluded_by; /* a parameter, or NULL if default lies in the space */
    GArray *collections;             /* wt_collection_results */
    GArray *conditions; /* wt_condition_results, first those that hurt the winner most */
    wt_confidence_results confidence[WT_COMPARED];
    wt_run_results search, control;
    GArray *equivalents; /* wt_equivalent */
    double importance[WT_MAX_DIMENSIONS];
} wt_results;

/* From FOLDER/study.db, which it does not change. Returns NULL, with the cause, if that is damaged
 * or if the study was interrupted. The caller frees the result. */
wt_results *wt_results_read(const char *folder, wt_error *error);
void wt_results_free(wt_results *results);
WT_DEFINE_AUTO(wt_results)

/* Whether best.json is default: it lies in the searched space, and the winner did not beat it. */
bool wt_results_favour_default(const wt_results *results);

#endif
