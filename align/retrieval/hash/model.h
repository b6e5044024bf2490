/* Two networks of one shape, which map scores and recordings to the same binary codes. */
#ifndef WT_RETRIEVAL_HASH_MODEL_H
#define WT_RETRIEVAL_HASH_MODEL_H

#include "align/base/options.h"
#include "align/features/sequence.h"
#include "align/retrieval/hash/network.h"

#include <stdint.h>

enum { WT_SCORE_MODALITY, WT_RECORDING_MODALITY, WT_MODALITIES };

enum { WT_BACKGROUND_SCORES = 64, WT_BACKGROUND_CODES = 96, WT_MOST_PIECE_BYTES = 46 * 4 };

typedef struct wt_hash_shape {
    int time_scale, wide_codes, filters, filter_frames, filter_semitones, convolutions;
    int context, hidden_layers, hidden_units;
    bool fold, in_c;
} wt_hash_shape;

/* The shape's rows, for the table of a struct that starts with one. */
#define WT_SHAPE_ROW(field) #field, offsetof(wt_hash_shape, field)
#define WT_HASH_SHAPE_OPTIONS                                                                      \
    {WT_SHAPE_ROW(time_scale), WT_CHOICE("frames", "beats"),                                       \
     "72 bins every 186 ms, or 48 a beat"},                                                        \
        {"bits", offsetof(wt_hash_shape, wide_codes), WT_CHOICE("16", "32"), "length of a code"},  \
        {WT_SHAPE_ROW(convolutions), WT_INTEGER(2, 4), "convolutional layers"},                    \
        {WT_SHAPE_ROW(filters), WT_INTEGER(2, 64), "filters of the first"},                        \
        {WT_SHAPE_ROW(filter_frames), WT_INTEGER(1, 7), "their width"},                            \
        {WT_SHAPE_ROW(filter_semitones), WT_INTEGER(1, 37), "their height"},                       \
        {WT_SHAPE_ROW(fold), WT_FLAG,                                                              \
         "pool octaves; else neighbouring bins, doubling the filters"},                            \
        {WT_SHAPE_ROW(in_c), WT_FLAG, "transpose all music to C, so that there is less to learn"}, \
        {WT_SHAPE_ROW(context), WT_INTEGER(1, 5), "frames that the first dense layer sees"},       \
        {WT_SHAPE_ROW(hidden_layers), WT_INTEGER(1, 3), "hidden dense layers"}, {                  \
        WT_SHAPE_ROW(hidden_units), WT_INTEGER(4, 2048), "units in each"                           \
    }

typedef struct wt_hash_model {
    wt_hash_shape shape;
    wt_network network;
    size_t bins, bits;
    size_t piece;   /* codes in about 30 s, the unit in which recordings are scanned */
    json_t *record; /* how it was trained */
    size_t value_count;
    float *values; /* the three below, for each modality */
    float *weights[WT_MODALITIES], *means[WT_MODALITIES], *deviations[WT_MODALITIES];
    /* Codes of a background set of scores, which show how well a recording matches by chance. */
    uint32_t background[WT_BACKGROUND_SCORES][WT_BACKGROUND_CODES];
} wt_hash_model;

/* With all values 0. Models are counted references: `share` takes one, and `free` drops one. */
wt_hash_model *wt_hash_model_new(const wt_hash_shape *shape);
void wt_hash_model_share(wt_hash_model *model);
void wt_hash_model_free(wt_hash_model *model);
WT_DEFINE_AUTO(wt_hash_model)

/* Rather than beats. */
bool wt_has_even_frames(const wt_hash_model *model);

bool wt_hash_models_equal(const wt_hash_model *first, const wt_hash_model *second);

GBytes *wt_hash_model_seal(const wt_hash_model *model);
wt_hash_model *wt_hash_model_unseal(GBytes *sealed, wt_error *error);
wt_hash_model *wt_hash_model_read(const char *path, wt_error *error);

/* The one that is built into the library. */
wt_hash_model *wt_hash_model_shipped(wt_error *error);

/* Z-scores frames of `bins` values, in place. */
void wt_hash_standardize(const wt_hash_model *model, int modality, float *frames, size_t count);

/* From wt_hash_features, which it changes, to one vector of `bits` values in (-1, 1) a code. */
wt_sequence *wt_hash_embed(const wt_hash_model *model, int modality, wt_sequence *features);

/* The signs of one such vector. */
uint32_t wt_hash_code(const float *values, size_t bits);

#endif
