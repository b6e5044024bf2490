#include "eval/retrieval/questions.h"

#include "align/base/files.h"
#include "align/base/table.h"

#include <string.h>

enum { FILE_COLUMN, MATCH_COLUMN, WORK_COLUMN };
static const wt_table_schema SCHEMA = {
    {"query|midi|score|track", "match|audio|recording", "work"}, 1, false};

static void clear_question(gpointer pointer) {
    wt_question *question = pointer;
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

const char *wt_questions_work_of(const wt_questions *questions, const char *absolute) {
    g_autofree char *stem = wt_path_stem(absolute);
    const char *listed = g_hash_table_lookup(questions->works_by_stem, stem);
    return listed ? listed : g_hash_table_lookup(questions->works, absolute);
}

/* Returns its work. */
static const char *add_answer(wt_questions *questions, const char *path, const char *work) {
    g_autofree char *absolute = g_canonicalize_filename(path, NULL);
    if (!g_hash_table_contains(questions->works, absolute)) {
        g_hash_table_insert(questions->works, g_strdup(absolute),
                            g_strdup(*work ? work : absolute));
        g_ptr_array_add(questions->answers, g_strdup(path));
        gpointer key = (gpointer)wt_questions_work_of(questions, absolute);
        g_hash_table_insert(
            questions->sizes, key,
            GSIZE_TO_POINTER(GPOINTER_TO_SIZE(g_hash_table_lookup(questions->sizes, key)) + 1));
    }
    return wt_questions_work_of(questions, absolute);
}

static void add_rows(wt_questions *questions, const wt_table *table, const char *path,
                     const wt_error *warnings) {
    for (size_t row = 0; row < wt_table_rows(table); row++) {
        g_autofree char *file = wt_table_path(table, row, FILE_COLUMN);
        g_autofree char *answer =
            wt_table_path(table, row, questions->among_themselves ? FILE_COLUMN : MATCH_COLUMN);
        if (!file || !answer) {
            wt_warn(warnings, "%s: skipped line %zu, which has no %s", path,
                    wt_table_line(table, row), file ? "match" : "query");
            continue;
        }
        wt_question question = {
            g_strdup(wt_table_text(table, row, FILE_COLUMN)), g_strdup(file),
            add_answer(questions, answer, wt_table_text(table, row, WORK_COLUMN))};
        g_array_append_val(questions->asked, question);
    }
    /* A track with no other version only fills the collection. */
    for (guint i = questions->asked->len; questions->among_themselves && i-- > 0;)
        if (GPOINTER_TO_SIZE(
                g_hash_table_lookup(questions->sizes, wt_question_at(questions, i)->work)) < 2)
            g_array_remove_index(questions->asked, i);
}

wt_questions *wt_questions_read(const char *path, const char *works, wt_error *error) {
    WT_AUTO(wt_questions) questions = g_new(wt_questions, 1);
    *questions = (wt_questions){g_array_new(FALSE, FALSE, sizeof(wt_question)),
                                g_ptr_array_new_with_free_func(g_free),
                                g_hash_table_new_full(g_str_hash, g_str_equal, g_free, g_free),
                                g_hash_table_new_full(g_str_hash, g_str_equal, g_free, g_free),
                                g_hash_table_new(g_str_hash, g_str_equal),
                                true};
    g_array_set_clear_func(questions->asked, clear_question);
    WT_AUTO(wt_table) table = wt_table_read(path, &SCHEMA, error);
    if (!table || (works && !read_works(works, questions->works_by_stem, error)))
        return NULL;
    for (size_t row = 0; row < wt_table_rows(table); row++)
        questions->among_themselves &= !*wt_table_text(table, row, MATCH_COLUMN);
    add_rows(questions, table, path, error);
    return questions->asked->len > 0 ||
                   wt_fail(error,
                           "%s: has no query with an answer; it needs the columns query and "
                           "match, or track and work with two tracks of one work",
                           path)
               ? g_steal_pointer(&questions)
               : NULL;
}

void wt_questions_free(wt_questions *questions) {
    if (!questions)
        return;
    g_array_unref(questions->asked);
    g_ptr_array_unref(questions->answers);
    g_hash_table_unref(questions->sizes);
    g_hash_table_unref(questions->works);
    g_hash_table_unref(questions->works_by_stem);
    g_free(questions);
}
