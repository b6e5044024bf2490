#ifndef WT_RETRIEVAL_COVER_PARAMETERS_H
#define WT_RETRIEVAL_COVER_PARAMETERS_H

#include <stdbool.h>

enum { WT_COVER_INDEX, WT_COVER_EXHAUSTIVE };
enum { WT_COVER_CHROMA, WT_COVER_LETTERS };

/* How stored frames become vectors. Lengths are in stored frames. */
typedef struct wt_harmony_style {
    double power, smoothing, centring, memory, sharpening, quiet;
} wt_harmony_style;

typedef struct wt_cover_parameters {
    int method, features, step, tempos;
    double tempo_ratio;
    /* The index. */
    wt_harmony_style seed_style;
    int seed_length, seed_spacing, band, budget, extensions, clusters;

    double rarity, doubt, seed_weight, seed_discount, extension_threshold, extension_ceiling,
        x_drop;
    /* The local alignment. */
    wt_harmony_style style;
    int context, keys;
    double threshold, ceiling, gap, jump, discount, length_power;
} wt_cover_parameters;

#endif
