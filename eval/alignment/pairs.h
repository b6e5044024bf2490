/* Scores paired with recordings, and how well a design aligns them. */
#ifndef WT_EVAL_ALIGNMENT_PAIRS_H
#define WT_EVAL_ALIGNMENT_PAIRS_H

#include "align/base/json.h"
#include "align/work/worker_pool.h"

#include <glib.h>

typedef struct wt_pair {
    char *name;                 /* the recording as the user wrote it */
    char *midi, *audio, *truth; /* paths; the truth may be NULL */
    char *work; /* pairs of one work are not each other's wrong answers; by default the score's path
                 */
    char **conditions; /* what makes the pair hard, such as "room"; NULL if none are known */
    /* While it is open: */
    wt_input *score, *recording;
    wt_time_map *events;
    wt_time_map *warp; /* the truth between events too, where corrupt has written it */
} wt_pair;

wt_pair *wt_pair_new(const char *name, const char *midi, const char *audio, const char *truth);
void wt_pair_free(wt_pair *pair);

/* An empty array that owns its pairs. */
GPtrArray *wt_pairs_new(void);

typedef enum wt_truth_use { WT_TRUTH_IGNORED, WT_TRUTH_NEEDED, WT_TRUTH_OPTIONAL } wt_truth_use;

GPtrArray *wt_pairs_read(const char *path, wt_truth_use use, wt_error *error);

/* Opening an open pair does nothing. Closing gives its memory back. */
bool wt_pair_open(wt_pair *pair, const wt_worker_pool *workers, wt_error *error);
void wt_pair_close(wt_pair *pair);

typedef struct wt_outcome {
    double event_error, path_error, on_time;
    double cost, confidence, scores[WT_SCORES]; /* NaN if the pair failed */
    double work;                                /* the alignment's; NaN likewise */
} wt_outcome;

/* What a pair that cannot be aligned counts as: the clip, everywhere. */
wt_outcome wt_failed_outcome(void);

/* Aligns and scores a pair that has a truth, and leaves it open or closed as it was. */
bool wt_pair_score(wt_pair *pair, const wt_design *design, const wt_worker_pool *workers,
                   wt_aligner *aligner, wt_outcome *outcome, wt_error *error);

/* Scores the map in the file `path` against a closed pair's truth. */
bool wt_pair_score_map(wt_pair *pair, const char *path, wt_outcome *outcome, wt_error *error);

/* wt_pair_score for many, in parallel. */
wt_failures *wt_pairs_score(wt_pair *const *pairs, size_t count, const wt_design *design,
                            const wt_worker_pool *workers, const char *stage, wt_outcome *outcomes,
                            const wt_error *warnings);

/* {"pair", "cost", "confidence", "event_error", "within_50ms", "path_error", "work"} */
json_t *wt_outcome_to_json(const wt_outcome *outcome, const char *name);

/* Those of every pair in a file. One that fails gets a warning. */
json_t *wt_pairs_results(const char *path, const wt_design *design, const wt_worker_pool *workers,
                         wt_error *error);

#endif
