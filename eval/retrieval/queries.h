/* Queries whose right answers are known. */
#ifndef WT_EVAL_RETRIEVAL_QUERIES_H
#define WT_EVAL_RETRIEVAL_QUERIES_H

#include <glib.h>
#include <warptune/error.h>

typedef struct wt_labelled_query {
    char *name, *path; /* as written in the table, and as opened */
    const char *work;
} wt_labelled_query;

typedef struct wt_query_set {
    GArray *asked;      /* wt_labelled_query */
    GPtrArray *answers; /* the paths that the table names as answers, each once */
    GHashTable *works;  /* of those, by absolute path */
    GHashTable *works_by_stem;
    GHashTable *sizes;     /* how many answers each work has */
    bool among_themselves; /* every track is a query, and never its own answer */
} wt_query_set;

/* From a table of query and match, or of track and work. `works` is NULL, or a table of track and
 * work that makes files answers to each other's queries; it knows a file by its name alone. */
wt_query_set *wt_query_set_read(const char *path, const char *works, wt_error *error);
void wt_query_set_free(wt_query_set *queries);
WT_DEFINE_AUTO(wt_query_set)

/* NULL for a file that answers nothing. */
const char *wt_query_set_work_of(const wt_query_set *queries, const char *absolute);

static inline const wt_labelled_query *wt_labelled_query_at(const wt_query_set *queries,
                                                            size_t number) {
    return &g_array_index(queries->asked, wt_labelled_query, number);
}

#endif
