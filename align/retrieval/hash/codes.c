#include "align/retrieval/hash/codes.h"

#include <gsl/gsl_sort_uint.h>
#include <string.h>

static void encode_piece(const wt_hash_model *model, const wt_sequence *spectra, size_t first,
                         wt_piece *piece) {
    size_t stride = wt_network_stride(&model->network);
    wt_sequence part = {piece->length * stride, spectra->dimensions,
                        wt_sequence_frame(spectra, first * stride), NULL};
    WT_AUTO(wt_sequence) as_played = wt_hash_features(&part, model->bins, 0);
    piece->key = model->shape.in_c ? (uint8_t)wt_find_key(as_played) : 0;
    float profile[WT_PROFILE_SIZE];
    wt_key_profile(as_played, 0, part.frames, piece->key, profile);
    for (size_t k = 0; k < WT_PROFILE_SIZE; k++)
        piece->profile[k] = (int8_t)lroundf(WT_PROFILE_UNIT * profile[k]);
    WT_AUTO(wt_sequence) features = wt_hash_features(&part, model->bins, wt_shift_from(piece->key));
    WT_AUTO(wt_sequence) embedded = wt_hash_embed(model, WT_RECORDING_MODALITY, features);
    for (size_t byte = 0; byte < embedded->frames * model->bits / 8; byte++)
        piece->codes[byte] = (uint8_t)wt_hash_code(embedded->values + 8 * byte, 8);
}

wt_match_entry wt_match_entry_of(const wt_retrieval_design *design, wt_blob data) {
    size_t size = wt_piece_size(design->model);
    uint64_t count = 0;
    if (!wt_stores_spectrograms(design) || data.size < sizeof count)
        return (wt_match_entry){.pieces = data.bytes, .piece_count = data.size / size};
    memcpy(&count, data.bytes, sizeof count);
    count = MIN(count, (data.size - sizeof count) / size);
    const uint8_t *pieces = (const uint8_t *)data.bytes + sizeof count;
    return (wt_match_entry){pieces, count, (const void *)(pieces + count * size),
                            (data.size - sizeof count - count * size) / sizeof(wt_stored_frame)};
}

GBytes *wt_encode_spectra(const wt_retrieval_design *design, const wt_sequence *spectra,
                          const wt_sequence *even_spectra) {
    const wt_hash_model *model = design->model;
    size_t codes = spectra->frames / wt_network_stride(&model->network);
    size_t length = MIN(codes, model->piece), size = wt_piece_size(model);
    /* Pieces overlap so as to cover it all, but a short remainder is not worth another. */
    uint64_t count = MAX((codes + model->piece * 2 / 3) / model->piece, 1);
    size_t head = wt_stores_spectrograms(design) ? sizeof count : 0,
           frames = head ? even_spectra->frames / WT_SPECTRA_PER_FRAME : 0,
           total = head + count * size + frames * sizeof(wt_stored_frame);
    uint8_t *data = memcpy(g_malloc0(total), &count, head);
    for (size_t i = 0; i < count; i++) {
        wt_piece *piece = (void *)(data + head + i * size);
        piece->length = (uint8_t)length;
        encode_piece(model, spectra,
                     count > 1 ? i * (codes - length) / (count - 1) : (codes - length) / 2, piece);
    }
    if (frames > 0)
        wt_store_spectrogram(even_spectra, (void *)(data + head + count * size));
    return g_bytes_new_take(data, total);
}

GBytes *wt_encode_pieces(const wt_retrieval_design *design, wt_input *input, wt_error *error) {
    WT_AUTO(wt_sequence) spectra =
        wt_hash_spectra(design->model, input, WT_RECORDING_MODALITY, error);
    bool uneven = spectra && wt_stores_spectrograms(design) && !wt_has_even_frames(design->model);
    WT_AUTO(wt_sequence) even =
        uneven ? wt_even_spectra(input, WT_RECORDING_MODALITY, error) : NULL;
    return spectra && (even || !uneven) ? wt_encode_spectra(design, spectra, even ? even : spectra)
                                        : NULL;
}

void wt_hamming_tables(const uint32_t *codes, size_t count, size_t bits, uint8_t *tables) {
    for (size_t i = 0; i < count; i++)
        for (size_t first = 0; first < bits; first += 4)
            for (unsigned nibble = 0; nibble < WT_NIBBLES; nibble++)
                *tables++ = (uint8_t)__builtin_popcount((codes[i] >> first ^ nibble) % WT_NIBBLES);
}

bool wt_batch_add(wt_piece_batch *batch, const wt_hash_model *model, const wt_piece *piece) {
    size_t lane = batch->count++, bytes = wt_piece_size(model) - sizeof *piece;
    batch->pieces[lane] = piece;
    batch->lengths[lane] = (uint8_t)MIN(piece->length, model->piece);
    for (size_t byte = 0; byte < bytes; byte++)
        batch->codes[byte][lane] = piece->codes[byte];
    return batch->count == WT_LANES;
}

/* A drone, or a loop of two chords, comes close to many queries. How close is the mean cost of the
 * background scores that suit a piece best. */
static void measure_chance(const wt_hash_model *model, const uint8_t *tables,
                           wt_piece_batch *batch) {
    enum { PENALTY = 7, NEAREST = WT_BACKGROUND_SCORES / 8 };
    const wt_scan_kernels *kernels = wt_scan_kernels_chosen();
    uint8_t scratch[WT_BACKGROUND_CODES * WT_LANES];
    uint32_t totals[WT_BACKGROUND_SCORES][WT_LANES], nearest[NEAREST];
    for (size_t score = 0; score < WT_BACKGROUND_SCORES;
         score++, tables += WT_BACKGROUND_CODES * model->bits / 4 * WT_NIBBLES)
        kernels->scan_codes(&(wt_code_scan){tables, WT_BACKGROUND_CODES, model->bits / 8,
                                            model->piece, PENALTY, true, batch->codes[0],
                                            batch->lengths, scratch},
                            totals[score]);
    for (size_t lane = 0; lane < batch->count; lane++) {
        gsl_sort_uint_smallest(nearest, NEAREST, (const uint32_t *)totals + lane, WT_LANES,
                               WT_BACKGROUND_SCORES);
        uint32_t sum = 0;
        for (size_t i = 0; i < NEAREST; i++)
            sum += nearest[i];
        ((wt_piece *)batch->pieces[lane])->chance = (uint16_t)(sum / NEAREST);
    }
    batch->count = 0;
}

GBytes *wt_arrange_pieces(const wt_retrieval_design *design, const wt_blob *entries, size_t count) {
    const wt_hash_model *model = design->model;
    size_t size = wt_piece_size(model), total = 0,
           codes = (size_t)WT_BACKGROUND_SCORES * WT_BACKGROUND_CODES;
    for (size_t entry = 0; entry < count; entry++)
        total += wt_match_entry_of(design, entries[entry]).piece_count;
    g_autofree uint8_t *tables = g_malloc(codes * model->bits / 4 * WT_NIBBLES);
    wt_hamming_tables((const uint32_t *)model->background, codes, model->bits, tables);
    uint8_t *layout = g_malloc(total * size), *next = layout;
    wt_piece_batch batch = {0};
    for (size_t entry = 0; entry < count; entry++) {
        wt_match_entry stored = wt_match_entry_of(design, entries[entry]);
        for (size_t i = 0; i < stored.piece_count; i++, next += size) {
            wt_piece *piece = memcpy(next, stored.pieces + i * size, size);
            piece->entry = (uint16_t)entry;
            if (wt_batch_add(&batch, model, piece))
                measure_chance(model, tables, &batch);
        }
    }
    measure_chance(model, tables, &batch);
    return g_bytes_new_take(layout, total * size);
}

void wt_soft_tables(const float *values, size_t bits, uint8_t *tables) {
    for (size_t first = 0; first < bits; first += 4, values += 4) {
        for (unsigned nibble = 0; nibble < WT_NIBBLES; nibble++) {
            float distance = 0.5F;
            for (unsigned bit = 0; bit < 4; bit++)
                distance += (1 + (nibble >> bit & 1 ? -values[bit] : values[bit])) / 2;
            *tables++ = (uint8_t)(distance >= 0 ? distance : 0);
        }
    }
}
