/* Large synthetic indexes, for measuring speed and memory alone. */
#ifndef WT_EVAL_BENCH_INDEX_H
#define WT_EVAL_BENCH_INDEX_H

#include "align/retrieval/retriever.h"

/* Writes a new index at `path`: the real entries of `source`, a match or cover index, and synthetic
 * ones up to `entries`. For match those have random codes, and for cover they are spliced from
 * transposed passages of the real tracks, which keeps their word statistics. They name no file. */
bool wt_write_padded_index(const wt_index *source, const char *path, size_t entries,
                           const wt_worker_pool *workers, wt_error *error);

#endif
