/* Distractors: made-up entries that resemble music. Each has a few sections that repeat. A section
 * is a passage of some other song at a new tempo, moved into the distractor's own key. */
#ifndef WT_EVAL_BENCH_DISTRACTORS_H
#define WT_EVAL_BENCH_DISTRACTORS_H

#include "align/retrieval/retriever.h"

/* The music that they are cut from, in the features of one kind of retrieval.
 * A source is a GBytes of frames, in which each bin is a byte:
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

/* The data of the `number`-th, which depends on nothing but the arguments. The pools take turns. */
GBytes *wt_make_distractor(const wt_retrieval_design *design, const wt_material *material,
                           size_t number, double seconds);

/* Writes a new index at `path`: the entries of `source`, and synthetic ones up to `entries`, which
 * name no file and are as long as the source's. Synthetic entries of the source beyond that
 * number are left out. With material they are distractors, and padding in
 * steps gives the same ones. Without, they serve for timing alone: for match they have random
 * codes, and for cover they are spliced from the source's own tracks. */
bool wt_write_padded_index(const wt_index *source, const wt_material *material, const char *path,
                           size_t entries, const wt_worker_pool *workers, wt_error *error);

#endif
