/* The score and the recording as sequences of feature vectors, at any frame period. */
#ifndef WT_DTW_MULTISCALE_FEATURES_FRAMES_H
#define WT_DTW_MULTISCALE_FEATURES_FRAMES_H

#include "align/dtw/multiscale/features/sources.h"

/* Evenly spaced frames on the recording's clock. */
typedef struct wt_grid {
    double start, period;
    size_t frames;
} wt_grid;

static inline wt_grid wt_grid_over(double duration, double period) {
    return (wt_grid){0, period, (size_t)(duration / period) + 2};
}

/* A vector is whitened semitones, their onsets, pitch classes, and loudness with its rise. Its norm
 * is about 1, or 0 in silence, and the dot product of two is their similarity. The score is played
 * at the times that `guide` gives, and its frames keep its own times. */
wt_sequence *wt_score_frames(const wt_sources *sources, const wt_time_map *guide, wt_grid grid);
wt_sequence *wt_recording_frames(const wt_sources *sources, wt_grid grid);

/* Gives each kind of feature more weight the better it agrees along `guide`. In a pub a piano's
 * onsets still stand out, but a quartet's are lost, and only add noise. */
void wt_reweigh_features(wt_sources *sources, const wt_time_map *guide, wt_grid grid);

/* The similarity of two vectors, with the score's moved up by under an octave either way. */
float wt_transposed_similarity(const wt_sources *sources, const float *score,
                               const float *recording, int interval);

/* The part of two vectors' similarity that does not depend on their notes: loudness, and most of
 * what their onsets would share in another key. */
float wt_generic_similarity(const wt_sources *sources, const float *score, const float *recording);

/* From 0 for a vector of a rest, to 1 for one of even a quiet note. */
float wt_sounding(const wt_sources *sources, const float *score);

/* The score at one tempo, `slowing` seconds of the recording for each of its own: on a grid, or all
 * of it. */
wt_sequence *wt_steady_score_frames(const wt_sources *sources, double slowing, wt_grid grid);
wt_sequence *wt_slowed_score_frames(const wt_sources *sources, double slowing, double period);

#endif
