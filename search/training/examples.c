#include "search/training/examples.h"

#include "align/retrieval/hash/keys.h"
#include "align/retrieval/hash/spectra.h"
#include "eval/alignment/groups.h"
#include "eval/results/results.h"

#include <string.h>

enum { FEWEST_FRAMES = 24, MOST_FRAMES = 640, VALIDATION_SHARE = 10, FEWEST_EXAMPLES = 2 };

static void free_example(gpointer pointer) {
    wt_example *example = pointer;
    for (int stem = 0; example && stem < WT_STEMS; stem++)
        wt_sequence_free(example->stems[stem]);
    if (example)
        wt_sequence_free(example->recording);
    g_free(example);
}

/* Keeps the frames that the map covers; of a long piece only the middle, to bound the memory. */
static void trim_grid(GArray *grid, const wt_time_map *map) {
    guint first = 0, end = grid->len;
    while (first < end && g_array_index(grid, double, first) < map->points[0].audio)
        first++;
    while (end > first && g_array_index(grid, double, end - 1) > map->points[map->count - 1].audio)
        end--;
    guint excess = end - first - MIN(end - first, MOST_FRAMES);
    g_array_remove_range(g_array_set_size(grid, end - excess / 2), 0, first + excess / 2);
}

/* A truth file does not say whether the recording is in another key. */
static int find_transposition(const wt_example *example, size_t bins) {
    WT_AUTO(wt_sequence) heard = wt_hash_features(example->recording, bins, 0);
    WT_AUTO(wt_sequence) mix = wt_sequence_new(heard->frames, WT_PITCH_BINS);
    for (int stem = 0; stem < WT_STEMS; stem++)
        for (size_t i = 0; i < mix->frames * WT_PITCH_BINS; i++)
            mix->values[i] += example->stems[stem]->values[i];
    wt_sequence_zscore(heard);
    int best = 0;
    float highest = -HUGE_VALF;
    for (int shift = -WT_OCTAVE / 2; shift <= WT_OCTAVE / 2; shift++) {
        WT_AUTO(wt_sequence) played = wt_hash_features(mix, bins, shift);
        float similarity = wt_dot(heard->values, played->values, heard->frames * bins);
        best = similarity > highest ? shift : best;
        highest = MAX(highest, similarity);
    }
    return best;
}

typedef struct loading {
    const GPtrArray *pairs;
    const wt_hash_model *model;
    const wt_design *design;
    const wt_worker_pool *workers;
    wt_example **examples;
} loading;

static wt_example *make_example(const loading *work, wt_pair *pair, const wt_time_map *map,
                                wt_error *error) {
    g_autoptr(GArray) grid = wt_hash_grid(work->model, pair->recording, error);
    if (grid)
        trim_grid(grid, map);
    if (!grid || (grid->len <= FEWEST_FRAMES &&
                  !wt_fail(error, "%s: too little of it is aligned", pair->audio)))
        return NULL;
    wt_sequence *recording = wt_hash_sound_spectra(pair->recording, grid, error);
    if (!recording)
        return NULL;
    wt_example *example = g_new(wt_example, 1);
    *example = (wt_example){.recording = recording};
    for (int stem = 0; stem < WT_STEMS; stem++) /* every third channel */
        example->stems[stem] =
            wt_hash_note_spectra(wt_input_midi(pair->score), 0x9249U << stem, map, grid);
    example->transposition = find_transposition(example, work->model->bins);
    WT_AUTO(wt_sequence) features = wt_hash_features(recording, work->model->bins, 0);
    example->key = wt_find_key(features);
    return example;
}

static wt_example *load_open(const loading *work, wt_pair *pair, wt_aligner *aligner,
                             wt_error *error) {
    if (!wt_input_midi(pair->score) && !wt_fail(error, "%s: not a MIDI file", pair->midi))
        return NULL;
    if (pair->events)
        return make_example(work, pair, pair->events, error);
    WT_AUTO(wt_alignment) found =
        wt_align(aligner, work->design, pair->score, pair->recording, NULL, error);
    if (found && found->confidence < WT_CONFIDENCE_THRESHOLD)
        wt_fail(error, "%s: does not align with %s (confidence %.2f)", pair->audio, pair->midi,
                found->confidence);
    else if (found)
        return make_example(work, pair, found->map, error);
    return NULL;
}

static bool load_one(void *context, size_t index, wt_aligner *aligner, wt_error *error) {
    const loading *work = context;
    wt_pair *pair = work->pairs->pdata[index];
    if (wt_pair_open(pair, work->workers, error))
        work->examples[index] = load_open(work, pair, aligner, error);
    wt_pair_close(pair);
    return work->examples[index];
}

/* Every tenth song, and more at the start until there are enough to compare. */
static void split(wt_example **loaded, const GPtrArray *pairs, wt_examples *examples) {
    wt_pair *const *list = (wt_pair *const *)pairs->pdata;
    g_autofree size_t *groups = wt_pairs_group(list, pairs->len);
    g_autoptr(GHashTable) sides = g_hash_table_new(g_str_hash, g_str_equal);
    g_autoptr(GPtrArray) files = g_ptr_array_new();
    for (guint i = 0; i < pairs->len; i++) {
        if (!loaded[i])
            continue;
        char *song = list[examples->rule == WT_SPLIT_BY_CONTENT ? groups[i] : i]->work;
        GPtrArray *side = g_hash_table_lookup(sides, song);
        guint songs = g_hash_table_size(sides);
        if (!side) {
            side = songs < FEWEST_EXAMPLES || songs % VALIDATION_SHARE == 0 ? examples->validation
                                                                            : examples->training;
            g_hash_table_insert(sides, song, side);
        }
        g_ptr_array_add(side, loaded[i]);
        g_ptr_array_add(files, list[i]->midi);
        g_ptr_array_add(files, list[i]->audio);
    }
    examples->checksum = wt_data_checksum(files);
}

wt_examples *wt_examples_load(const GPtrArray *pairs, const wt_hash_shape *shape,
                              const wt_design *design, wt_split_rule rule,
                              const wt_worker_pool *workers, wt_error *error) {
    WT_AUTO(wt_hash_model) model = wt_hash_model_new(shape);
    g_autofree wt_example **loaded = g_new0(wt_example *, pairs->len + 1);
    wt_warn_of_failures(wt_worker_pool_run(workers, "features", pairs->len, load_one,
                                           &(loading){pairs, model, design, workers, loaded},
                                           error),
                        error);
    WT_AUTO(wt_examples) examples = g_new0(wt_examples, 1);
    examples->training = g_ptr_array_new_with_free_func(free_example);
    examples->validation = g_ptr_array_new_with_free_func(free_example);
    examples->rule = rule;
    split(loaded, pairs, examples);
    return examples->training->len >= FEWEST_EXAMPLES ||
                   wt_fail(error,
                           "training needs at least %d usable songs; pairs that share a work, a "
                           "score or a recording are one song",
                           2 * FEWEST_EXAMPLES)
               ? g_steal_pointer(&examples)
               : NULL;
}

void wt_examples_free(wt_examples *examples) {
    if (!examples)
        return;
    g_ptr_array_unref(examples->training);
    g_ptr_array_unref(examples->validation);
    json_decref(examples->checksum);
    g_free(examples);
}
