/* Statistics of the designs that a study compared. Each is a pure function of an array of
 * wt_pair_record, and is NaN where it has no data. */
#ifndef WT_SEARCH_STUDY_FINDINGS_H
#define WT_SEARCH_STUDY_FINDINGS_H

#include "search/study/records.h"

/* The pairs that meet every condition that is set. */
typedef struct wt_pair_filter {
    bool unseen;
    const char *collection, *with, *without; /* the last two are conditions */
} wt_pair_filter;

/* One double of those pairs' outcomes under a design. The caller owns the array. */
#define WT_OUTCOMES(pairs, filter, design, member)                                                 \
    wt_outcome_column(pairs, filter, design, offsetof(wt_outcome, member))
GArray *wt_outcome_column(const GArray *pairs, wt_pair_filter filter, int design, size_t offset);

/* Appends the costs of the unseen pairs whose event error is within WT_ON_TIME, and of the others.
 */
void wt_split_costs(const GArray *pairs, int design, GArray *successes, GArray *failures);

typedef struct wt_accuracy {
    wt_estimate event_error, path_error;
    double median_event_error, on_time;
    wt_t_test best_against; /* the winner's event errors less this design's */
} wt_accuracy;

typedef struct wt_accuracies {
    size_t pairs;
    wt_accuracy of[WT_COMPARED];
} wt_accuracies;

wt_accuracies wt_find_accuracies(const GArray *pairs, wt_pair_filter filter, uint64_t seed);

/* Mean event errors of the pairs that have a condition, and of those that lack it. */
typedef struct wt_condition_effect {
    size_t pairs;
    double with[WT_COMPARED], without[WT_COMPARED];
} wt_condition_effect;

wt_condition_effect wt_find_effect(const GArray *pairs, const char *condition, bool unseen);

/* Whether a condition has the form NAME=NUMBER, which says how severe it is. */
bool wt_is_severity(const char *condition);

/* That number, or NaN if the pair lacks it. */
double wt_severity_of(const wt_pair_record *pair, const char *name);

/* The names of such conditions, in order of appearance. The caller owns the array of strings. */
GPtrArray *wt_find_severities(const GArray *pairs);

/* Kendall's tau-b between one of the WT_SCORES variants of the cost and each error. */
typedef struct wt_rank_agreement {
    double event_error, path_error;
} wt_rank_agreement;

wt_rank_agreement wt_find_agreement(const GArray *pairs, int design, size_t variant);

typedef enum wt_advice {
    WT_USE_WINNER,
    WT_KEEP_DEFAULT,
    WT_TOO_FEW_SONGS,
    WT_NOT_COMPARED, /* version 1 did not evaluate default */
} wt_advice;

typedef struct wt_verdict {
    wt_advice advice;
    size_t songs, pairs;        /* unseen */
    double errors[WT_COMPARED]; /* their weighted mean event errors */
    double p;                   /* of the winner against default */
    bool worse;                 /* the test shows the winner to be */
} wt_verdict;

/* Advises the winner only if its mean error on the unseen songs is lower than default's, and it
 * beats default song by song, in a signed-rank test of their softened errors. */
wt_verdict wt_find_verdict(const GArray *pairs);

#endif
