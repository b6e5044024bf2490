/* A study: a search over designs on some pairs, and an evaluation of the winner on the others. */
#ifndef WT_SEARCH_STUDY_H
#define WT_SEARCH_STUDY_H

#include "eval/alignment/pairs.h"
#include "search/design_space.h"
#include "search/optimizer.h"
#include "search/store.h"

/* Pairs of one kind, such as a preset's or a pairs file's. */
typedef struct wt_collection {
    char *name;
    GPtrArray *pairs;
    bool synthetic, searchable;
} wt_collection;

typedef struct wt_study_pair {
    wt_pair *pair;
    size_t collection;
    char *order;                  /* a hash of the seed and the score, which shuffles the songs */
    bool song_searched, searched; /* in any collection, and in this one */
} wt_study_pair;

typedef struct wt_study {
    /* Set by the caller. */
    const char *folder;
    uint64_t seed;
    size_t planned; /* trials that a new study's schedule is made for; 0 for `trials` */
    size_t trials, search_songs /* 0 for two thirds, and at most 200 */, rivals;
    bool control; /* also run a random search of as many trials */
    wt_design_space space;
    const wt_point *start; /* the first trial, or NULL */
    const wt_worker_pool *workers;
    wt_soundfont *recording_soundfont; /* for presets that render; NULL for the usual other one */
    /* Filled as it runs. */
    GArray *collections; /* wt_collection */
    GArray *pairs;       /* wt_study_pair, the searched ones first; the index is the stored id */
    size_t searched;
    json_t *skipped;
    wt_schedule schedule;
    wt_store *store;
} wt_study;

wt_study *wt_study_new(void);
void wt_study_free(wt_study *study);
WT_DEFINE_AUTO(wt_study)

/* Opens or creates the store, before any pairs are made. */
bool wt_study_open(wt_study *study, wt_error *error);

/* Takes the pairs. */
void wt_study_add(wt_study *study, const char *name, GPtrArray *pairs, bool synthetic,
                  bool searchable);

/* Records and warns that a file is left out. The stored cause has no folder in it. */
void wt_study_skip(wt_study *study, const char *name, const char *path, const char *cause,
                   const wt_error *warnings);

/* Sources of pairs. `songs` limits how many files are used, or is 0. The search runs on the first
 * preset. */
bool wt_study_corrupt(wt_study *study, const char *const *paths, size_t songs,
                      const char *const *presets, wt_error *error);
bool wt_study_read_pairs(wt_study *study, const char *const *files, wt_error *error);

/* Runs whatever the folder's store does not hold yet. */
bool wt_study_run(wt_study *study, wt_error *error);

/* Its stages, one file each. */
bool wt_study_search(wt_study *study, wt_error *error);
bool wt_study_evaluate(wt_study *study, wt_error *error);

/* A key that orders files at random, the same wherever they are. */
char *wt_study_order(const wt_study *study, const char *path, wt_error *error);

static inline wt_study_pair *wt_study_pair_at(const wt_study *study, size_t id) {
    return &g_array_index(study->pairs, wt_study_pair, id);
}

#endif
