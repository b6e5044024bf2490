/* Corrupts many MIDI files into a folder of pairs. */
#ifndef WT_EVAL_ALIGNMENT_CORPUS_H
#define WT_EVAL_ALIGNMENT_CORPUS_H

#include "align/base/files.h"
#include "corrupt/pair_files.h"
#include "eval/alignment/pairs.h"

/* Makes a name unique among `taken`, and safe as a path below a folder, without its extension. */
char *wt_output_stem(const char *name, GHashTable *taken);

/* One pair to make. */
typedef struct wt_take {
    const wt_found_file *song;
    wt_corrupter corrupter;
} wt_take;

/* A wt_take of each of the songs, which must outlive the array. The caller owns it. */
GArray *wt_takes_of(const GPtrArray *songs, const wt_corrupter *corrupter);

/* Writes each take's files, and pairs.csv, into `folder`. Returns a pair for each take, and in
 * `failures` which of them do not exist. All must be of one preset. */
GPtrArray *wt_corpus_write(const GArray *takes, const char *folder, const wt_worker_pool *workers,
                           wt_failures **failures, wt_error *error);

#endif
