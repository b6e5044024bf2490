/* Queries whose right answers are known. A work is a song, of which there can be several files. */
#ifndef WT_EVAL_RETRIEVAL_QUERIES_H
#define WT_EVAL_RETRIEVAL_QUERIES_H

#include <glib.h>
#include <stddef.h>
#include <warptune/error.h>

typedef struct wt_labelled_query {
    char *name, *path; /* as written in the table, and as opened */
    const char *work;
} wt_labelled_query;

/* What the table of works says of a file name. */
typedef struct wt_named_work {
    char *work;
    size_t rows;
} wt_named_work;

typedef struct wt_query_set {
    GArray *asked;         /* wt_labelled_query */
    GPtrArray *answers;    /* the paths that the table names as answers, each file once */
    GHashTable *works;     /* of those, by wt_file_identity */
    char *works_path;      /* NULL without a table of works */
    GHashTable *by_name;   /* its wt_named_work, by the name without folder or extension */
    bool among_themselves; /* every track is a query, and never its own answer */
} wt_query_set;

/* From a table of query and match, or of track and work. `works` is NULL, or a table of track and
 * work that makes files answers to each other's queries; it knows a file by its name alone. Fails
 * if a file or a name has two works. */
wt_query_set *wt_query_set_read(const char *path, const char *works, wt_error *error);
void wt_query_set_free(wt_query_set *queries);
WT_DEFINE_AUTO(wt_query_set)

/* Of a file with that wt_file_identity. NULL if it answers nothing. */
const char *wt_query_set_work_of(const wt_query_set *queries, const char *path,
                                 const char *identity);

static inline const wt_labelled_query *wt_labelled_query_at(const wt_query_set *queries,
                                                            size_t number) {
    return &g_array_index(queries->asked, wt_labelled_query, number);
}

#endif
