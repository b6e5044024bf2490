/* Indexing many files, on threads and ranks. */
#ifndef WT_RETRIEVAL_BATCH_H
#define WT_RETRIEVAL_BATCH_H

#include "align/retrieval/retriever.h"

typedef struct wt_batch_summary {
    size_t added, unchanged, total; /* known to the leading rank */
} wt_batch_summary;

/* The paths of the files among `inputs`, and of those in its folders that the kind can index. */
GPtrArray *wt_find_indexable(const wt_retriever *retriever, const char *const *inputs,
                             const wt_error *warnings);

/* Adds the files that are new or have changed, and commits every half minute, so that running again
 * resumes. Returns why any were skipped, or NULL if the index cannot be written. */
wt_failures *wt_index_files(const char *path, const wt_retrieval_design *design,
                            const GPtrArray *files, const wt_worker_pool *workers,
                            wt_batch_summary *summary, wt_error *error);

#endif
