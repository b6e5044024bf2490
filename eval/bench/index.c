
#include "align/base/random.h"
#include "align/retrieval/cover/harmony.h"
#include "align/retrieval/hash/codes.h"
#include "align/retrieval/writer.h"
#include "eval/bench/distractors.h"

#include <string.h>

enum { PASSAGE_FRAMES = 32 }; /* 12 s: longer than a seed, and shorter than a cover */

enum { ROUND = 1024 };
static const double TUNE_SECONDS = 40, SHORTEST_SECONDS = 6;

/* A real entry with random codes. Its key profiles decide how many transpositions are scanned. */
static GBytes *scrambled_recording(const wt_retrieval_design *design, wt_blob real,
                                   gsl_rng *random) {
    uint8_t *copy = g_memdup2(real.bytes, real.size);
    wt_match_entry stored = wt_match_entry_of(design, (wt_blob){copy, real.size});
    size_t size = wt_piece_size(design->model);
    for (size_t i = 0; i < stored.piece_count; i++)
        for (size_t byte = sizeof(wt_piece); byte < size; byte++)
            copy[(size_t)(stored.pieces - copy) + i * size + byte] = (uint8_t)gsl_rng_get(random);
    return g_bytes_new_take(copy, real.size);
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

typedef struct padding {
    const wt_retrieval_design *design;
    const wt_material *material;
    GArray *real; /* wt_blob */
    size_t first; /* the number of this round's first entry */
    GBytes *made[ROUND];
} padding;

static double seconds_of(const wt_retrieval_design *design, wt_blob data) {
    if (design->retriever == &wt_melody_retriever)
        return TUNE_SECONDS;
    if (design->retriever == &wt_cover_retriever)
        return (double)wt_harmony_frames(data) * WT_HARMONY_PERIOD;
    wt_match_entry stored = wt_match_entry_of(design, data);
    size_t piece = design->model->piece * wt_network_stride(&design->model->network);
    return stored.frames ? (double)stored.frame_count * WT_SPECTROGRAM_PERIOD
                         : (double)(stored.piece_count * piece) * WT_SPECTRUM_PERIOD;
}

static bool make_one(void *context, size_t index, wt_aligner *aligner, wt_error *error) {
    (void)aligner;
    (void)error;
    padding *work = context;
    size_t number = work->first + index;
    wt_blob like = g_array_index(work->real, wt_blob, number % work->real->len);
    work->made[index] = wt_make_distractor(work->design, work->material, number,
                                           fmax(seconds_of(work->design, like), SHORTEST_SECONDS));
    return true;
}

static void make_round(padding *work, size_t count, const wt_worker_pool *workers) {
    if (work->material) {
        wt_failures_free(wt_worker_pool_run(workers, NULL, count, make_one, work, &(wt_error){0}));
        return;
    }
    g_autoptr(gsl_rng) random = wt_random_stream(work->first, "synthetic entries");
    for (size_t i = 0; i < count; i++) {
        wt_blob like = g_array_index(work->real, wt_blob, (work->first + i) % work->real->len);
        work->made[i] = work->design->model ? scrambled_recording(work->design, like, random)
                                            : spliced_track(work->real, random);
    }
}

/* Distractors are as long as the real entries, so that padding in steps changes nothing.
 */
static bool copy_entries(const wt_index *source, size_t most, wt_index_writer *writer,
                         padding *work, wt_error *error) {
    for (size_t number = 0; number < source->entries; number++) {
        wt_entry entry;
        if (!wt_index_is_current(source, number))
            continue;
        if (!wt_index_entry(source, number, true, &entry, error))
            return false;
        bool real = !*entry.absolute || g_path_is_absolute(entry.absolute);
        if ((real || wt_index_writer_size(writer) < most) &&
            !wt_index_writer_copy(writer, source, &entry, error))
            return false;
        if (real || !work->material || work->real->len == 0)
            g_array_append_val(work->real, entry.data);
    }
    return true;
}

static bool check_request(const wt_index *source, const wt_material *material, const char *path,
                          size_t entries, wt_error *error) {
    const wt_retrieval_design *design = source->design;
    if (wt_index_size(source) == 0)
        return wt_fail(error, "%s: padding needs an index with some entries", source->path);
    if (design->retriever == &wt_melody_retriever && !material && entries > wt_index_size(source))
        return wt_fail(error, "%s: padding an index of melodies needs other songs", source->path);
    if (material && design->model && !wt_has_even_frames(design->model))
        return wt_fail(error, "%s: distractors have no beats, which its model needs", source->path);
    return !g_file_test(path, G_FILE_TEST_EXISTS) ||
           wt_fail(error, "%s: exists, and synthetic entries go only into a new index", path);
}

bool wt_write_padded_index(const wt_index *source, const wt_material *material, const char *path,
                           size_t entries, const wt_worker_pool *workers, wt_error *error) {
    WT_AUTO(wt_index_writer) writer = check_request(source, material, path, entries, error)
                                          ? wt_index_writer_open(path, source->design, error)
                                          : NULL;
    g_autoptr(GArray) real = g_array_new(FALSE, FALSE, sizeof(wt_blob));
    padding work = {.design = source->design, .material = material, .real = real};
    bool sound = writer && copy_entries(source, entries, writer, &work, error);
    for (work.first = sound ? wt_index_writer_size(writer) : 0; sound && work.first < entries;
         work.first += ROUND) {
        size_t count = MIN(entries - work.first, ROUND);
        make_round(&work, count, workers);
        for (size_t i = 0; i < count; i++) {
            g_autoptr(GBytes) data = work.made[i];
            g_autofree char *name = g_strdup_printf("synthetic/%zu", work.first + i);
            sound = sound &&
                    wt_index_writer_copy(
                        writer, NULL, &(wt_entry){.path = name, .data = wt_blob_of(data)}, error);
        }
        wt_worker_pool_report(workers, "padding", work.first + count, entries);
    }
    return sound && wt_index_writer_finish(g_steal_pointer(&writer), error);
}
