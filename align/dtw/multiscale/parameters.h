/* The multiscale method's parameters. options.c says what each means. */
#ifndef WT_DTW_MULTISCALE_PARAMETERS_H
#define WT_DTW_MULTISCALE_PARAMETERS_H

#include "align/features/note_model.h"

/* How much a path resists changes of tempo. */
typedef struct wt_stiffness {
    double penalty, smoothing;
} wt_stiffness;

/* The place that the score is imagined in. */
typedef struct wt_room {
    double reverb_time, reverb_share, low_cut, high_cut, noise_floor;
} wt_room;
enum { WT_NO_HIGH_CUT = 11000 };

#define WT_MOST_LOUDNESS 0.7 /* of the features; the notes must still count */

typedef struct wt_multiscale_parameters {
    wt_timbre timbre;
    double compression, onset_weight, chroma_weight, loudness_weight, onset_whitening, centring,
        quiet;
    double survey_weight, survey_penalty, diagonal_weight;
    double gap_similarity, silence_weight, gap_penalty, edge_penalty, jump_penalty, jump_margin,
        faint_reluctance;
    wt_stiffness strict, free;
    double clarity;
    double snap, steadiness, latency;
    double voice_loudness, voice_snap, faint_penalty;
    wt_room room;
    double fall_weight, level_floor, reweighting;
    double bar_penalty, key_penalty, groove, fermata, slowing_relief;
    double faint_contrast, contrast_range, strict_loss, faint_loss;
    wt_front_end front_end;
    double finest_period, level_ratio, key_cells, form_cells;
    int band_radius, key_guesses;
    bool transpose, octaves, gaps;
} wt_multiscale_parameters;

#endif
