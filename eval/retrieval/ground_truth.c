#include "eval/retrieval/ground_truth.h"

#include "align/base/files.h"

#include <string.h>

/* A file of some work. */
typedef struct member {
    size_t entry; /* SIZE_MAX if the index lacks it */
    char *identity;
} member;

struct wt_ground_truth {
    const wt_query_set *queries;
    const wt_index *index;
    GHashTable *members; /* an array of them, by work */
    GHashTable *folders; /* a set of them, by a name that the table of works lists */
    GHashTable *indexed; /* the members' identities */
    GHashTable *own;     /* an array of the entries of each query's own file, by its identity */
    const char *first_missing;
    size_t missing;
};

static void clear_member(gpointer pointer) {
    g_free(((member *)pointer)->identity);
}

static void add_member(wt_ground_truth *truth, const char *work, size_t entry,
                       const char *identity) {
    GArray *members = g_hash_table_lookup(truth->members, work);
    if (!members) {
        members = g_array_new(FALSE, FALSE, sizeof(member));
        g_array_set_clear_func(members, clear_member);
        g_hash_table_insert(truth->members, (gpointer)work, members);
    }
    g_array_append_vals(members, &(member){entry, g_strdup(identity)}, 1);
}

static bool check_name(wt_ground_truth *truth, const char *file, wt_error *error) {
    g_autofree char *name = wt_path_stem(file);
    const wt_named_work *listed = g_hash_table_lookup(truth->queries->by_name, name);
    if (!listed)
        return true;
    GHashTable *folders = g_hash_table_lookup(truth->folders, name);
    if (!folders)
        g_hash_table_insert(truth->folders, g_strdup(name),
                            folders = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, NULL));
    g_hash_table_add(folders, g_path_get_dirname(file));
    return g_hash_table_size(folders) <= listed->rows ||
           wt_fail(error,
                   "%s: the name %s stands for files in several folders, such as %s; list each of "
                   "them if they are one work, or else rename them",
                   truth->queries->works_path, name, file);
}

static bool add_entry(wt_ground_truth *truth, size_t number, wt_error *error) {
    wt_entry entry;
    if (!wt_index_entry(truth->index, number, false, &entry, error))
        return false;
    if (!g_path_is_absolute(entry.absolute))
        return true; /* an entry with no file answers nothing */
    g_autofree char *file = wt_entry_locate(truth->index, &entry);
    g_autofree char *identity = wt_file_identity(file);
    GArray *own = g_hash_table_lookup(truth->own, identity);
    if (own)
        g_array_append_val(own, number);
    const char *work = wt_query_set_work_of(truth->queries, file, identity);
    if (!work)
        return true;
    add_member(truth, work, number, identity);
    return !g_hash_table_add(truth->indexed, g_steal_pointer(&identity)) ||
           check_name(truth, file, error);
}

wt_ground_truth *wt_ground_truth_new(const wt_query_set *queries, const wt_index *index,
                                     wt_error *error) {
    WT_AUTO(wt_ground_truth) truth = g_new(wt_ground_truth, 1);
    *truth = (wt_ground_truth){
        .queries = queries,
        .index = index,
        .members =
            g_hash_table_new_full(g_str_hash, g_str_equal, NULL, (GDestroyNotify)g_array_unref),
        .folders = g_hash_table_new_full(g_str_hash, g_str_equal, g_free,
                                         (GDestroyNotify)g_hash_table_unref),
        .indexed = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, NULL),
        .own =
            g_hash_table_new_full(g_str_hash, g_str_equal, g_free, (GDestroyNotify)g_array_unref)};
    for (guint i = 0; i < queries->asked->len; i++)
        g_hash_table_insert(truth->own, wt_file_identity(wt_labelled_query_at(queries, i)->path),
                            g_array_new(FALSE, FALSE, sizeof(size_t)));
    for (size_t number = 0; number < index->entries; number++)
        if (wt_index_is_current(index, number) && !add_entry(truth, number, error))
            return NULL;
    for (guint i = 0; i < queries->answers->len; i++) {
        const char *answer = queries->answers->pdata[i];
        g_autofree char *identity = wt_file_identity(answer);
        if (g_hash_table_contains(truth->indexed, identity))
            continue;
        add_member(truth, wt_query_set_work_of(queries, answer, identity), SIZE_MAX, identity);
        if (truth->missing++ == 0)
            truth->first_missing = answer;
    }
    return g_steal_pointer(&truth);
}

void wt_ground_truth_free(wt_ground_truth *truth) {
    if (!truth)
        return;
    g_hash_table_unref(truth->members);
    g_hash_table_unref(truth->folders);
    g_hash_table_unref(truth->indexed);
    g_hash_table_unref(truth->own);
    g_free(truth);
}

bool wt_ground_truth_is_complete(const wt_ground_truth *truth, wt_error *error) {
    return truth->missing == 0 ||
           wt_fail(error, "%s: this answer is not in the index (%zu of the %u are not)",
                   truth->first_missing, truth->missing, truth->queries->answers->len);
}

wt_answers wt_answers_to(const wt_ground_truth *truth, const wt_labelled_query *query) {
    wt_answers answers = {g_array_new(FALSE, FALSE, sizeof(size_t)),
                          g_array_new(FALSE, FALSE, sizeof(size_t)), 0};
    g_autofree char *identity = wt_file_identity(query->path);
    const GArray *members = g_hash_table_lookup(truth->members, query->work);
    bool has_others = truth->queries->among_themselves;
    for (guint i = 0; members && i < members->len; i++)
        has_others |= strcmp(g_array_index(members, member, i).identity, identity) != 0;
    /* A query is its own answer only if the table gives it no other. */
    const GArray *own = g_hash_table_lookup(truth->own, identity);
    if (has_others && own)
        g_array_append_vals(answers.own, own->data, own->len);
    for (guint i = 0; members && i < members->len; i++) {
        const member *file = &g_array_index(members, member, i);
        if (has_others && strcmp(file->identity, identity) == 0)
            continue;
        if (file->entry != SIZE_MAX)
            g_array_append_vals(answers.right, &file->entry, 1);
        else
            answers.missing++;
    }
    return answers;
}

void wt_answers_clear(wt_answers *answers) {
    g_array_unref(answers->right);
    g_array_unref(answers->own);
}
