/* Training a hash model with RMSProp. */
#ifndef WT_SEARCH_TRAINING_TRAINER_H
#define WT_SEARCH_TRAINING_TRAINER_H

#include "search/training/examples.h"

typedef struct wt_training {
    wt_recipe recipe;
    const wt_examples *examples;
    uint64_t seed;
    const char *checkpoint; /* written every 100 steps, and resumed from; or NULL */
    const wt_worker_pool *workers;
    size_t pause_at; /* a step at which to stop as if killed, or 0 */
} wt_training;

/* The model with the lowest validation loss. Its record has the recipe, "steps", "validation_loss",
 * the "matching" and "other" counts of each Hamming distance, and their "bhattacharyya" distance.
 */
wt_hash_model *wt_train(const wt_training *training, wt_error *error);

/* How the training that wrote a checkpoint split its pairs, and so how it must go on. Without a
 * checkpoint it is by content. Fails if the file is damaged or newer. */
bool wt_checkpoint_split_rule(const char *path, wt_split_rule *rule, wt_error *error);

/* He et al.'s normal weights, and z-scores that change nothing. */
void wt_initialize_model(wt_hash_model *model, uint64_t seed);

#endif
