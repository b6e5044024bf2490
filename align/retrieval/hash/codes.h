/* How a match index keeps codes. A recording is cut into pieces of one length, and the pieces of a
 * segment are grouped by key, so that a query is scanned only in the transpositions that can fit.
 */
#ifndef WT_HASH_CODES_H
#define WT_HASH_CODES_H

#include "align/retrieval/hash/model.h"
#include "align/retrieval/retriever.h"

/* An entry's data is a series of these, each with the model's `piece` codes, low byte first. */
typedef struct wt_piece {
    uint8_t key, length, codes[];
} wt_piece;

/* A layout is a series of these. */
typedef struct wt_piece_group {
    uint16_t entries[WT_LANES]; /* in the segment */
    uint8_t lengths[WT_LANES];  /* 0 for an empty lane */
    uint8_t key, unused[WT_LANES - 1];
    uint8_t codes[]; /* as wt_code_scan takes them */
} wt_piece_group;

static inline size_t wt_piece_bytes(const wt_hash_model *model) {
    return model->piece * model->bits / 8;
}

/* How well the features of some frames fit each major key, or its relative minor. */
void wt_fit_keys(const wt_sequence *features, size_t first, size_t end, double *fits);

GBytes *wt_encode_pieces(const wt_retrieval_design *design, wt_input *input, wt_error *error);
GBytes *wt_arrange_pieces(const wt_retrieval_design *design, const wt_blob *entries, size_t count);

/* One row of a scan's tables: the distance of every stored nibble from a query's values. With
 * `soft`, a bit counts as far as the network is sure of it; without, this is Hamming's distance. */
void wt_distance_tables(const float *values, size_t bits, bool soft, uint8_t *tables);

#endif
