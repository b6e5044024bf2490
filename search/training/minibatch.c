#include "search/training/minibatch.h"

#include "align/base/blas.h"

#include <math.h>
#include <string.h>

/* The same place in the next excerpt. */
static size_t mismatch_of(const wt_code_pairs *codes, size_t code) {
    return (code + codes->length) % (codes->excerpts * codes->length);
}

static double distance_between(const wt_code_pairs *codes, size_t i, size_t j) {
    double sum = 0;
    for (size_t bit = 0; bit < codes->bits; bit++)
        sum += pow(
            codes->values[0][i * codes->bits + bit] - codes->values[1][j * codes->bits + bit], 2);
    return sqrt(sum);
}

static void pull_together(const wt_code_pairs *codes, size_t i, size_t j, double strength) {
    for (size_t a = i * codes->bits, b = j * codes->bits; a < (i + 1) * codes->bits; a++, b++) {
        float slope = (float)strength * (codes->values[0][a] - codes->values[1][b]);
        codes->slopes[0][a] += slope;
        codes->slopes[1][b] -= slope;
    }
}

/* The paper prints a minus between the terms, which would reward mismatched pairs for being close.
 */
static double contrastive_loss(const wt_recipe *recipe, const wt_code_pairs *codes) {
    size_t count = codes->excerpts * codes->length;
    double total = 0;
    for (int modality = 0; modality < WT_MODALITIES; modality++)
        memset(codes->slopes[modality], 0, count * codes->bits * sizeof(float));
    for (size_t i = 0; i < count; i++) {
        double near = distance_between(codes, i, i),
               far = distance_between(codes, i, mismatch_of(codes, i));
        double lack = fmax(recipe->margin - far, 0);
        total += near * near + recipe->alpha * lack * lack;
        pull_together(codes, i, i, 2 / (double)count);
        pull_together(codes, i, mismatch_of(codes, i),
                      -2 * recipe->alpha * lack / fmax(far, 1e-6) / (double)count);
    }
    return total / (double)count;
}

/* The cross-entropy of picking each code's partner from those of the batch, both ways. */
static double softmax_loss(const wt_recipe *recipe, const wt_code_pairs *codes) {
    size_t count = codes->excerpts * codes->length;
    size_t bits = codes->bits;
    float scale = (float)(1 / (recipe->temperature * (double)bits));
    g_autofree float *odds = g_new(float, count *count);
    g_autofree float *rows = g_new0(float, count);
    g_autofree float *columns = g_new0(float, count);
    wt_blas_multiply(scale, (wt_factor){codes->values[0], count, bits, false},
                     (wt_factor){codes->values[1], count, bits, true}, false, odds);
    for (size_t i = 0; i < count; i++) {
        size_t own = i / codes->length * codes->length;
        for (size_t j = 0; j < count; j++) {
            float *cell = &odds[i * count + j];
            *cell = j - own >= codes->length || i == j || recipe->own_negatives ? expf(*cell) : 0;
            rows[i] += *cell;
            columns[j] += *cell;
        }
    }
    double total = 0;
    for (size_t i = 0; i < count; i++) {
        total += logf(rows[i]) + logf(columns[i]) - 2 * logf(odds[i * count + i]);
        for (size_t j = 0; j < count; j++)
            odds[i * count + j] *= 1 / rows[i] + 1 / columns[j];
        odds[i * count + i] -= 2;
    }
    for (int modality = 0; modality < WT_MODALITIES; modality++)
        wt_blas_multiply(scale / (float)(2 * count), (wt_factor){odds, count, count, modality == 1},
                         (wt_factor){codes->values[1 - modality], count, bits, false}, false,
                         codes->slopes[modality]);
    return total / (double)(2 * count);
}

double wt_hash_loss(const wt_recipe *recipe, const wt_code_pairs *codes) {
    return (recipe->loss == WT_LOSS_SOFTMAX ? softmax_loss : contrastive_loss)(recipe, codes);
}

void wt_count_distances(const wt_code_pairs *codes, wt_distance_counts *counts) {
    size_t bits = codes->bits;
    for (size_t i = 0; i < codes->excerpts * codes->length; i++) {
        uint32_t code = wt_hash_code(codes->values[0] + i * bits, bits);
        uint32_t partner = wt_hash_code(codes->values[1] + i * bits, bits);
        uint32_t other = wt_hash_code(codes->values[1] + mismatch_of(codes, i) * bits, bits);
        counts->matching[__builtin_popcount(code ^ partner)]++;
        counts->other[__builtin_popcount(code ^ other)]++;
    }
}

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
