/* The score and the recording, as feature vectors at any time scale. */
#ifndef WT_DTW_MULTISCALE_SIDES_H
#define WT_DTW_MULTISCALE_SIDES_H

#include "align/dtw/method.h"

enum { WT_GAIN_STEPS = 4096 };

typedef struct wt_side {
    const wt_analysis *analysis; /* or, for a MIDI score: */
    wt_note_model *notes;
    double duration;
    float compressed[WT_GAIN_STEPS]; /* magnitudes to the power of `compression`, by level */
} wt_side;

typedef struct wt_sides {
    const wt_multiscale_parameters *parameters;
    wt_side score, recording;
    size_t first_bin, bins; /* of the pitch spectrum, that both have */
    int transposition;
} wt_sides;

wt_sides *wt_sides_new(const wt_alignment_task *task, wt_error *error);
void wt_sides_free(wt_sides *sides);
WT_DEFINE_AUTO(wt_sides)

/* Evenly spaced frames on the recording's clock. */
typedef struct wt_grid {
    double start, period;
    size_t frames;
} wt_grid;

/* A vector is whitened semitones, then their onsets, then pitch classes. Its norm is about 1, or 0
 * in silence. The score is played at the times that `guide` gives, and its frames keep its own
 * times. */
wt_sequence *wt_score_frames(const wt_sides *sides, const wt_time_map *guide, wt_grid grid);
wt_sequence *wt_recording_frames(const wt_sides *sides, wt_grid grid);

/* The semitones and pitch classes alone, moved up by `shift`, to try a transposition cheaply. */
wt_sequence *wt_shift_pitches(const wt_sides *sides, const wt_sequence *frames, int shift);

#endif
