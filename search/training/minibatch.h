/* One minibatch through both networks, and its loss. It is cut into a fixed number of shards, so
 * that the result does not depend on the number of threads. */
#ifndef WT_SEARCH_TRAINING_MINIBATCH_H
#define WT_SEARCH_TRAINING_MINIBATCH_H

#include "search/training/examples.h"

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

enum { WT_SHARDS = 4 };

typedef struct wt_minibatch {
    const wt_recipe *recipe;
    const wt_hash_model *model;
    int threads;
    size_t frames; /* of an excerpt */
    float *features[WT_MODALITIES];
    wt_code_pairs codes;
    wt_pass *passes[WT_MODALITIES * WT_SHARDS];
    float *gradients; /* for each pass in turn */
} wt_minibatch;

wt_minibatch *wt_minibatch_new(const wt_recipe *recipe, const wt_hash_model *model, int threads);
void wt_minibatch_free(wt_minibatch *batch);
WT_DEFINE_AUTO(wt_minibatch)

/* Fills the features, not yet z-scored, from different examples as far as there are enough. */
void wt_minibatch_draw(wt_minibatch *batch, const GPtrArray *examples, gsl_rng *random);

/* Z-scores the features, fills the codes and returns the loss. */
double wt_minibatch_forward(wt_minibatch *batch);

/* After that: the loss's slope by the weights of both modalities, in the model's order. */
void wt_minibatch_backward(wt_minibatch *batch, float *gradient);

#endif
