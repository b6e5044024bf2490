#include "eval/bench/distractors.h"

#include "align/base/files.h"
#include "align/retrieval/cover/harmony.h"
#include "align/retrieval/hash/spectra.h"
#include "align/retrieval/melody/contour.h"

enum { CHROMA_OCTAVES = 5 };
static const double SHORTEST_SECONDS = 20, LONGEST_SECONDS = 600;
static const double FEWEST_NOTES = 1; /* a second, in a contour that passes for a tune */

typedef struct reading {
    const wt_retriever *retriever;
    const wt_worker_pool *workers;
    const wt_material *material;
    const GPtrArray *files;
    GPtrArray **sources; /* by file */
} reading;

static wt_sequence *spectra_of(wt_input *input, double period, wt_error *error) {
    double duration = wt_input_duration(input, WT_WIDE_CONSTANT_Q, error);
    if (duration < 0)
        return NULL;
    g_autoptr(GArray) grid = wt_even_grid(fmin(duration, LONGEST_SECONDS), period);
    if (!wt_input_midi(input))
        return wt_hash_sound_spectra(input, grid, error);
    WT_AUTO(wt_time_map) as_written = wt_time_map_new();
    wt_time_map_add(as_written, 0, 0);
    return wt_hash_note_spectra(wt_input_midi(input), ~0U, as_written, grid);
}

static GBytes *store_roots(const wt_sequence *spectra) {
    float peak = 1e-20F;
    for (size_t i = 0; i < spectra->frames * spectra->dimensions; i++)
        peak = MAX(peak, spectra->values[i]);
    uint8_t *bytes = g_new(uint8_t, spectra->frames * WT_WIDE_BINS);
    for (size_t i = 0; i < spectra->frames; i++)
        for (size_t bin = 0; bin < WT_WIDE_BINS; bin++)
            bytes[i * WT_WIDE_BINS + bin] =
                (uint8_t)(UINT8_MAX *
                              sqrtf(wt_sequence_frame(spectra, i)[WT_FIRST_HASH_BIN + bin] / peak) +
                          0.5F);
    return g_bytes_new_take(bytes, spectra->frames * WT_WIDE_BINS);
}

static GBytes *store_chroma(const wt_sequence *spectra) {
    uint8_t *bytes = g_new(uint8_t, spectra->frames * WT_OCTAVE);
    for (size_t i = 0; i < spectra->frames; i++) {
        const float *magnitudes = wt_sequence_frame(spectra, i) + WT_FIRST_HASH_BIN;
        float classes[WT_OCTAVE] = {0}, peak = 1e-20F;
        for (size_t bin = 0; bin < (size_t)CHROMA_OCTAVES * WT_OCTAVE; bin++) {
            classes[bin % WT_OCTAVE] += magnitudes[bin] * magnitudes[bin];
            peak = MAX(peak, classes[bin % WT_OCTAVE]);
        }
        for (size_t k = 0; k < WT_OCTAVE; k++)
            bytes[i * WT_OCTAVE + k] = (uint8_t)(UINT8_MAX * classes[k] / peak + 0.5F);
    }
    return g_bytes_new_take(bytes, spectra->frames * WT_OCTAVE);
}

static void add_tunes(const wt_midi *midi, GPtrArray *sources) {
    g_autoptr(GBytes) steps = wt_encode_contours(midi);
    for (wt_contour contour = wt_contour_at(wt_blob_of(steps), 0); contour.count;
         contour = wt_contour_after(wt_blob_of(steps), &contour)) {
        if ((double)contour.count < FEWEST_NOTES * (contour.end - contour.start))
            continue;
        size_t frames = wt_contour_frames(&contour, WT_STEP_TICK);
        uint8_t *pitches = g_new(uint8_t, frames);
        g_autofree bool *attacks = g_new(bool, frames);
        wt_contour_sample(&contour, contour.start - WT_STEP_TICK / 4, WT_STEP_TICK, frames, pitches,
                          attacks);
        for (size_t i = 0; i < frames; i++)
            pitches[i] |= attacks[i] ? WT_ATTACK : 0;
        g_ptr_array_add(sources, g_bytes_new_take(pitches, frames));
    }
}

static bool read_one(void *context, size_t index, wt_aligner *aligner, wt_error *error) {
    (void)aligner;
    const reading *work = context;
    const char *path = ((const wt_found_file *)work->files->pdata[index])->path;
    GPtrArray *sources = work->sources[index] =
        g_ptr_array_new_with_free_func((GDestroyNotify)g_bytes_unref);
    error->on_warning = NULL; /* that a file was repaired does not matter here */
    WT_AUTO(wt_input) input = wt_input_open(path, &work->workers->recording, error);
    if (!input)
        return false;
    bool chroma = work->retriever == &wt_cover_retriever;
    if (work->retriever->holds_midi) {
        if (wt_input_midi(input))
            add_tunes(wt_input_midi(input), sources);
        return wt_input_midi(input) || wt_fail(error, "%s: not a MIDI file", path);
    }
    WT_AUTO(wt_sequence) spectra =
        chroma && !wt_input_midi(input) ? NULL : spectra_of(input, work->material->period, error);
    GBytes *source = spectra  ? (chroma ? store_chroma : store_roots)(spectra)
                     : chroma ? wt_encode_harmony(input, &(double){0}, error)
                              : NULL;
    if (source)
        g_ptr_array_add(sources, source);
    return source;
}

static bool read_pool(reading work, const char *input, GPtrArray *pool, wt_error *error) {
    g_autoptr(GPtrArray) files =
        wt_find_files((const char *[]){input, NULL},
                      work.retriever->holds_midi ? WT_MIDI_EXTENSIONS : WT_ALL_EXTENSIONS, error);
    g_autofree GPtrArray **sources = work.sources = g_new0(GPtrArray *, files->len + 1);
    work.files = files;
    wt_warn_of_failures(
        wt_worker_pool_run(work.workers, "reading", files->len, read_one, &work, error), error);
    double shortest = SHORTEST_SECONDS / work.material->period * (double)work.material->bins;
    for (guint i = 0; i < files->len; i++) {
        g_autoptr(GPtrArray) found = sources[i];
        for (guint k = 0; k < found->len; k++)
            if ((double)g_bytes_get_size(found->pdata[k]) >= shortest)
                g_ptr_array_add(pool, g_bytes_ref(found->pdata[k]));
    }
    return pool->len > 0 ||
           wt_fail(error, "%s: holds no music of %g s or more", input, SHORTEST_SECONDS);
}

wt_material *wt_material_read(const wt_retriever *retriever, const char *const *inputs,
                              const wt_worker_pool *workers, wt_error *error) {
    WT_AUTO(wt_material) material = g_new(wt_material, 1);
    *material =
        retriever == &wt_match_retriever ? (wt_material){WT_WIDE_BINS, WT_SPECTRUM_PERIOD / 2, NULL}
        : retriever == &wt_cover_retriever ? (wt_material){WT_OCTAVE, WT_HARMONY_PERIOD, NULL}
                                           : (wt_material){1, WT_STEP_TICK, NULL};
    material->pools = g_ptr_array_new_with_free_func((GDestroyNotify)g_ptr_array_unref);
    for (; *inputs; inputs++) {
        GPtrArray *pool = g_ptr_array_new_with_free_func((GDestroyNotify)g_bytes_unref);
        g_ptr_array_add(material->pools, pool);
        if (!read_pool((reading){.retriever = retriever, .workers = workers, .material = material},
                       *inputs, pool, error))
            return NULL;
    }
    return g_steal_pointer(&material);
}

void wt_material_free(wt_material *material) {
    if (material)
        g_ptr_array_unref(material->pools);
    g_free(material);
}
