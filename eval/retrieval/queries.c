#include "eval/retrieval/queries.h"

#include "align/base/files.h"
#include "align/base/table.h"

#include <string.h>

enum { FILE_COLUMN, MATCH_COLUMN, WORK_COLUMN };
static const wt_table_schema SCHEMA = {
    {"query|midi|score|track", "match|audio|recording", "work"}, 1, false};

static void clear_query(gpointer pointer) {
    wt_labelled_query *query = pointer;
    g_free(query->name);
    g_free(query->path);
}

static void free_named_work(gpointer pointer) {
    g_free(((wt_named_work *)pointer)->work);
    g_free(pointer);
}

static bool read_works(const char *path, GHashTable *by_name, wt_error *error) {
    WT_AUTO(wt_table) table =
        wt_table_read(path, &(wt_table_schema){{"track|path|audio", "work"}, 2, false}, error);
    for (size_t row = 0; table && row < wt_table_rows(table); row++) {
        const char *track = wt_table_text(table, row, 0), *work = wt_table_text(table, row, 1);
        if (!*track || !*work)
            continue;
        g_autofree char *name = wt_path_stem(track);
        wt_named_work *known = g_hash_table_lookup(by_name, name);
        if (known && strcmp(known->work, work) != 0)
            return wt_fail(
                error,
                "%s: line %zu: the name %s has two works, %s and %s; this table knows "
                "files by their names alone, so give each work's files names of their own",
                path, wt_table_line(table, row), name, known->work, work);
        if (!known) {
            known = g_memdup2(&(wt_named_work){g_strdup(work), 0}, sizeof *known);
            g_hash_table_insert(by_name, g_steal_pointer(&name), known);
        }
        known->rows++;
    }
    return table;
}

const char *wt_query_set_work_of(const wt_query_set *queries, const char *path,
                                 const char *identity) {
    g_autofree char *name = wt_path_stem(path);
    const wt_named_work *listed = g_hash_table_lookup(queries->by_name, name);
    return listed ? listed->work : g_hash_table_lookup(queries->works, identity);
}

/* Returns its work, or NULL if an earlier row gave it another. With none, a file is its own work.
 */
static const char *add_answer(wt_query_set *queries, const char *path, const char *work) {
    g_autofree char *identity = wt_file_identity(path);
    const char *earlier = g_hash_table_lookup(queries->works, identity);
    if (!earlier) {
        g_hash_table_insert(queries->works, g_strdup(identity),
                            *work ? g_strdup(work) : wt_absolute_path(path));
        g_ptr_array_add(queries->answers, g_strdup(path));
    } else if (*work && strcmp(earlier, work) != 0) {
        return NULL;
    }
    return wt_query_set_work_of(queries, path, identity);
}

static bool add_rows(wt_query_set *queries, const wt_table *table, const char *path,
                     wt_error *error) {
    size_t answer_column = queries->among_themselves ? FILE_COLUMN : MATCH_COLUMN;
    for (size_t row = 0; row < wt_table_rows(table); row++) {
        g_autofree char *file = wt_table_path(table, row, FILE_COLUMN);
        g_autofree char *answer = wt_table_path(table, row, answer_column);
        if (!file || !answer) {
            wt_warn(error, "%s: skipped line %zu, which has no %s", path, wt_table_line(table, row),
                    file ? "match" : "query");
            continue;
        }
        guint known = queries->answers->len;
        const char *work = add_answer(queries, answer, wt_table_text(table, row, WORK_COLUMN));
        if (!work)
            return wt_fail(error, "%s: line %zu: %s has another work in an earlier line", path,
                           wt_table_line(table, row), wt_table_text(table, row, answer_column));
        if (queries->among_themselves && queries->answers->len == known)
            continue;
        wt_labelled_query query = {g_strdup(wt_table_text(table, row, FILE_COLUMN)), g_strdup(file),
                                   work};
        g_array_append_val(queries->asked, query);
    }
    return true;
}

/* A track with no other version only fills the collection. */
static void drop_lone_tracks(GArray *asked) {
    g_autoptr(GHashTable) seen = g_hash_table_new(g_str_hash, g_str_equal);
    g_autoptr(GHashTable) shared = g_hash_table_new(g_str_hash, g_str_equal);
    for (guint i = 0; i < asked->len; i++) {
        gpointer work = (gpointer)g_array_index(asked, wt_labelled_query, i).work;
        if (!g_hash_table_add(seen, work))
            g_hash_table_add(shared, work);
    }
    for (guint i = asked->len; i-- > 0;)
        if (!g_hash_table_contains(shared, g_array_index(asked, wt_labelled_query, i).work))
            g_array_remove_index(asked, i);
}

wt_query_set *wt_query_set_read(const char *path, const char *works, wt_error *error) {
    WT_AUTO(wt_query_set) queries = g_new(wt_query_set, 1);
    *queries = (wt_query_set){
        .asked = g_array_new(FALSE, FALSE, sizeof(wt_labelled_query)),
        .answers = g_ptr_array_new_with_free_func(g_free),
        .works = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, g_free),
        .works_path = g_strdup(works),
        .by_name = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, free_named_work),
        .among_themselves = true};
    g_array_set_clear_func(queries->asked, clear_query);
    WT_AUTO(wt_table) table = wt_table_read(path, &SCHEMA, error);
    if (!table || (works && !read_works(works, queries->by_name, error)))
        return NULL;
    for (size_t row = 0; row < wt_table_rows(table); row++)
        queries->among_themselves &= !*wt_table_text(table, row, MATCH_COLUMN);
    if (!add_rows(queries, table, path, error))
        return NULL;
    if (queries->among_themselves)
        drop_lone_tracks(queries->asked);
    return queries->asked->len > 0 ||
                   wt_fail(error,
                           "%s: has no query with an answer; it needs the columns query and "
                           "match, or track and work with two tracks of one work",
                           path)
               ? g_steal_pointer(&queries)
               : NULL;
}

void wt_query_set_free(wt_query_set *queries) {
    if (!queries)
        return;
    g_array_unref(queries->asked);
    g_ptr_array_unref(queries->answers);
    g_hash_table_unref(queries->works);
    g_free(queries->works_path);
    g_hash_table_unref(queries->by_name);
    g_free(queries);
}
