/* The music that distractors are cut from, in the features of one kind of retrieval. */
#ifndef WT_EVAL_BENCH_MATERIAL_H
#define WT_EVAL_BENCH_MATERIAL_H

#include "align/retrieval/retriever.h"

/* A source is a GBytes of frames, in which each bin is a byte:
 * - for match, the square root of a magnitude, in semitones from C;
 * - for cover, the power of a pitch class;
 * - for melody, one bin: the pitch, plus WT_ATTACK in the frame where a note starts. */
enum { WT_ATTACK = 128 };

typedef struct wt_material {
    size_t bins;
    double period;
    GPtrArray *pools; /* each an array of sources */
} wt_material;

/* Each of the `inputs`, a file or a folder, is a pool. For match and cover, a MIDI file's spectra
 * come from the note model. A file that cannot be used gets a warning; a pool with none fails. */
wt_material *wt_material_read(const wt_retriever *retriever, const char *const *inputs,
                              const wt_worker_pool *workers, wt_error *error);
void wt_material_free(wt_material *material);
WT_DEFINE_AUTO(wt_material)

#endif
