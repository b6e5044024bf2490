/* Aligned spectra of scores and recordings, and the minibatches that are drawn from them. */
#ifndef WT_SEARCH_TRAINING_EXAMPLES_H
#define WT_SEARCH_TRAINING_EXAMPLES_H

#include "align/base/random.h"
#include "eval/alignment/pairs.h"
#include "search/training/recipe.h"

enum { WT_STEMS = 3 };

typedef struct wt_example {
    wt_sequence *recording;
    wt_sequence *stems[WT_STEMS]; /* of the score's channels, so that they can be mixed anew */
    int transposition;            /* of the recording above the score */
    int key;                      /* of the recording */
} wt_example;

/* What keeps two pairs on one side. The numbers are the versions of the checkpoints that use each.
 */
typedef enum wt_split_rule {
    WT_SPLIT_BY_NAME = 1, /* the name of their work, or else the path of their score */
    WT_SPLIT_BY_CONTENT,  /* their group; see wt_pairs_group */
} wt_split_rule;

typedef struct wt_examples {
    GPtrArray *training, *validation; /* a tenth of the songs, but at least two */
    wt_split_rule rule;
    json_t *checksum;
} wt_examples;

/* A pair with no truth is aligned with `design`, and skipped if that is not confident. Returns
 * NULL, with the cause, if too few are left. The caller frees the result. */
wt_examples *wt_examples_load(const GPtrArray *pairs, const wt_hash_shape *shape,
                              const wt_design *design, wt_split_rule rule,
                              const wt_worker_pool *workers, wt_error *error);
void wt_examples_free(wt_examples *examples);
WT_DEFINE_AUTO(wt_examples)

/* Writes the features of `length` frames of the example, for each modality. `augmentation` is the
 * recipe's, and `background` supplies sound that does not belong. */
void wt_example_draw(const wt_example *example, const wt_example *background, double augmentation,
                     const wt_hash_model *model, size_t length, gsl_rng *random,
                     float *features[WT_MODALITIES]);

#endif
