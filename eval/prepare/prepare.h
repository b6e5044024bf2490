/* From scraped MIDI files and a catalogue to pairs for training, development and test. */
#ifndef WT_EVAL_PREPARE_PREPARE_H
#define WT_EVAL_PREPARE_PREPARE_H

#include "align/work/worker_pool.h"

typedef struct wt_preparation {
    const char *const *inputs;
    const char *catalogue;   /* NULL only to remove the duplicates */
    const wt_design *design; /* that must align a pair with confidence; NULL to trust the names */
    const char *folder;
    uint64_t seed;
    const wt_worker_pool *workers;
} wt_preparation;

enum { WT_LIST_UNIQUE, WT_LIST_LEFT_OUT, WT_LIST_TRAIN, WT_LIST_DEV, WT_LIST_TEST, WT_LISTS };
extern const char *const WT_LIST_NAMES[WT_LISTS];

typedef struct wt_prepared {
    size_t rows[WT_LISTS];
    size_t failed; /* of those left out, because a file could not be used */
} wt_prepared;

/* Writes unique.csv and left-out.csv and, given a catalogue, train.csv, dev.csv and test.csv, with
 * a half, a quarter and a quarter of the songs. Pairs that share a song, a score or a recording go
 * to one list, under one work. Fails if there are no MIDI files, or on a bad catalogue or folder.
 */
bool wt_prepare(const wt_preparation *task, wt_prepared *counts, wt_error *error);

#endif
