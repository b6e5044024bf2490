/* Indexing many files, on threads and ranks. */
#ifndef WT_RETRIEVAL_ENGINE_BATCH_H
#define WT_RETRIEVAL_ENGINE_BATCH_H

#include "align/retrieval/retriever.h"

enum { WT_COMMIT_SECONDS = 10 };

typedef struct wt_batch {
    const char *path;                  /* of the index */
    const wt_retrieval_design *design; /* for a new index; one that exists must agree with it */
    const GPtrArray *files;
    const wt_worker_pool *workers;
    /* After so long no further file is begun, and those that have been are finished and committed.
     */
    double commit_seconds;
    int track; /* of every file, as for wt_input_open_track */
} wt_batch;

/* The paths of the files among `inputs`, and of those in its folders that the kind can index. */
GPtrArray *wt_find_indexable(const wt_retriever *retriever, const char *const *inputs,
                             const wt_error *warnings);

/* Adds the files that are new or have changed, so that running again resumes. Returns why any were
 * skipped, or NULL if the index cannot be written. Only the leading rank's summary is complete. */
wt_failures *wt_index_files(const wt_batch *batch, wt_index_summary *summary, wt_error *error);

#endif
