/* How a match index keeps codes. A recording is cut into pieces of one length, and the pieces of a
 * segment are grouped by key, so that a query is scanned only in the transpositions that can fit.
 */
#ifndef WT_HASH_CODES_H
#define WT_HASH_CODES_H

#include "align/features/analysis.h"
#include "align/retrieval/hash/model.h"
#include "align/retrieval/retriever.h"

/* An entry's data is a series of these, each with the model's `piece` codes, low byte first. */
typedef struct wt_piece {
    uint8_t key, length, codes[];
} wt_piece;

/* A layout is a series of these. */
typedef struct wt_piece_group {
    uint16_t entries[WT_LANES]; /* in the segment */
    uint16_t chance[WT_LANES];  /* the mean cost against the model's decoys */
    uint8_t lengths[WT_LANES];  /* 0 for an empty lane */
    uint8_t key, unused[WT_LANES - 1];
    uint8_t codes[]; /* as wt_code_scan takes them */
} wt_piece_group;

static inline size_t wt_piece_bytes(const wt_hash_model *model) {
    return model->piece * model->bits / 8;
}

/* How well the features of some frames fit each major key, or its relative minor. */
void wt_fit_keys(const wt_sequence *features, size_t first, size_t end, double *fits);

int wt_find_key(const wt_sequence *features, size_t first, size_t end);

/* The semitones by which music in a key is moved before the networks see it. */
static inline int wt_shift_from(const wt_hash_model *model, int key) {
    return model->shape.in_c ? (WT_OCTAVE + 6 - key) % WT_OCTAVE - 6 : 0;
}

GBytes *wt_encode_pieces(const wt_retrieval_design *design, wt_input *input, wt_error *error);
GBytes *wt_arrange_pieces(const wt_retrieval_design *design, const wt_blob *entries, size_t count);

/* Rows of a scan's tables: the distance of every stored nibble from a query's codes. */
void wt_hamming_tables(const uint32_t *codes, size_t count, size_t bits, uint8_t *tables);

/* One row, in which a bit counts as far as the network is sure of it. */
void wt_soft_tables(const float *values, size_t bits, uint8_t *tables);

#endif
