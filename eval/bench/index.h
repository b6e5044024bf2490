/* Large indexes, for measuring retrieval at scale. */
#ifndef WT_EVAL_BENCH_INDEX_H
#define WT_EVAL_BENCH_INDEX_H

#include "eval/bench/material.h"

/* Writes a new index at `path`: the entries of `source`, and synthetic ones up to `entries`, which
 * name no file and are as long as the source's. Synthetic entries of the source beyond that
 * number are left out. With material they are distractors, and padding in
 * steps gives the same ones. Without, they serve for timing alone: for match they have random
 * codes, and for cover they are spliced from the source's own tracks. */
bool wt_write_padded_index(const wt_index *source, const wt_material *material, const char *path,
                           size_t entries, const wt_worker_pool *workers, wt_error *error);

#endif
