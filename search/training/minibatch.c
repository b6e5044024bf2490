#include "search/training/minibatch.h"

#include <string.h>

enum { PASSES = WT_MODALITIES * WT_SHARDS };

wt_minibatch *wt_minibatch_new(const wt_recipe *recipe, const wt_hash_model *model, int threads) {
    size_t stride = wt_network_stride(&model->network), length = (size_t)recipe->length / stride;
    wt_minibatch *batch = g_new(wt_minibatch, 1);
    *batch = (wt_minibatch){recipe,
                            model,
                            threads,
                            length * stride,
                            .codes = {.length = length, .bits = model->bits},
                            .gradients = g_new(float, PASSES * model->network.weight_count)};
    for (int modality = 0; modality < WT_MODALITIES; modality++) {
        batch->features[modality] =
            g_new(float, (size_t)recipe->batch * batch->frames * model->bins);
        batch->codes.values[modality] = g_new(float, (size_t)recipe->batch *length * model->bits);
        batch->codes.slopes[modality] = g_new(float, (size_t)recipe->batch *length * model->bits);
    }
    for (int pass = 0; pass < PASSES; pass++)
        batch->passes[pass] = wt_pass_new(&model->network);
    return batch;
}

void wt_minibatch_free(wt_minibatch *batch) {
    if (!batch)
        return;
    for (int modality = 0; modality < WT_MODALITIES; modality++) {
        g_free(batch->features[modality]);
        g_free(batch->codes.values[modality]);
        g_free(batch->codes.slopes[modality]);
    }
    for (int pass = 0; pass < PASSES; pass++)
        wt_pass_free(batch->passes[pass]);
    g_free(batch->gradients);
    g_free(batch);
}

void wt_minibatch_draw(wt_minibatch *batch, const GPtrArray *examples, gsl_rng *random) {
    size_t count = batch->codes.excerpts = MIN((size_t)batch->recipe->batch, examples->len);
    size_t size = batch->frames * batch->model->bins;
    g_autofree wt_example **chosen = g_new(wt_example *, count);
    gsl_ran_choose(random, chosen, count, examples->pdata, examples->len, sizeof *chosen);
    gsl_ran_shuffle(random, chosen, count, sizeof *chosen);
    uint64_t seed = gsl_rng_get(random);
#pragma omp parallel for schedule(dynamic) num_threads(batch->threads)
    for (size_t i = 0; i < count; i++) {
        g_autoptr(gsl_rng) own = wt_random_stream(seed, "excerpt %zu", i);
        wt_example_draw(chosen[i], examples->pdata[gsl_rng_uniform_int(own, examples->len)],
                        batch->recipe->augmentation, batch->model, batch->frames, own,
                        (float *[]){batch->features[0] + i * size, batch->features[1] + i * size});
    }
}

/* A shard's excerpts pass as one sequence; the seams between them are a little more noise. */
static size_t first_excerpt(const wt_minibatch *batch, size_t shard) {
    return shard * batch->codes.excerpts / WT_SHARDS;
}

double wt_minibatch_forward(wt_minibatch *batch) {
    const wt_hash_model *model = batch->model;
    size_t size = batch->codes.length * model->bits;
#pragma omp parallel for schedule(dynamic) num_threads(batch->threads)
    for (size_t pass = 0; pass < PASSES; pass++) {
        size_t modality = pass / WT_SHARDS, first = first_excerpt(batch, pass % WT_SHARDS);
        size_t count = first_excerpt(batch, pass % WT_SHARDS + 1) - first;
        float *features = batch->features[modality] + first * batch->frames * model->bins;
        wt_hash_standardize(model, (int)modality, features, count * batch->frames);
        if (count > 0)
            memcpy(batch->codes.values[modality] + first * size,
                   wt_pass_forward(batch->passes[pass], model->weights[modality], features,
                                   count * batch->frames),
                   count * size * sizeof(float));
    }
    return wt_hash_loss(batch->recipe, &batch->codes);
}

void wt_minibatch_backward(wt_minibatch *batch, float *gradient) {
    const wt_hash_model *model = batch->model;
    size_t weights = model->network.weight_count;
#pragma omp parallel for schedule(dynamic) num_threads(batch->threads)
    for (size_t pass = 0; pass < PASSES; pass++) {
        size_t modality = pass / WT_SHARDS, first = first_excerpt(batch, pass % WT_SHARDS);
        float *own = memset(batch->gradients + pass * weights, 0, weights * sizeof *own);
        if (first < first_excerpt(batch, pass % WT_SHARDS + 1))
            wt_pass_backward(
                batch->passes[pass], model->weights[modality],
                batch->codes.slopes[modality] + first * batch->codes.length * model->bits, own);
    }
    memset(gradient, 0, WT_MODALITIES * weights * sizeof *gradient);
    for (size_t pass = 0; pass < PASSES; pass++)
        for (size_t i = 0; i < weights; i++)
            gradient[pass / WT_SHARDS * weights + i] += batch->gradients[pass * weights + i];
}
