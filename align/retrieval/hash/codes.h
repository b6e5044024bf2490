/* How a match index keeps codes: a recording is cut into pieces of one length. */
#ifndef WT_RETRIEVAL_HASH_CODES_H
#define WT_RETRIEVAL_HASH_CODES_H

#include "align/retrieval/hash/keys.h"
#include "align/retrieval/hash/spectrogram.h"
#include "align/retrieval/retriever.h"

enum { WT_PROFILE_UNIT = 180 }; /* no value of a profile reaches 0.7 */

/* A layout is the pieces of all its entries, in order. */
typedef struct wt_piece {
    uint16_t entry, chance; /* set in a layout: its place in the segment, and its cost by chance */
    uint8_t key, length;    /* the key that was moved to C, and the codes that are in use */
    int8_t profile[WT_PROFILE_SIZE];
    uint8_t codes[]; /* the model's `piece` of them, low byte first */
} wt_piece;

static inline size_t wt_piece_size(const wt_hash_model *model) {
    return sizeof(wt_piece) + model->piece * model->bits / 8;
}

/* An entry's data. If the index's design stores no spectrograms it is the pieces alone; otherwise
 * it is their number as a uint64_t, the pieces, and the frames. */
typedef struct wt_match_entry {
    const uint8_t *pieces;
    size_t piece_count;
    const wt_stored_frame *frames;
    size_t frame_count;
} wt_match_entry;

static inline bool wt_stores_spectrograms(const wt_retrieval_design *design) {
    return design->match.aligner == WT_MATCH_STORED;
}

/* `design` is the index's. */
wt_match_entry wt_match_entry_of(const wt_retrieval_design *design, wt_blob data);

/* From wt_hash_spectra and wt_even_spectra of a recording. */
GBytes *wt_encode_spectra(const wt_retrieval_design *design, const wt_sequence *spectra,
                          const wt_sequence *even_spectra);

GBytes *wt_encode_pieces(const wt_retrieval_design *design, wt_input *input, wt_error *error);
GBytes *wt_arrange_pieces(const wt_retrieval_design *design, const wt_blob *entries, size_t count);

/* Pieces side by side, as a scan takes them. */
typedef struct wt_piece_batch {
    _Alignas(WT_LANES) uint8_t codes[WT_MOST_PIECE_BYTES][WT_LANES];
    uint8_t lengths[WT_LANES];
    const wt_piece *pieces[WT_LANES];
    size_t count;
} wt_piece_batch;

/* Returns whether the batch is now full. */
bool wt_batch_add(wt_piece_batch *batch, const wt_hash_model *model, const wt_piece *piece);

/* Rows of a scan's tables: the distance of every stored nibble from a query's codes. */
void wt_hamming_tables(const uint32_t *codes, size_t count, size_t bits, uint8_t *tables);

/* One row, in which each bit is weighted by the magnitude of the network's output. */
void wt_soft_tables(const float *values, size_t bits, uint8_t *tables);

#endif
