#include "eval/retrieval/queries.h"

#include "align/base/files.h"
#include "align/base/table.h"

#include <string.h>

enum { FILE_COLUMN, MATCH_COLUMN, WORK_COLUMN };
static const wt_table_schema SCHEMA = {
    {"query|midi|score|track", "match|audio|recording", "work"}, 1, false};

static void clear_question(gpointer pointer) {
    wt_labelled_query *question = pointer;
    g_free(question->name);
    g_free(question->path);
}

static bool read_works(const char *path, GHashTable *by_stem, wt_error *error) {
    WT_AUTO(wt_table) table =
        wt_table_read(path, &(wt_table_schema){{"track|path|audio", "work"}, 2, false}, error);
    for (size_t row = 0; table && row < wt_table_rows(table); row++)
        if (*wt_table_text(table, row, 0) && *wt_table_text(table, row, 1))
            g_hash_table_replace(by_stem, wt_path_stem(wt_table_text(table, row, 0)),
                                 g_strdup(wt_table_text(table, row, 1)));
    return table;
}

const char *wt_query_set_work_of(const wt_query_set *queries, const char *absolute) {
    g_autofree char *stem = wt_path_stem(absolute);
    const char *listed = g_hash_table_lookup(queries->works_by_stem, stem);
    return listed ? listed : g_hash_table_lookup(queries->works, absolute);
}

/* Returns its work. */
static const char *add_answer(wt_query_set *queries, const char *path, const char *work) {
    g_autofree char *absolute = g_canonicalize_filename(path, NULL);
    if (!g_hash_table_contains(queries->works, absolute)) {
        g_hash_table_insert(queries->works, g_strdup(absolute), g_strdup(*work ? work : absolute));
        g_ptr_array_add(queries->answers, g_strdup(path));
        gpointer key = (gpointer)wt_query_set_work_of(queries, absolute);
        g_hash_table_insert(
            queries->sizes, key,
            GSIZE_TO_POINTER(GPOINTER_TO_SIZE(g_hash_table_lookup(queries->sizes, key)) + 1));
    }
    return wt_query_set_work_of(queries, absolute);
}

static void add_rows(wt_query_set *queries, const wt_table *table, const char *path,
                     const wt_error *warnings) {
    for (size_t row = 0; row < wt_table_rows(table); row++) {
        g_autofree char *file = wt_table_path(table, row, FILE_COLUMN);
        g_autofree char *answer =
            wt_table_path(table, row, queries->among_themselves ? FILE_COLUMN : MATCH_COLUMN);
        if (!file || !answer) {
            wt_warn(warnings, "%s: skipped line %zu, which has no %s", path,
                    wt_table_line(table, row), file ? "match" : "query");
            continue;
        }
        wt_labelled_query question = {
            g_strdup(wt_table_text(table, row, FILE_COLUMN)), g_strdup(file),
            add_answer(queries, answer, wt_table_text(table, row, WORK_COLUMN))};
        g_array_append_val(queries->asked, question);
    }
    /* A track with no other version only fills the collection. */
    for (guint i = queries->asked->len; queries->among_themselves && i-- > 0;)
        if (GPOINTER_TO_SIZE(
                g_hash_table_lookup(queries->sizes, wt_labelled_query_at(queries, i)->work)) < 2)
            g_array_remove_index(queries->asked, i);
}

wt_query_set *wt_query_set_read(const char *path, const char *works, wt_error *error) {
    WT_AUTO(wt_query_set) queries = g_new(wt_query_set, 1);
    *queries = (wt_query_set){g_array_new(FALSE, FALSE, sizeof(wt_labelled_query)),
                              g_ptr_array_new_with_free_func(g_free),
                              g_hash_table_new_full(g_str_hash, g_str_equal, g_free, g_free),
                              g_hash_table_new_full(g_str_hash, g_str_equal, g_free, g_free),
                              g_hash_table_new(g_str_hash, g_str_equal),
                              true};
    g_array_set_clear_func(queries->asked, clear_question);
    WT_AUTO(wt_table) table = wt_table_read(path, &SCHEMA, error);
    if (!table || (works && !read_works(works, queries->works_by_stem, error)))
        return NULL;
    for (size_t row = 0; row < wt_table_rows(table); row++)
        queries->among_themselves &= !*wt_table_text(table, row, MATCH_COLUMN);
    add_rows(queries, table, path, error);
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
    g_hash_table_unref(queries->sizes);
    g_hash_table_unref(queries->works);
    g_hash_table_unref(queries->works_by_stem);
    g_free(queries);
}
