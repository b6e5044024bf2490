#include "eval/bench/index.h"

#include "align/base/random.h"
#include "align/retrieval/cover/background.h"
#include "align/retrieval/hash/codes.h"
#include "align/retrieval/writer.h"

#include <string.h>

enum { PASSAGE_FRAMES = 32 }; /* 12 s: longer than a seed, and shorter than a cover */

/* With the key profile of a real piece, since that decides how many transpositions are scanned. */
static GBytes *random_piece(const wt_hash_model *model, const GArray *real, gsl_rng *random) {
    wt_blob from = g_array_index(real, wt_blob, gsl_rng_uniform_int(random, real->len));
    wt_piece *piece = g_malloc0(wt_piece_size(model));
    memcpy(piece, from.bytes, MIN(from.size, sizeof *piece));
    piece->length = (uint8_t)model->piece;
    for (size_t i = 0; i < wt_piece_size(model) - sizeof *piece; i++)
        piece->codes[i] = (uint8_t)gsl_rng_get(random);
    return g_bytes_new_take(piece, wt_piece_size(model));
}

static GBytes *spliced_track(const GArray *real, gsl_rng *random) {
    size_t frames =
        wt_harmony_frames(g_array_index(real, wt_blob, gsl_rng_uniform_int(random, real->len)));
    uint8_t *track = g_malloc(frames * WT_OCTAVE);
    for (size_t first = 0; first < frames; first += PASSAGE_FRAMES) {
        wt_blob from = g_array_index(real, wt_blob, gsl_rng_uniform_int(random, real->len));
        size_t start = gsl_rng_get(random), key = gsl_rng_uniform_int(random, WT_OCTAVE);
        for (size_t frame = first; frame < MIN(first + PASSAGE_FRAMES, frames); frame++) {
            const uint8_t *notes =
                (const uint8_t *)from.bytes + (start + frame) % wt_harmony_frames(from) * WT_OCTAVE;
            memcpy(track + frame * WT_OCTAVE, notes + key, WT_OCTAVE - key);
            memcpy(track + (frame + 1) * WT_OCTAVE - key, notes, key);
        }
    }
    return wt_append_chance(g_bytes_new_take(track, frames * WT_OCTAVE), 1);
}

bool wt_write_padded_index(const wt_index *source, const char *path, size_t entries,
                           const wt_worker_pool *workers, wt_error *error) {
    const wt_retrieval_design *design = source->design;
    if (design->retriever == &wt_melody_retriever || wt_index_size(source) == 0)
        return wt_fail(error, "%s: padding needs a match or cover index with some entries",
                       source->path);
    if (g_file_test(path, G_FILE_TEST_EXISTS))
        return wt_fail(error, "%s: exists, and synthetic entries go only into a new index", path);
    WT_AUTO(wt_index_writer) writer = wt_index_writer_open(path, design, error);
    g_autoptr(GArray) real = g_array_new(FALSE, FALSE, sizeof(wt_blob));
    bool sound = writer;
    for (size_t number = 0; sound && number < source->entries; number++) {
        wt_entry entry;
        if (wt_index_is_current(source, number) &&
            (sound = wt_index_entry(source, number, true, &entry, error))) {
            g_array_append_val(real, entry.data);
            sound = wt_index_writer_copy(writer, source, &entry, error);
        }
    }
    g_autoptr(gsl_rng) random = wt_random_stream(1, "synthetic entries");
    for (size_t number = real->len; sound && number < entries; number++) {
        g_autoptr(GBytes) data =
            design->model ? random_piece(design->model, real, random) : spliced_track(real, random);
        g_autofree char *name = g_strdup_printf("synthetic/%zu", number);
        sound = wt_index_writer_copy(writer, NULL,
                                     &(wt_entry){.path = name, .data = wt_blob_of(data)}, error);
        wt_worker_pool_report(workers, "padding", number + 1, entries);
    }
    return sound && wt_index_writer_finish(g_steal_pointer(&writer), error);
}
