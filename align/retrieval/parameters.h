/* The parameters of each kind of retrieval. Its table of options says what they mean. */
#ifndef WT_RETRIEVAL_PARAMETERS_H
#define WT_RETRIEVAL_PARAMETERS_H

#include <stdbool.h>

enum { WT_MATCH_MULTISCALE, WT_MATCH_GOLD, WT_MATCH_BEATS, WT_MATCH_STORED };

typedef struct wt_match_parameters {
    int keys, penalty, aligner;
    bool soft, skips;
    double key_margin, key_weight, gully, discount, hash_weight;
    int thorough_entries;
    /* The alignment with stored spectrograms. */
    int candidates;
    double memory, onset_weight, octave_weight, threshold, bend_cost, length_power;
} wt_match_parameters;

enum { WT_MELODY_CASCADE, WT_MELODY_EXHAUSTIVE, WT_MELODY_NOTES };

typedef struct wt_melody_parameters {
    int method;
    double scan_period, scan_limit, scan_penalty;
    double period, limit, tolerance, penalty, drift, octave_cost;
    double rest_weight, attack_weight, repeat_weight, tempo_weight;
} wt_melody_parameters;

enum { WT_COVER_INDEX, WT_COVER_EXHAUSTIVE, WT_COVER_SCAN };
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
    /* The scan of codes. */
    int scanned, scan_keys, scan_tempos, candidates;
    double rescanned, scan_tempo_ratio, scan_threshold, scan_gap, scan_discount, scan_key_weight;
    /* The local alignment. */
    wt_harmony_style style;
    int context, keys;
    double threshold, ceiling, gap, jump, discount, length_power;
} wt_cover_parameters;

#endif
