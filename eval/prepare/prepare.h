/* From scraped MIDI files and a catalogue to pairs for training, development and test. */
#ifndef WT_EVAL_PREPARE_PREPARE_H
#define WT_EVAL_PREPARE_PREPARE_H

#include "align/base/json.h"
#include "align/work/worker_pool.h"

typedef struct wt_preparation {
    const char *const *inputs;
    const char *catalogue;   /* NULL only to remove the duplicates */
    const wt_design *design; /* that must align a pair with confidence; NULL to trust the names */
    const char *folder;
    uint64_t seed;
    const wt_worker_pool *workers;
} wt_preparation;

/* Writes unique.csv and left-out.csv and, given a catalogue, train.csv, dev.csv and test.csv, with
 * a half, a quarter and a quarter of the songs. Returns the rows in each, by those names, and
 * "failed". */
json_t *wt_prepare(const wt_preparation *task, wt_error *error);

#endif
