/* Everything that decides how a hash model is trained. */
#ifndef WT_SEARCH_TRAINING_RECIPE_H
#define WT_SEARCH_TRAINING_RECIPE_H

#include "align/retrieval/hash/model.h"

enum { WT_LOSS_CONTRASTIVE, WT_LOSS_SOFTMAX };

typedef struct wt_recipe {
    wt_hash_shape shape;
    int loss, steps, patience, batch, length;
    double learning_rate, decay, momentum, weight_decay, alpha, margin, temperature, augmentation;
    bool anneal, centre, own_negatives;
} wt_recipe;

extern const wt_option WT_RECIPE_OPTIONS[];

/* default or paper. */
bool wt_recipe_preset(const char *name, wt_recipe *recipe, wt_error *error);

#endif
