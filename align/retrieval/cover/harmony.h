/* A track's harmony: the chroma that an index keeps, and the vectors and letters made from it. */
#ifndef WT_RETRIEVAL_COVER_HARMONY_H
#define WT_RETRIEVAL_COVER_HARMONY_H

#include "align/features/input_analysis.h"
#include "align/features/sequence.h"
#include "align/retrieval/index.h"
#include "align/retrieval/parameters.h"

/* A stored frame is 12 bytes, from C, for 372 ms. */
enum {
    WT_HARMONY_HOPS = 4,
    WT_FEWEST_HARMONY_FRAMES = 16,
    WT_USUAL_HARMONY_FRAMES = 600,
    WT_MOST_HARMONY_FRAMES = 3230 /* 20 minutes */
};
#define WT_HARMONY_PERIOD ((double)WT_HARMONY_HOPS * WT_CHROMA_HOP / WT_SAMPLE_RATE)

/* Sets `tonality` to how closely its power keeps to one grid of semitones, from 0 to 1. */
GBytes *wt_encode_harmony(wt_input *input, double *tonality, wt_error *error);

static inline size_t wt_harmony_frames(wt_blob data) {
    return MIN(data.size / WT_OCTAVE, WT_MOST_HARMONY_FRAMES);
}

/* Takes ownership of a track's frames, and returns its data: those and then, as a float, its score
 * by chance. */
GBytes *wt_append_chance(GBytes *frames, float chance);

/* About 1 for a usual track. */
float wt_chance_of(wt_blob data);

/* The frames of one of the WT_DECOYS. Inversion turns major chords into minor ones of one scale. */
GBytes *wt_harmony_decoy(wt_blob data, unsigned decoy);

/* Vectors of about unit length, one for every `step` stored frames. */
wt_sequence *wt_harmony_vectors(wt_blob data, const wt_harmony_style *style, double step);

/* Of a whole track, which says what key it is in. */
void wt_mean_chroma(wt_blob data, double mean[WT_OCTAVE]);

/* The paper's alphabet: the root of the strongest major or minor triad. */
typedef struct wt_letter {
    uint8_t root, runner_up;
    float lead; /* of the one over the other */
} wt_letter;

wt_letter wt_letter_of(const float *vector);

/* The same vectors or, for the features "letters", a 1 at each one's letter. */
wt_sequence *wt_harmony_features(wt_blob data, const wt_harmony_style *style, double step,
                                 int features);

/* Long tracks have more room for a match by chance. 1 for one of the usual length. */
static inline double wt_length_discount(const wt_cover_parameters *parameters, wt_blob data) {
    return pow(fmax((double)wt_harmony_frames(data), 1) / WT_USUAL_HARMONY_FRAMES,
               parameters->length_power);
}

/* The i-th of a design's tempos, from the slowest: how much longer the query is taken to be. */
static inline double wt_tempo_ratio(const wt_cover_parameters *parameters, int i) {
    return pow(parameters->tempo_ratio, i - (parameters->tempos - 1) / 2.0);
}

static inline int wt_nearest_tempo(const wt_cover_parameters *parameters, double tempo_ratio) {
    long nearest =
        lround(log(tempo_ratio) / log(parameters->tempo_ratio) + (parameters->tempos - 1) / 2.0);
    return (int)CLAMP(nearest, 0, parameters->tempos - 1);
}

/* Takes ownership of a track's frames, and returns its data, with its score by chance. `parameters`
 * are the index's: one with codes measures on those, which is thirty times as fast. */
GBytes *wt_add_chance(const wt_cover_parameters *parameters, GBytes *frames);

#endif
