#include "align/retrieval/hash/codes.h"

#include "align/retrieval/hash/spectra.h"

void wt_fit_keys(const wt_sequence *features, size_t first, size_t end, double *fits) {
    /* The degrees of a major scale, weighted between its tonic's chord and its relative minor's. */
    static const double SCALE[WT_OCTAVE] = {1, 0, 0.8, 0, 1, 0.6, 0, 1, 0, 0.9, 0.1, 0.6};
    double classes[WT_OCTAVE] = {0};
    wt_hash_add_classes(features, first, end, classes);
    for (int key = 0; key < WT_OCTAVE; key++) {
        fits[key] = 0;
        for (int degree = 0; degree < WT_OCTAVE; degree++)
            fits[key] += SCALE[degree] * classes[(key + degree) % WT_OCTAVE];
    }
}

int wt_find_key(const wt_sequence *features, size_t first, size_t end) {
    double fits[WT_OCTAVE];
    wt_fit_keys(features, first, end, fits);
    int best = 0;
    for (int key = 1; key < WT_OCTAVE; key++)
        best = fits[key] > fits[best] ? key : best;
    return best;
}

static void encode_piece(const wt_hash_model *model, const wt_sequence *spectra, size_t first,
                         wt_piece *piece) {
    size_t stride = wt_network_stride(&model->network);
    wt_sequence part = {piece->length * stride, spectra->dimensions,
                        wt_sequence_frame(spectra, first * stride), NULL};
    WT_AUTO(wt_sequence) as_played = wt_hash_features(&part, model->bins, 0);
    piece->key = (uint8_t)wt_find_key(as_played, 0, part.frames);
    WT_AUTO(wt_sequence) features =
        wt_hash_features(&part, model->bins, wt_shift_from(model, piece->key));
    WT_AUTO(wt_sequence) embedded = wt_hash_embed(model, WT_RECORDING_SIDE, features);
    for (size_t byte = 0; byte < embedded->frames * model->bits / 8; byte++)
        piece->codes[byte] = (uint8_t)wt_hash_code(embedded->values + 8 * byte, 8);
}

GBytes *wt_encode_pieces(const wt_retrieval_design *design, wt_input *input, wt_error *error) {
    const wt_hash_model *model = design->model;
    WT_AUTO(wt_sequence) spectra = wt_hash_spectra(model, input, WT_RECORDING_SIDE, error);
    if (!spectra)
        return NULL;
    size_t codes = spectra->frames / wt_network_stride(&model->network);
    size_t length = MIN(codes, model->piece), size = sizeof(wt_piece) + wt_piece_bytes(model);
    /* Pieces overlap so as to cover it all, but a short remainder is not worth another. */
    size_t count = MAX((codes + model->piece * 2 / 3) / model->piece, 1);
    uint8_t *data = g_malloc0(count * size);
    for (size_t i = 0; i < count; i++) {
        wt_piece *piece = (wt_piece *)(data + i * size);
        piece->length = (uint8_t)length;
        encode_piece(model, spectra,
                     count > 1 ? i * (codes - length) / (count - 1) : (codes - length) / 2, piece);
    }
    return g_bytes_new_take(data, count * size);
}

void wt_hamming_tables(const uint32_t *codes, size_t count, size_t bits, uint8_t *tables) {
    for (size_t i = 0; i < count; i++)
        for (size_t first = 0; first < bits; first += 4)
            for (unsigned nibble = 0; nibble < WT_NIBBLES; nibble++)
                *tables++ = (uint8_t)__builtin_popcount((codes[i] >> first ^ nibble) % WT_NIBBLES);
}

/* A drone or a loop of two chords comes close to every query, which is discounted by this. */
static void measure_chance(const wt_hash_model *model, const GArray *groups) {
    enum { PENALTY = 6 };
    size_t size = WT_DECOY_CODES * model->bits / 4 * WT_NIBBLES;
    g_autofree uint8_t *tables = g_malloc(size * WT_DECOYS);
    for (size_t i = 0; i < WT_DECOYS; i++)
        wt_hamming_tables(model->decoys[i], WT_DECOY_CODES, model->bits, tables + i * size);
    const wt_scan_kernels *kernels = wt_scan_kernels_chosen();
    uint8_t scratch[WT_DECOY_CODES * WT_LANES];
    for (size_t i = 0; i < groups->len; i++) {
        wt_piece_group *group =
            (void *)(groups->data + i * g_array_get_element_size((GArray *)groups));
        uint32_t totals[WT_LANES], sums[WT_LANES] = {0};
        for (size_t decoy = 0; decoy < WT_DECOYS; decoy++) {
            kernels->scan_codes(&(wt_code_scan){tables + decoy * size, WT_DECOY_CODES,
                                                model->bits / 8, model->piece, PENALTY, true,
                                                group->codes, group->lengths, scratch},
                                totals);
            for (size_t lane = 0; lane < WT_LANES; lane++)
                group->chance[lane] = (uint16_t)((sums[lane] += totals[lane]) / WT_DECOYS);
        }
    }
}

GBytes *wt_arrange_pieces(const wt_retrieval_design *design, const wt_blob *entries, size_t count) {
    size_t bytes = wt_piece_bytes(design->model), piece_size = sizeof(wt_piece) + bytes;
    size_t group_size = sizeof(wt_piece_group) + bytes * WT_LANES;
    g_autoptr(GArray) groups = g_array_new(FALSE, TRUE, (guint)group_size);
    size_t open[WT_OCTAVE] = {0}, filled[WT_OCTAVE] = {0};
    for (size_t entry = 0; entry < count; entry++) {
        for (size_t at = 0; at + piece_size <= entries[entry].size; at += piece_size) {
            const wt_piece *piece = (const void *)((const uint8_t *)entries[entry].bytes + at);
            size_t key = piece->key % WT_OCTAVE, lane = filled[key]++ % WT_LANES;
            if (lane == 0)
                open[key] = g_array_set_size(groups, groups->len + 1)->len - 1;
            wt_piece_group *group = (void *)(groups->data + open[key] * group_size);
            group->key = (uint8_t)key;
            group->entries[lane] = (uint16_t)entry;
            group->lengths[lane] = piece->length;
            for (size_t byte = 0; byte < bytes; byte++)
                group->codes[byte * WT_LANES + lane] = piece->codes[byte];
        }
    }
    measure_chance(design->model, groups);
    return g_bytes_new(groups->data, groups->len * group_size);
}

void wt_soft_tables(const float *values, size_t bits, uint8_t *tables) {
    for (size_t first = 0; first < bits; first += 4, values += 4) {
        for (unsigned nibble = 0; nibble < WT_NIBBLES; nibble++) {
            float distance = 0.5F;
            for (unsigned bit = 0; bit < 4; bit++)
                distance += (1 + (nibble >> bit & 1 ? -values[bit] : values[bit])) / 2;
            *tables++ = distance >= 0 ? (uint8_t)distance : 0;
        }
    }
}
