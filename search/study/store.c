#include "search/study/store.h"

#include "align/base/files.h"

#include <sqlite3.h>
#include <string.h>

#define APPLICATION_ID 1465144148 /* "WTST" */
#define VERSION 3

#define MARKS                                                                                      \
    "PRAGMA application_id = " G_STRINGIFY(APPLICATION_ID) "; PRAGMA user_version = " G_STRINGIFY( \
        VERSION) ";"

/* A row of
 *   facts          is a named JSON value: the settings, the plan, skipped files, costs, pictures;
 *   pairs          is a pair, and whether the search saw its song;
 *   trials         is a trial of the run "search" or "control", whose guide is its softened error;
 *   trial_results  is one pair's errors in one trial;
 *   evaluations    is one pair's errors and scores under "best" (the winner), "default" or "gold".
 */
static const char SCHEMA[] =
    "BEGIN;" MARKS "CREATE TABLE facts (key TEXT PRIMARY KEY, value JSON);"
    "CREATE TABLE pairs (id INTEGER PRIMARY KEY, collection TEXT, name TEXT, searched INTEGER,"
    " song INTEGER, weight REAL, conditions TEXT);"
    "CREATE TABLE trials (run TEXT, number INTEGER, point JSON, design JSON, error REAL,"
    " scored INTEGER, stopped INTEGER, guide REAL, work REAL, PRIMARY KEY (run, number));"
    "CREATE TABLE trial_results (run TEXT, number INTEGER, pair INTEGER, event_error REAL,"
    " path_error REAL, PRIMARY KEY (run, number, pair)) WITHOUT ROWID;"
    "CREATE TABLE evaluations (design TEXT, pair INTEGER, event_error REAL, path_error REAL,"
    " on_time REAL, cost REAL, scores JSON, PRIMARY KEY (design, pair));"
    "COMMIT;";

struct wt_store {
    char *path;
    sqlite3 *database;
    char *fault;
};

static void note_fault(wt_store *store) {
    if (!store->fault)
        store->fault = g_strdup(sqlite3_errmsg(store->database));
}

/* With 15 digits where those give the same numbers back, so that 0.1 is not 0.10000000000000001. */
static char *shortest_text(const json_t *value) {
    char *text = json_dumps(value, JSON_COMPACT | JSON_REAL_PRECISION(15));
    json_auto_t *parsed = json_loads(text, 0, NULL);
    if (json_equal(parsed, value))
        return text;
    free(text);
    return json_dumps(value, JSON_COMPACT);
}

static void bind(sqlite3_stmt *statement, int place, const json_t *value) {
    if (json_is_real(value))
        sqlite3_bind_double(statement, place, json_real_value(value));
    else if (json_is_integer(value) || json_is_boolean(value))
        sqlite3_bind_int64(statement, place,
                           json_is_boolean(value) ? json_is_true(value)
                                                  : json_integer_value(value));
    else if (json_is_string(value))
        sqlite3_bind_text(statement, place, json_string_value(value), -1, SQLITE_STATIC);
    else if (!json_is_null(value))
        sqlite3_bind_text(statement, place, shortest_text(value), -1, free);
}

static json_t *column_value(sqlite3_stmt *statement, int column) {
    int type = sqlite3_column_type(statement, column);
    if (type == SQLITE_INTEGER)
        return json_integer(sqlite3_column_int64(statement, column));
    if (type == SQLITE_FLOAT)
        return wt_json_number(sqlite3_column_double(statement, column));
    const char *text = (const char *)sqlite3_column_text(statement, column);
    if (!text)
        return json_null();
    return g_strcmp0(sqlite3_column_decltype(statement, column), "JSON") == 0
               ? json_loads(text, 0, NULL)
               : wt_json_text(text);
}

json_t *wt_store_query(wt_store *store, const char *sql, json_t *parameters) {
    json_auto_t *values = parameters;
    json_t *rows = json_array();
    sqlite3_stmt *statement = NULL;
    if (store->fault ||
        sqlite3_prepare_v2(store->database, sql, -1, &statement, NULL) != SQLITE_OK) {
        note_fault(store);
        return rows;
    }
    for (size_t i = 0; i < json_array_size(values); i++)
        bind(statement, (int)i + 1, json_array_get(values, i));
    int status = 0;
    while ((status = sqlite3_step(statement)) == SQLITE_ROW) {
        json_t *row = json_object();
        for (int column = 0; column < sqlite3_column_count(statement); column++)
            if (json_object_set_new(row, sqlite3_column_name(statement, column),
                                    column_value(statement, column)) != 0 &&
                !store->fault)
                store->fault = g_strdup("a stored value is damaged");
        json_array_append_new(rows, row);
    }
    if (status != SQLITE_DONE)
        note_fault(store);
    sqlite3_finalize(statement);
    return rows;
}

void wt_store_run(wt_store *store, const char *sql, json_t *parameters) {
    json_decref(wt_store_query(store, sql, parameters));
}

bool wt_store_check(const wt_store *store, wt_error *error) {
    return !store->fault || wt_fail(error, "%s: %s", store->path, store->fault);
}

void wt_store_put(wt_store *store, const char *key, json_t *value) {
    wt_store_run(store, "REPLACE INTO facts VALUES (?, ?)", json_pack("[so]", key, value));
}

json_t *wt_store_get(wt_store *store, const char *key) {
    json_auto_t *rows =
        wt_store_query(store, "SELECT value FROM facts WHERE key = ?", json_pack("[s]", key));
    return json_incref(json_object_get(json_array_get(rows, 0), "value"));
}

static bool check_format(wt_store *store, bool create, wt_error *error) {
    json_auto_t *rows = wt_store_query(
        store,
        "SELECT application_id, user_version, (SELECT count(*) FROM sqlite_master) AS tables,"
        " quick_check FROM pragma_application_id, pragma_user_version, pragma_quick_check(1)",
        NULL);
    const json_t *facts = json_array_get(rows, 0);
    if (!wt_store_check(store, error))
        return false;
    if (create && wt_json_get_number(facts, "tables") == 0) {
        if (sqlite3_exec(store->database, SCHEMA, NULL, NULL, NULL) != SQLITE_OK)
            note_fault(store);
        return wt_store_check(store, error);
    }
    if (wt_json_get_number(facts, "application_id") != APPLICATION_ID)
        return wt_fail(error, "%s: not a warptune study", store->path);
    if (wt_json_get_number(facts, "user_version") > VERSION)
        return wt_fail(error, "%s: version %g needs a newer warptune; this one reads up to %d",
                       store->path, wt_json_get_number(facts, "user_version"), VERSION);
    return strcmp(wt_json_get_text(facts, "quick_check"), "ok") == 0 ||
           wt_fail(error, "%s: the database is damaged", store->path);
}

wt_store *wt_store_open(const char *folder, bool create, wt_error *error) {
    if (create && !wt_make_folder(folder, error))
        return NULL;
    WT_AUTO(wt_store) store = g_new0(wt_store, 1);
    store->path = g_build_filename(folder, "study.db", NULL);
    g_autofree char *absolute =
        g_canonicalize_filename(store->path, NULL); /* never taken for a URI */
    /* Writable where it can be, so that the journal of a killed run is rolled back. */
    if (sqlite3_open_v2(absolute, &store->database,
                        SQLITE_OPEN_READWRITE | (create ? SQLITE_OPEN_CREATE : 0),
                        NULL) != SQLITE_OK)
        note_fault(store);
    sqlite3_busy_timeout(store->database, 10000);
    return check_format(store, create, error) ? g_steal_pointer(&store) : NULL;
}

static wt_store *open_copy(const char *folder, GBytes *image) {
    wt_store *store = g_new0(wt_store, 1);
    store->path = g_build_filename(folder, "study.db", NULL);
    size_t size = g_bytes_get_size(image);
    unsigned char *bytes =
        sqlite3_open(":memory:", &store->database) == SQLITE_OK ? sqlite3_malloc64(size) : NULL;
    if (!bytes || sqlite3_deserialize(
                      store->database, "main", memcpy(bytes, g_bytes_get_data(image, NULL), size),
                      (sqlite3_int64)size, (sqlite3_int64)size,
                      SQLITE_DESERIALIZE_FREEONCLOSE | SQLITE_DESERIALIZE_RESIZEABLE) != SQLITE_OK)
        note_fault(store);
    return store;
}

wt_store *wt_store_open_together(const char *folder, wt_cluster *cluster, wt_error *error) {
    bool leads = wt_cluster_leads(cluster);
    WT_AUTO(wt_store) store = leads ? wt_store_open(folder, true, error) : NULL;
    if (!wt_cluster_agree(cluster, store || !leads, error))
        return NULL;
    sqlite3_int64 size = 0;
    unsigned char *bytes =
        store && cluster ? sqlite3_serialize(store->database, "main", &size, 0) : NULL;
    g_autoptr(GBytes) mine =
        g_bytes_new_with_free_func(bytes, bytes ? (size_t)size : 0, sqlite3_free, bytes);
    g_autoptr(GBytes) image = wt_cluster_broadcast(cluster, mine);
    return leads ? g_steal_pointer(&store) : open_copy(folder, image);
}

const char *wt_store_path(const wt_store *store) {
    return store->path;
}

void wt_store_free(wt_store *store) {
    if (!store)
        return;
    sqlite3_close(store->database);
    g_free(store->path);
    g_free(store->fault);
    g_free(store);
}

bool wt_store_upgrade(wt_store *store) {
    json_auto_t *rows = wt_store_query(store, "PRAGMA user_version", NULL);
    double version = wt_json_get_number(json_array_get(rows, 0), "user_version");
    if (version == VERSION)
        return false;
    if (version == 1) {
        wt_store_run(store, "ALTER TABLE pairs ADD COLUMN song INTEGER", NULL);
        wt_store_run(store, "ALTER TABLE pairs ADD COLUMN weight REAL", NULL);
        wt_store_run(store, "ALTER TABLE pairs ADD COLUMN conditions TEXT", NULL);
        wt_store_run(store, "ALTER TABLE trials ADD COLUMN guide REAL", NULL);
    }
    wt_store_run(store, "ALTER TABLE trials ADD COLUMN work REAL", NULL);
    wt_store_run(store, "PRAGMA user_version = " G_STRINGIFY(VERSION), NULL);
    return true;
}
