/* Gapped X-drop extension, with the steps of the local alignment. */
#include "align/retrieval/cover/blast.h"

#include <string.h>

enum { REACH = 24, WIDTH = 2 * REACH + 1 }; /* diagonals that a path may visit */
static const float DEAD = -1e6F;

wt_sequence *wt_extension_features(const wt_cover_parameters *parameters, wt_blob data,
                                   double step) {
    wt_sequence *features =
        wt_harmony_features(data, &parameters->style, step, parameters->features);
    size_t count = features->frames * WT_OCTAVE;
    float scale = sqrtf((float)features->frames /
                        (wt_dot(features->values, features->values, count) + 1e-6F));
    for (size_t i = 0; i < count; i++)
        features->values[i] *= scale;
    return features;
}

static inline float similarity(const float *a, const float *b) {
    float sums[4];
    for (int i = 0; i < 4; i++)
        sums[i] = a[i] * b[i] + a[i + 4] * b[i + 4] + a[i + 8] * b[i + 8];
    return sums[0] + sums[1] + (sums[2] + sums[3]);
}

/* Cell d of a row lies d - REACH off the seed's diagonal. Only those near live cells are visited.
 */
static float extend_one_way(const wt_cover_parameters *parameters, const wt_sequence *query,
                            const wt_sequence *track, int key, int row, int column, int direction) {
    float rows[3][WIDTH + 2], best = 0, gap = (float)parameters->gap,
                              drop = (float)parameters->x_drop;
    float threshold = (float)parameters->extension_threshold, scale = 1 / (1 - threshold);
    for (int i = 0; i < 3 * (WIDTH + 2); i++)
        rows[i / (WIDTH + 2)][i % (WIDTH + 2)] = DEAD;
    rows[0][REACH + 1] = 0;
    float ceiling = (float)parameters->extension_ceiling;
    int low = REACH, high = REACH, last_low = REACH, last_high = REACH;
    for (int step = 1; MIN(low, last_low) < WIDTH && (size_t)row < query->frames;
         step++, row += direction, column += direction) {
        float *now = rows[step % 3] + 1, *last = rows[(step + 2) % 3] + 1,
              *older = rows[(step + 1) % 3] + 1;
        float twice[2 * WT_OCTAVE], floor = best - drop;
        memcpy(twice, wt_sequence_frame(query, (size_t)row), sizeof twice / 2);
        memcpy(twice + WT_OCTAVE, twice, sizeof twice / 2);
        int first = MIN(low, last_low - 1), end = MAX(high + 1, last_high) + 1;
        last_low = low;
        last_high = high;
        low = WIDTH;
        high = 0;
        for (int d = 0; d < WIDTH; d++)
            now[d] = DEAD;
        for (int d = MAX(first, 0); d < MIN(end, WIDTH); d++) {
            float bent = MAX(last[d - 1], older[d + 1]) - gap, score = MAX(last[d], bent);
            int place = column + direction * (d - REACH);
            if (score < floor || (size_t)place >= track->frames)
                continue;
            float gain = scale * (similarity(twice + key, wt_sequence_frame(track, (size_t)place)) -
                                  threshold);
            now[d] = score + CLAMP(gain, -ceiling, ceiling);
            best = MAX(best, now[d]);
            low = MIN(low, d);
            high = d;
        }
    }
    return best;
}

float wt_extend_seed(const wt_cover_parameters *parameters, const wt_sequence *query,
                     const wt_sequence *track, int key, int row, int column) {
    return extend_one_way(parameters, query, track, key, row, column, 1) +
           extend_one_way(parameters, query, track, key, row - 1, column - 1, -1);
}
