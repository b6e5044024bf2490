#include "align/retrieval/hash/keys.h"
#include "align/retrieval/hash/spectra.h"
#include "eval/metrics/statistics.h"
#include "eval/retrieval/findings.h"

#include <string.h>

enum { MOST_PAIRS = 100, DISTANCES = 33 };

typedef struct pairing {
    uint32_t *codes[WT_MODALITIES]; /* in step */
    size_t length;
} pairing;

typedef struct sample {
    const wt_evaluation *evaluation;
    const wt_ground_truth *truth;
    size_t step;
    pairing *pairings;
} sample;

static uint32_t *codes_of(const wt_hash_model *model, int modality, const wt_sequence *spectra,
                          int shift, size_t *count) {
    WT_AUTO(wt_sequence) features = wt_hash_features(spectra, model->bins, shift);
    WT_AUTO(wt_sequence) embedded = wt_hash_embed(model, modality, features);
    uint32_t *codes = g_new(uint32_t, (*count = embedded->frames) + 1);
    for (size_t i = 0; i < embedded->frames; i++)
        codes[i] = wt_hash_code(wt_sequence_frame(embedded, i), model->bits);
    return codes;
}

/* Of a query's answers, the one that it aligns with best. */
static bool pair_codes(void *context, size_t index, wt_aligner *aligner, wt_error *error) {
    const sample *work = context;
    const wt_index *songs = work->evaluation->index;
    const wt_hash_model *model = songs->design->model;
    const wt_labelled_query *labelled =
        wt_labelled_query_at(work->evaluation->queries, index * work->step);
    g_auto(wt_answers) known = wt_answers_to(work->truth, labelled);
    const GArray *answers = known.right;
    wt_design design = wt_method_released_design(&wt_multiscale_method);
    WT_AUTO(wt_input) score =
        wt_input_open(labelled->path, &work->evaluation->workers->score, error);
    pairing *pair = &work->pairings[index];
    double lowest = HUGE_VAL;
    for (guint i = 0; score && wt_input_midi(score) && i < answers->len; i++) {
        wt_entry entry;
        WT_AUTO(wt_input) recording =
            wt_index_entry(songs, g_array_index(answers, size_t, i), false, &entry, error)
                ? wt_entry_open(songs, &entry, work->evaluation->workers->recording, error)
                : NULL;
        WT_AUTO(wt_alignment) found =
            recording ? wt_align(aligner, &design, score, recording, NULL, error) : NULL;
        g_autoptr(GArray) grid =
            found && found->cost < lowest ? wt_hash_grid(model, recording, error) : NULL;
        WT_AUTO(wt_sequence) heard =
            grid && grid->len > 1 ? wt_hash_sound_spectra(recording, grid, error) : NULL;
        if (!heard)
            continue;
        lowest = found->cost;
        WT_AUTO(wt_sequence) played =
            wt_hash_note_spectra(wt_input_midi(score), ~0U, found->map, grid);
        WT_AUTO(wt_sequence) features = wt_hash_features(heard, model->bins, 0);
        int shift = model->shape.in_c ? wt_shift_from(wt_find_key(features)) : 0;
        g_free(pair->codes[WT_SCORE_MODALITY]);
        g_free(pair->codes[WT_RECORDING_MODALITY]);
        pair->codes[WT_SCORE_MODALITY] =
            codes_of(model, WT_SCORE_MODALITY, played, (found->transposition + shift) % WT_OCTAVE,
                     &pair->length);
        pair->codes[WT_RECORDING_MODALITY] =
            codes_of(model, WT_RECORDING_MODALITY, heard, shift, &pair->length);
    }
    return true;
}

static void count_distances(const pairing *scores, const pairing *recordings, double *counts) {
    for (size_t i = 0; i < MIN(scores->length, recordings->length); i++)
        counts[__builtin_popcount(scores->codes[WT_SCORE_MODALITY][i] ^
                                  recordings->codes[WT_RECORDING_MODALITY][i])]++;
}

json_t *wt_hash_findings(const wt_evaluation *evaluation, const wt_ground_truth *truth) {
    size_t step = evaluation->queries->asked->len / MOST_PAIRS + 1,
           count = evaluation->queries->asked->len / step;
    g_autofree pairing *pairings = g_new0(pairing, count);
    wt_failures_free(wt_worker_pool_run(evaluation->workers, "hash distances", count, pair_codes,
                                        &(sample){evaluation, truth, step, pairings},
                                        &(wt_error){0}));
    double matching[DISTANCES] = {0}, other[DISTANCES] = {0};
    for (size_t i = 0; i < count; i++)
        for (size_t j = 0; j < count; j++)
            if (i == j || strcmp(wt_labelled_query_at(evaluation->queries, i * step)->work,
                                 wt_labelled_query_at(evaluation->queries, j * step)->work) != 0)
                count_distances(&pairings[i], &pairings[j], i == j ? matching : other);
    for (size_t i = 0; i < count * WT_MODALITIES; i++)
        g_free(pairings[i / WT_MODALITIES].codes[i % WT_MODALITIES]);
    size_t bins = evaluation->index->design->model->bits + 1;
    return json_pack(
        "{so so so}", "matching", wt_json_numbers(matching, bins), "other",
        wt_json_numbers(other, bins), "bhattacharyya",
        wt_json_number(wt_bhattacharyya((wt_values){matching, bins}, (wt_values){other, bins})));
}
