/* A sequence of feature vectors, as DTW compares them. */
#ifndef WT_FEATURES_SEQUENCE_H
#define WT_FEATURES_SEQUENCE_H

#include <stddef.h>
#include <warptune/error.h>

typedef enum wt_norm { WT_NORM_NONE, WT_NORM_L1, WT_NORM_L2, WT_NORM_MAX } wt_norm;

typedef struct wt_sequence {
    size_t frames, dimensions;
    float *values; /* frames by dimensions */
    double *times; /* seconds */
} wt_sequence;

/* All zeros. */
wt_sequence *wt_sequence_new(size_t frames, size_t dimensions);
void wt_sequence_free(wt_sequence *sequence);
WT_DEFINE_AUTO(wt_sequence)

static inline float *wt_sequence_frame(const wt_sequence *sequence, size_t frame) {
    return sequence->values + frame * sequence->dimensions;
}

/* The nearest of two or more evenly spaced frames, counting on beyond either end. */
ptrdiff_t wt_sequence_frame_at(const wt_sequence *sequence, double time);

float wt_dot(const float *a, const float *b, size_t count);

/* The mean of frames `first` to `last`, inclusive. */
void wt_sequence_mean(const wt_sequence *sequence, size_t first, size_t last, double *mean);

/* Gives each dimension mean 0 and deviation 1. A constant one becomes 0. */
void wt_sequence_zscore(wt_sequence *sequence);

/* Scales each frame to norm 1. A frame of zeros stays. */
void wt_sequence_normalize(wt_sequence *sequence, wt_norm norm);

/* The means of the frames from each boundary to the next, timed by their first. */
wt_sequence *wt_sequence_pool(const wt_sequence *sequence, const size_t *boundaries,
                              size_t segments);

#endif
