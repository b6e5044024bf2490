/* One minibatch through both networks. It is cut into a fixed number of shards, so that the result
 * does not depend on the number of threads. */
#ifndef WT_SEARCH_TRAINING_MINIBATCH_H
#define WT_SEARCH_TRAINING_MINIBATCH_H

#include "search/training/examples.h"
#include "search/training/loss.h"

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
