#include "search/training/loss.h"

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
