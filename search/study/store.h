/* A study's SQLite database, with rows and parameters as JSON. docs/formats.md has the tables. */
#ifndef WT_SEARCH_STUDY_STORE_H
#define WT_SEARCH_STUDY_STORE_H

#include "align/base/json.h"
#include "align/work/cluster.h"

typedef struct wt_store wt_store;

/* Opens FOLDER/study.db. A file that is damaged, foreign or newer is refused and left untouched. */
wt_store *wt_store_open(const char *folder, bool create, wt_error *error);

/* The same for the leading rank. The others get a copy in memory, which they keep in step by making
 * the same changes. */
wt_store *wt_store_open_together(const char *folder, wt_cluster *cluster, wt_error *error);
void wt_store_free(wt_store *store);
WT_DEFINE_AUTO(wt_store)

const char *wt_store_path(const wt_store *store);

/* Runs one statement and returns its rows as objects. Takes ownership of `parameters`, an array or
 * NULL. Arrays and objects among them are stored as text, and columns declared JSON come back
 * parsed. After a failure every call does nothing, until wt_store_check reports it. */
json_t *wt_store_query(wt_store *store, const char *sql, json_t *parameters);
void wt_store_run(wt_store *store, const char *sql, json_t *parameters);
bool wt_store_check(const wt_store *store, wt_error *error);

/* Named facts of the study. `put` takes ownership of the value; `get` returns NULL for a missing
 * one. */
void wt_store_put(wt_store *store, const char *key, json_t *value);
json_t *wt_store_get(wt_store *store, const char *key);

/* Gives an older store the columns of this version, and returns whether it was older. Reading needs
 * no upgrade. */
bool wt_store_upgrade(wt_store *store);

#endif
