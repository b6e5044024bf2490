/* Gapped X-drop extension, with the steps of the local alignment. */
#include "align/retrieval/cover/blast.h"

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

/* Cell d of a row lies d - REACH off the seed's diagonal. */
static float extend_one_way(const wt_cover_parameters *parameters, const wt_sequence *query,
                            const wt_sequence *track, int key, int row, int column, int direction) {
    float rows[3][WIDTH + 2], best = 0, gap = (float)parameters->gap,
                              drop = (float)parameters->x_drop;
    float threshold = (float)parameters->extension_threshold;
    for (int i = 0; i < 3 * (WIDTH + 2); i++)
        rows[i / (WIDTH + 2)][i % (WIDTH + 2)] = DEAD;
    rows[0][REACH + 1] = 0;
    for (int step = 1, idle = 0; idle < 2 && (size_t)row < query->frames;
         step++, row += direction, column += direction) {
        float *now = rows[step % 3] + 1, *last = rows[(step + 2) % 3] + 1,
              *older = rows[(step + 1) % 3] + 1;
        float lowered[WT_OCTAVE];
        for (int k = 0; k < WT_OCTAVE; k++)
            lowered[k] = wt_sequence_frame(query, (size_t)row)[(k + key) % WT_OCTAVE];
        idle++;
        for (int d = 0; d < WIDTH; d++) {
            float bent = MAX(last[d - 1], older[d + 1]) - gap, score = MAX(last[d], bent);
            int place = column + direction * (d - REACH);
            now[d] = DEAD;
            if (score < best - drop || (size_t)place >= track->frames)
                continue;
            now[d] = score + (wt_dot(lowered, wt_sequence_frame(track, (size_t)place), WT_OCTAVE) -
                              threshold) /
                                 (1 - threshold);
            best = MAX(best, now[d]);
            idle = 0;
        }
    }
    return best;
}

float wt_extend_seed(const wt_cover_parameters *parameters, const wt_sequence *query,
                     const wt_sequence *track, int key, int row, int column) {
    return extend_one_way(parameters, query, track, key, row, column, 1) +
           extend_one_way(parameters, query, track, key, row - 1, column - 1, -1);
}
