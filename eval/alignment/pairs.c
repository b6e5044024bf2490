#include "eval/alignment/pairs.h"

#include "align/base/table.h"
#include "align/dtw/maps.h"
#include "corrupt/pair_files.h"
#include "eval/metrics/alignment.h"

#include <math.h>
#include <string.h>

wt_pair *wt_pair_new(const char *name, const char *midi, const char *audio, const char *truth) {
    wt_pair *pair = g_new(wt_pair, 1);
    *pair = (wt_pair){.name = g_strdup(name),
                      .midi = g_strdup(midi),
                      .audio = g_strdup(audio),
                      .truth = g_strdup(truth),
                      .work = g_strdup(midi)};
    return pair;
}

void wt_pair_free(wt_pair *pair) {
    wt_pair_close(pair);
    g_free(pair->name);
    g_free(pair->midi);
    g_free(pair->audio);
    g_free(pair->truth);
    g_free(pair->work);
    g_strfreev(pair->conditions);
    g_free(pair);
}

GPtrArray *wt_pairs_new(void) {
    return g_ptr_array_new_with_free_func((GDestroyNotify)wt_pair_free);
}

GPtrArray *wt_pairs_read(const char *path, wt_truth_use use, wt_error *error) {
    bool need_truth = use == WT_TRUTH_NEEDED;
    enum { MIDI, AUDIO, TRUTH, WORK, CONDITIONS };
    wt_table_schema schema = {
        {"midi|query|score", "audio|match|recording", "truth", "work", "conditions"},
        need_truth ? 3 : 2,
        false};
    WT_AUTO(wt_table) table = wt_table_read(path, &schema, error);
    if (!table)
        return NULL;
    g_autoptr(GPtrArray) pairs = wt_pairs_new();
    for (size_t row = 0; row < wt_table_rows(table); row++) {
        g_autofree char *midi = wt_table_path(table, row, MIDI);
        g_autofree char *audio = wt_table_path(table, row, AUDIO);
        g_autofree char *truth = wt_table_path(table, row, TRUTH);
        if (!midi || !audio || (need_truth && !truth)) {
            wt_warn(error, "%s: skipped line %zu, which has no %s", path, wt_table_line(table, row),
                    !midi    ? "midi"
                    : !audio ? "audio"
                             : "truth");
            continue;
        }
        wt_pair *pair = wt_pair_new(wt_table_text(table, row, AUDIO), midi, audio,
                                    use == WT_TRUTH_IGNORED ? NULL : truth);
        if (*wt_table_text(table, row, WORK)) {
            g_autofree char *song = wt_table_path(table, row, WORK);
            g_free(pair->work);
            pair->work = g_strdup(
                g_file_test(song, G_FILE_TEST_IS_REGULAR) ? song : wt_table_text(table, row, WORK));
        }
        if (*wt_table_text(table, row, CONDITIONS))
            pair->conditions = g_strsplit(wt_table_text(table, row, CONDITIONS), " ", -1);
        g_ptr_array_add(pairs, pair);
    }
    return pairs->len > 0 || wt_fail(error, "%s: no line names a whole pair", path)
               ? g_steal_pointer(&pairs)
               : NULL;
}

static bool read_truth(wt_pair *pair, wt_error *error) {
    pair->events = wt_time_map_read(pair->truth, error);
    if (!pair->events || !g_str_has_suffix(pair->truth, WT_TRUTH_SUFFIX))
        return pair->events;
    g_autofree char *warp = g_strdup_printf(
        "%.*s" WT_WARP_SUFFIX, (int)(strlen(pair->truth) - strlen(WT_TRUTH_SUFFIX)), pair->truth);
    return !g_file_test(warp, G_FILE_TEST_EXISTS) || (pair->warp = wt_time_map_read(warp, error));
}

static void warn_of_late_truth(const wt_pair *pair, const wt_error *error) {
    const wt_midi *score = wt_input_midi(pair->score);
    const wt_time_map *truth = pair->events;
    if (score && truth && truth->count > 0 &&
        truth->points[truth->count / 2].midi > wt_midi_duration(score) + 1)
        wt_warn(error, "%s: most of its times lie after the end of %s; they must be seconds",
                pair->truth, pair->midi);
}

bool wt_pair_open(wt_pair *pair, const wt_worker_pool *workers, wt_error *error) {
    if (pair->score)
        return true;
    pair->score = wt_input_open(pair->midi, &workers->score, error);
    pair->recording = pair->score ? wt_input_open(pair->audio, &workers->recording, error) : NULL;
    if (pair->recording && (!pair->truth || read_truth(pair, error))) {
        warn_of_late_truth(pair, error);
        return true;
    }
    wt_pair_close(pair);
    return false;
}

void wt_pair_close(wt_pair *pair) {
    wt_input_free(g_steal_pointer(&pair->score));
    wt_input_free(g_steal_pointer(&pair->recording));
    wt_time_map_free(g_steal_pointer(&pair->events));
    wt_time_map_free(g_steal_pointer(&pair->warp));
}

wt_outcome wt_failed_outcome(void) {
    wt_outcome outcome = {.event_error = WT_ERROR_CLIP,
                          .path_error = WT_ERROR_CLIP,
                          .cost = NAN,
                          .confidence = NAN,
                          .work = NAN};
    for (int variant = 0; variant < WT_SCORES; variant++)
        outcome.scores[variant] = NAN;
    return outcome;
}

static void measure(const wt_pair *pair, const wt_section_map *map, const wt_time_map *path,
                    wt_outcome *outcome) {
    wt_event_errors errors = wt_section_event_error(map, pair->events);
    outcome->event_error = errors.mean;
    outcome->on_time = errors.on_time;
    outcome->path_error = wt_path_error(path, pair->warp ? pair->warp : pair->events);
}

bool wt_pair_score_map(wt_pair *pair, const char *path, wt_outcome *outcome, wt_error *error) {
    WT_AUTO(wt_section_map) map = read_truth(pair, error) ? wt_section_map_read(path, error) : NULL;
    *outcome = wt_failed_outcome();
    if (map) {
        WT_AUTO(wt_time_map) steps = wt_sample_path(map);
        measure(pair, map, steps, outcome);
    }
    wt_pair_close(pair);
    return map;
}

bool wt_pair_score(wt_pair *pair, const wt_design *design, const wt_worker_pool *workers,
                   wt_aligner *aligner, wt_outcome *outcome, wt_error *error) {
    bool was_open = pair->score;
    WT_AUTO(wt_alignment) alignment =
        wt_pair_open(pair, workers, error)
            ? wt_align(aligner, design, pair->score, pair->recording, NULL, error)
            : NULL;
    *outcome = wt_failed_outcome();
    if (alignment) {
        measure(pair, alignment->sections, alignment->path, outcome);
        outcome->cost = alignment->cost;
        outcome->confidence = alignment->confidence;
        outcome->work = alignment->work;
        memcpy(outcome->scores, alignment->scores, sizeof outcome->scores);
    }
    if (!was_open)
        wt_pair_close(pair);
    return alignment;
}

typedef struct scoring {
    wt_pair *const *pairs;
    const wt_design *design;
    const wt_worker_pool *workers;
    wt_outcome *outcomes;
} scoring;

static bool score_one(void *context, size_t index, wt_aligner *aligner, wt_error *error) {
    const scoring *run = context;
    return wt_pair_score(run->pairs[index], run->design, run->workers, aligner,
                         &run->outcomes[index], error);
}

wt_failures *wt_pairs_score(wt_pair *const *pairs, size_t count, const wt_design *design,
                            const wt_worker_pool *workers, const char *stage, wt_outcome *outcomes,
                            const wt_error *warnings) {
    return wt_worker_pool_share(workers, stage, count, score_one,
                                &(scoring){pairs, design, workers, outcomes}, outcomes,
                                sizeof *outcomes, warnings);
}

json_t *wt_outcome_to_json(const wt_outcome *outcome, const char *name) {
    return json_pack("{so so so sf sf sf so}", "pair", wt_json_text(name), "cost",
                     wt_json_number(outcome->cost), "confidence",
                     wt_json_number(outcome->confidence), "event_error", outcome->event_error,
                     "within_50ms", outcome->on_time, "path_error", outcome->path_error, "work",
                     wt_json_number(outcome->work));
}

json_t *wt_pairs_results(const char *path, const wt_design *design, const wt_worker_pool *workers,
                         wt_error *error) {
    g_autoptr(GPtrArray) pairs = wt_pairs_read(path, WT_TRUTH_NEEDED, error);
    if (!pairs)
        return NULL;
    g_autofree wt_outcome *outcomes = g_new(wt_outcome, pairs->len);
    WT_AUTO(wt_failures) failures = wt_pairs_score((wt_pair *const *)pairs->pdata, pairs->len,
                                                   design, workers, "aligning", outcomes, error);
    json_t *rows = json_array();
    for (guint i = 0; i < pairs->len; i++) {
        if (failures->messages[i])
            wt_warn(error, "counted as wholly wrong: %s", failures->messages[i]);
        json_array_append_new(rows,
                              wt_outcome_to_json(&outcomes[i], ((wt_pair *)pairs->pdata[i])->name));
    }
    return rows;
}
