/* The rows of a study's store as structs. */
#ifndef WT_SEARCH_STUDY_RECORDS_H
#define WT_SEARCH_STUDY_RECORDS_H

#include "eval/alignment/pairs.h"
#include "search/engine/trial.h"
#include "search/optimizer/optimizer.h"
#include "search/study/design_space.h"
#include "search/study/store.h"

/* The designs that a study compares: its winner, the paper's and the one that warptune ships. */
enum { WT_BEST, WT_GOLD, WT_DEFAULT, WT_COMPARED };
extern const char *const WT_DESIGN_LABELS[WT_COMPARED];

typedef struct wt_pair_record {
    char *name, *collection;
    char **conditions; /* never NULL */
    size_t song;
    double weight;
    bool seen;                        /* the search saw its song */
    wt_outcome outcomes[WT_COMPARED]; /* all NaN for a design that was not evaluated */
} wt_pair_record;

/* Every wt_pair_record, by id. The caller owns the array. */
GArray *wt_read_pair_records(wt_store *store);
void wt_write_outcome(wt_store *store, int design, size_t pair, const wt_outcome *outcome);

/* Appends the trials of the run "search" or "control", with the weighted losses of the finished
 * ones. Fails if they do not fit the space, or if the leader's losses are missing. */
bool wt_read_trials(wt_store *store, const char *run, const wt_design_space *space, GArray *trials,
                    wt_error *error);

/* In one transaction, with an outcome for each pair that it scored. */
void wt_write_trial(wt_store *store, const char *run, const wt_design_space *space,
                    const wt_trial *trial, const wt_outcome *outcomes);

wt_schedule wt_read_schedule(wt_store *store);
json_t *wt_schedule_to_json(wt_schedule schedule);

/* Takes ownership of a value, and returns it with its reals cut to the digits that mean something,
 * which halves its text. */
json_t *wt_rounded_measurements(json_t *value);

/* Drops what neither a report nor a resumed search reads from FOLDER/study.db: the trials' path
 * errors, and the per-pair results of stopped trials and of all the control's but its leader. */
bool wt_compact_study(const char *folder, wt_error *error);

#endif
