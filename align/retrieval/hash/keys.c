#include "align/retrieval/hash/keys.h"

#include "align/dtw/kernels.h"

#include <stdint.h>

enum { BASS_BINS = 2 * WT_OCTAVE };

void wt_key_profile(const wt_sequence *features, size_t first, size_t end, int key,
                    float *profile) {
    float classes[2][WT_OCTAVE] = {{0}};
    for (size_t frame = first; frame < MIN(end, features->frames); frame++) {
        const float *values = wt_sequence_frame(features, frame);
        for (size_t octave = 0; octave < features->dimensions; octave += WT_OCTAVE)
            for (size_t k = 0; k < WT_OCTAVE; k++)
                classes[octave >= BASS_BINS][k] += values[octave + k] * values[octave + k];
    }
    for (int half = 0; half < 2; half++, profile += WT_OCTAVE) {
        float mean = 0;
        for (int k = 0; k < WT_OCTAVE; k++)
            mean += classes[half][k] / WT_OCTAVE;
        for (int k = 0; k < WT_OCTAVE; k++)
            profile[k] = classes[half][(k + key) % WT_OCTAVE] - mean;
        float scale = 1 / sqrtf(2 * wt_dot(profile, profile, WT_OCTAVE) + 1e-9F);
        for (int k = 0; k < WT_OCTAVE; k++)
            profile[k] *= scale;
    }
}

int wt_find_key(const wt_sequence *features) {
    /* The degrees of a major scale, weighted between its tonic's chord and its relative minor's. */
    static const float SCALE[WT_OCTAVE] = {1, 0, 0.8F, 0, 1, 0.6F, 0, 1, 0, 0.9F, 0.1F, 0.6F};
    float profile[WT_PROFILE_SIZE], fits[WT_OCTAVE] = {0};
    wt_key_profile(features, 0, features->frames, 0, profile);
    int best = 0;
    for (int key = 0; key < WT_OCTAVE; key++) {
        for (int degree = 0; degree < WT_OCTAVE; degree++)
            fits[key] += SCALE[degree] * (profile[(key + degree) % WT_OCTAVE] +
                                          2 * profile[WT_OCTAVE + (key + degree) % WT_OCTAVE]);
        best = fits[key] > fits[best] ? key : best;
    }
    return best;
}

wt_sequence *wt_key_profiles(const wt_sequence *features, size_t length) {
    size_t hop = length / 4, count = MAX(features->frames / hop, 4) - 3;
    wt_sequence *profiles = wt_sequence_new(WT_PROFILE_SIZE, count * WT_OCTAVE);
    for (size_t i = 0; i < profiles->dimensions; i++) {
        size_t first = i / WT_OCTAVE * hop;
        float profile[WT_PROFILE_SIZE];
        wt_key_profile(features, first, i / WT_OCTAVE + 1 < count ? first + length : SIZE_MAX,
                       (int)(i % WT_OCTAVE), profile);
        for (size_t k = 0; k < WT_PROFILE_SIZE; k++)
            wt_sequence_frame(profiles, k)[i] = profile[k];
    }
    return profiles;
}

wt_sequence *wt_fit_profiles(const wt_sequence *pieces, const wt_sequence *windows) {
    size_t columns = windows->dimensions;
    g_autofree float *all = g_new(float, pieces->frames *columns);
    wt_kernels_chosen()->multiply(&(wt_product_job){pieces->values, windows->values, pieces->frames,
                                                    WT_PROFILE_SIZE, columns},
                                  all);
    wt_sequence *best = wt_sequence_new(pieces->frames, WT_OCTAVE);
    for (size_t piece = 0; piece < pieces->frames; piece++) {
        float *out = wt_sequence_frame(best, piece);
        for (size_t first = 0; first < columns; first += WT_OCTAVE) {
            const float *fits = all + piece * columns + first;
#pragma omp simd
            for (size_t key = 0; key < WT_OCTAVE; key++)
                out[key] = MAX(out[key], fits[key]);
        }
    }
    return best;
}
