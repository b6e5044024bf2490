/* A study: a search over designs on some songs, and an evaluation of the winner on the others.
 * This is the state that its stages share; conduct.h runs them. */
#ifndef WT_SEARCH_STUDY_STUDY_H
#define WT_SEARCH_STUDY_STUDY_H

#include "eval/likeness/likeness.h"
#include "search/optimizer/optimizer.h"
#include "search/study/settings.h"
#include "search/study/store.h"

/* Pairs of one kind, such as a preset's or a pairs file's. */
typedef struct wt_collection {
    char *name;
    GPtrArray *pairs;
    bool synthetic, searchable;
} wt_collection;

typedef struct wt_study_pair {
    wt_pair *pair;
    size_t collection;
    size_t song;                  /* the same for all pairs of a group; see wt_pairs_group */
    char *order;                  /* a hash of the seed and the song, which shuffles the songs */
    size_t turn;                  /* how many pairs of its song come before it */
    bool song_searched, searched; /* in any collection, and in this one */
    double weight;                /* in the mean of the searched pairs, or of the unseen ones */
} wt_study_pair;

typedef struct wt_study {
    const wt_study_request *request;
    const wt_worker_pool *workers;
    wt_study_settings settings;
    wt_schedule schedule;
    GArray *collections; /* wt_collection */
    GArray *pairs;       /* wt_study_pair, the searched ones first; the index is the stored id */
    size_t searched;
    bool by_takes; /* the songs are too few to split, so every pair counts as one */
    json_t *skipped;
    wt_changes changes;    /* to the presets */
    wt_soundfont *font;    /* for presets that render, unless the request has one */
    wt_likeness *likeness; /* NULL without --like */
    wt_place place;        /* that is typical of the searched pairs */
    GArray *trials;        /* wt_trial, of the guided search */
    wt_store *store;       /* NULL until the folder has one */
} wt_study;

/* The request must outlive the study. */
wt_study *wt_study_new(const wt_study_request *request);
void wt_study_free(wt_study *study);
WT_DEFINE_AUTO(wt_study)

/* Takes ownership of `pairs`. */
void wt_study_add(wt_study *study, const char *name, GPtrArray *pairs, bool synthetic,
                  bool searchable);

/* Records and warns that a file is left out. The stored cause has no folder in it. */
void wt_study_skip(wt_study *study, const char *name, const char *path, const char *cause,
                   const wt_error *warnings);

/* A key that orders files at random, by their wt_file_checksum. NULL if that is NULL. */
char *wt_study_order(const wt_study *study, const char *checksum);

/* The design at a point, following jumps if the study does and the method can. */
wt_design wt_study_design_at(const wt_study *study, const wt_point *point);

/* Writes the outcome of each of those pairs. One that fails counts as wholly wrong. */
void wt_study_score(const wt_study *study, const GPtrArray *pairs, const wt_design *design,
                    wt_outcome *outcomes);

/* Weighted means of some pairs' event errors, and of the work of those that could be aligned. */
typedef struct wt_means {
    double error, work;
} wt_means;

/* Of the searched pairs, or of the unseen ones. `outcomes` has those alone, in order. */
wt_means wt_study_means(const wt_study *study, bool searched, const wt_outcome *outcomes);
wt_means wt_study_measure(const wt_study *study, bool searched, const wt_design *design);

static inline wt_study_pair *wt_study_pair_at(const wt_study *study, size_t id) {
    return &g_array_index(study->pairs, wt_study_pair, id);
}

static inline wt_collection *wt_study_collection_at(const wt_study *study, size_t index) {
    return &g_array_index(study->collections, wt_collection, index);
}

#endif
