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

GBytes *wt_encode_pieces(const wt_retrieval_design *design, wt_input *input, wt_error *error) {
    const wt_hash_model *model = design->model;
    WT_AUTO(wt_sequence) spectra = wt_hash_spectra(model, input, WT_RECORDING_SIDE, error);
    if (!spectra)
        return NULL;
    WT_AUTO(wt_sequence) features = wt_hash_features(spectra, model->bins, 0);
    size_t stride = wt_network_stride(&model->network), codes = features->frames / stride;
    /* Pieces overlap so as to cover it all, but a short remainder is not worth another. */
    size_t length = MIN(codes, model->piece), size = sizeof(wt_piece) + wt_piece_bytes(model);
    size_t count = MAX((codes + model->piece * 2 / 3) / model->piece, 1);
    g_autofree size_t *starts = g_new(size_t, count);
    uint8_t *data = g_malloc0(count * size);
    for (size_t i = 0; i < count; i++) {
        wt_piece *piece = (wt_piece *)(data + i * size);
        double fits[WT_OCTAVE];
        starts[i] = count > 1 ? i * (codes - length) / (count - 1) : (codes - length) / 2;
        wt_fit_keys(features, starts[i] * stride, (starts[i] + length) * stride, fits);
        for (uint8_t key = 0; key < WT_OCTAVE; key++)
            piece->key = fits[key] > fits[piece->key] ? key : piece->key;
        piece->length = (uint8_t)length;
    }
    WT_AUTO(wt_sequence) embedded = wt_hash_embed(model, WT_RECORDING_SIDE, features);
    for (size_t i = 0; i < count; i++) {
        uint8_t *out = ((wt_piece *)(data + i * size))->codes;
        for (size_t column = 0; column < length; column++)
            for (size_t bit = 0; bit < model->bits; bit += 8)
                *out++ =
                    (uint8_t)wt_hash_code(wt_sequence_frame(embedded, starts[i] + column) + bit, 8);
    }
    return g_bytes_new_take(data, count * size);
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
    return g_bytes_new(groups->data, groups->len * group_size);
}

void wt_distance_tables(const float *values, size_t bits, bool soft, uint8_t *tables) {
    for (size_t first = 0; first < bits; first += 4, values += 4) {
        for (unsigned nibble = 0; nibble < WT_NIBBLES; nibble++) {
            float distance = 0.5F;
            for (unsigned bit = 0; bit < 4; bit++) {
                float belief = soft && isfinite(values[bit]) ? values[bit]
                               : values[bit] > 0             ? 1
                                                             : -1;
                distance += (1 + (nibble >> bit & 1 ? -belief : belief)) / 2;
            }
            *tables++ = (uint8_t)distance;
        }
    }
}
