/* Writing the bytes of an index file: its lock, its start and its segments. */
#ifndef WT_RETRIEVAL_ENGINE_INDEX_FILE_H
#define WT_RETRIEVAL_ENGINE_INDEX_FILE_H

#include "align/base/output.h"
#include "align/retrieval/retriever.h"

typedef struct wt_index_file {
    char *path;
    int descriptor; /* which holds the lock */
    wt_retrieval_design *design;
    wt_index_header header;
    size_t segments;
    /* The segment to come. */
    GArray *records, *replaced;
    GString *contents;
} wt_index_file;

/* Locks an index and opens it as `*committed`. With a design, first creates it if there is none. */
wt_index_file *wt_index_file_lock(const char *path, const wt_retrieval_design *design,
                                  wt_index **committed, wt_error *error);

/* An empty index under a temporary name, which replaces `path` when `outputs` is committed. */
wt_index_file *wt_index_file_begin(const char *path, const wt_retrieval_design *design,
                                   wt_outputs *outputs, wt_error *error);

void wt_index_file_free(wt_index_file *file);
WT_DEFINE_AUTO(wt_index_file)

/* Copies an entry into the segment to come, after committing that if it is full. */
bool wt_index_file_put(wt_index_file *file, const wt_entry *entry, wt_error *error);

bool wt_index_file_commit(wt_index_file *file, wt_error *error);

/* Whether it has so many more segments than its entries need that queries would be slower. */
bool wt_index_file_is_scattered(const wt_index_file *file, size_t entries);

#endif
