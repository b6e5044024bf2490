/* Losses of a minibatch of codes, and how far apart they put matching and other pairs. */
#ifndef WT_SEARCH_TRAINING_LOSS_H
#define WT_SEARCH_TRAINING_LOSS_H

#include "search/training/recipe.h"

enum { WT_MOST_BITS = 32 };

/* Code i of one modality matches code i of the other. They come in excerpts of different songs. */
typedef struct wt_code_pairs {
    size_t excerpts, length, bits;
    float *values[WT_MODALITIES];
    float *slopes[WT_MODALITIES]; /* of the loss, by the values */
} wt_code_pairs;

/* Returns the recipe's loss, and writes its slopes. */
double wt_hash_loss(const wt_recipe *recipe, const wt_code_pairs *codes);

/* How many matching and mismatched pairs have each Hamming distance. */
typedef struct wt_distance_counts {
    double matching[WT_MOST_BITS + 1], other[WT_MOST_BITS + 1];
} wt_distance_counts;

void wt_count_distances(const wt_code_pairs *codes, wt_distance_counts *counts);

#endif
