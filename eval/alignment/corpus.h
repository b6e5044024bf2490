/* Corrupts many MIDI files into a folder of pairs. */
#ifndef WT_EVAL_ALIGNMENT_CORPUS_H
#define WT_EVAL_ALIGNMENT_CORPUS_H

#include "align/base/files.h"
#include "corrupt/pair_files.h"
#include "eval/alignment/pairs.h"

/* Makes a name unique among `taken`, and safe as a path below a folder, without its extension. */
char *wt_output_stem(const char *name, GHashTable *taken);

/* Writes each song's files, and pairs.csv, into `folder`. Returns a pair for each song, and in
 * `failures` which of them do not exist. */
GPtrArray *wt_corpus_write(const GPtrArray *songs, const wt_corrupter *corrupter,
                           const char *folder, const wt_worker_pool *workers,
                           wt_failures **failures, wt_error *error);

#endif
