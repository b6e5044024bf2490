#include "search/study/results.h"

#include "search/optimizer/model.h"

#include <math.h>
#include <string.h>

const char *const WT_SCORE_NAMES[WT_SCORES] = {"distances",
                                               "with penalties",
                                               "distances / length",
                                               "with penalties / length",
                                               "distances / mean",
                                               "with penalties / mean",
                                               "distances / length / mean",
                                               "with penalties / length / mean"};

static bool check_finished(wt_store *store, const json_t *evaluated, wt_error *error) {
    json_auto_t *unfinished = wt_store_get(store, "unfinished");
    json_auto_t *counted =
        wt_store_query(store, "SELECT count(*) AS trials FROM trials WHERE run = 'search'", NULL);
    double trials = wt_json_get_number(json_array_get(counted, 0), "trials");
    bool stale = wt_json_get_number(evaluated, "trials") < trials;
    return wt_store_check(store, error) &&
           ((evaluated && !unfinished && !stale && trials > 0) ||
            wt_fail(error,
                    "%s: the study was interrupted after %.0f trials, and has not finished; give "
                    "its command again to resume it",
                    wt_store_path(store), trials));
}

static bool read_run(wt_store *store, const char *name, const wt_design_space *space,
                     wt_run_results *run, wt_error *error) {
    run->trials = wt_trials_new();
    if (!wt_read_trials(store, name, space, run->trials, error))
        return false;
    for (guint i = 0; i < run->trials->len; i++) {
        run->stopped += wt_trial_at(run->trials, i)->stopped;
        run->alignments += wt_trial_at(run->trials, i)->scored;
    }
    const wt_trial *leader = wt_trials_leader(run->trials);
    run->best_error = leader ? leader->value : (double)NAN;
    return true;
}

static bool read_facts(wt_store *store, const json_t *evaluated, wt_results *results,
                       wt_error *error) {
    const json_t *settings = results->settings = wt_store_get(store, "settings");
    results->designs = wt_store_get(store, "designs");
    results->skipped = wt_store_get(store, "skipped");
    results->exhibits = wt_store_get(store, "exhibits");
    results->changes = wt_store_get(store, "changes");
    results->front = wt_store_get(store, "front");
    results->places = wt_store_get(store, "places");
    results->recordings = wt_store_get(store, "recordings");
    results->collection_list = wt_store_get(store, "collections");
    results->provenance = json_pack("{ss so?}", "warptune", wt_json_get_text(evaluated, "warptune"),
                                    "processor", wt_store_get(store, "processor"));
    results->seed = (uint64_t)json_integer_value(json_object_get(settings, "seed"));
    results->jumps = json_is_true(json_object_get(settings, "jumps"));
    results->balance = json_is_true(json_object_get(settings, "balance"));
    json_auto_t *calibration = wt_store_get(store, "calibration");
    results->uncalibrated = json_is_false(json_object_get(calibration, "fitted"));
    results->by_takes = json_is_true(json_object_get(settings, "by_takes"));
    results->schedule = wt_read_schedule(store);
    results->searched_pairs =
        (size_t)json_integer_value(json_object_get(settings, "searched_pairs"));
    results->best_trial = (size_t)json_integer_value(json_object_get(evaluated, "trial"));
    if (!wt_design_space_restore(json_object_get(settings, "space"), &results->space, error))
        return wt_fail(error, "%s: %s", wt_store_path(store), error->message);
    json_auto_t *stored = wt_with_newer_parameters(json_object_get(results->designs, "default"));
    wt_design usual;
    results->compared = stored ? WT_COMPARED : WT_DEFAULT;
    results->default_excluded_by = stored && wt_design_from_json(stored, &usual, &(wt_error){0})
                                       ? wt_design_space_excludes(&results->space, &usual)
                                       : "method";
    return json_is_object(json_object_get(results->designs, "best")) ||
           wt_fail(error, "%s: its best design is missing", wt_store_path(store));
}

static void summarize_collections(wt_results *results) {
    for (size_t i = 0; i < json_array_size(results->collection_list); i++) {
        const json_t *stored = json_array_get(results->collection_list, i);
        const char *name = wt_json_get_text(stored, "name");
        wt_collection_results collection = {
            name, json_is_true(json_object_get(stored, "synthetic")),
            wt_find_accuracies(results->pairs, (wt_pair_filter){.unseen = true, .collection = name},
                               results->seed),
            wt_find_accuracies(results->pairs, (wt_pair_filter){.collection = name},
                               results->seed)};
        g_array_append_val(results->collections, collection);
    }
}

static int compare_conditions(gconstpointer first, gconstpointer second) {
    const wt_condition_results *a = first, *b = second;
    double x = a->all.with[WT_BEST], y = b->all.with[WT_BEST];
    return x != y ? (x < y) - (x > y) : strcmp(a->name, b->name);
}

static void summarize_conditions(wt_results *results) {
    g_autoptr(GHashTable) listed = g_hash_table_new(g_str_hash, g_str_equal);
    for (guint id = 0; id < results->pairs->len; id++) {
        for (char **name = g_array_index(results->pairs, wt_pair_record, id).conditions; *name;
             name++) {
            if (!**name || wt_is_severity(*name) || !g_hash_table_add(listed, *name))
                continue;
            wt_condition_results condition = {*name, wt_find_effect(results->pairs, *name, true),
                                              wt_find_effect(results->pairs, *name, false)};
            g_array_append_val(results->conditions, condition);
        }
    }
    g_array_sort(results->conditions, compare_conditions);
}

static wt_confidence_results summarize_confidence(const wt_results *results, int design,
                                                  const json_t *pair_costs) {
    g_autoptr(GArray) successes = wt_doubles_new();
    g_autoptr(GArray) failures = wt_doubles_new();
    wt_split_costs(results->pairs, design, successes, failures);
    wt_confidence_results confidence = {
        .pair_costs =
            wt_pair_costs_from_json(json_object_get(pair_costs, WT_DESIGN_LABELS[design])),
        .successes = successes->len,
        .failures = failures->len,
        .success_against_failure =
            wt_bootstrap_auroc(wt_values_of(successes), wt_values_of(failures), results->seed)};
    confidence.right_against_wrong = wt_wrong_pairs_summarize(confidence.pair_costs, results->seed);
    wt_estimate *estimates[] = {&confidence.success_against_failure,
                                &confidence.right_against_wrong.auroc,
                                &confidence.right_against_wrong.mrr};
    for (size_t i = 0; results->verdict.songs < WT_FEWEST_GROUPS && i < G_N_ELEMENTS(estimates);
         i++)
        estimates[i]->low = estimates[i]->high = NAN;
    for (size_t variant = 0; variant < WT_SCORES; variant++)
        confidence.agreements[variant] = wt_find_agreement(results->pairs, design, variant);
    return confidence;
}

static void rank_parameters(wt_results *results) {
    const GArray *trials = results->search.trials;
    g_autofree wt_observation *history = wt_trials_history(trials);
    wt_parameter_importance(&results->space.options.space, history, trials->len, results->seed,
                            results->importance);
    for (size_t k = 0; k < results->space.options.space.count; k++)
        results->importance[k] = round(results->importance[k] * 1000) / 1000;
}

wt_results *wt_results_read(const char *folder, wt_error *error) {
    WT_AUTO(wt_store) store = wt_store_open(folder, false, error);
    json_auto_t *evaluated = store ? wt_store_get(store, "evaluated") : NULL;
    WT_AUTO(wt_results) results = g_new0(wt_results, 1);
    if (!store || !check_finished(store, evaluated, error) ||
        !read_facts(store, evaluated, results, error) ||
        !read_run(store, "search", &results->space, &results->search, error) ||
        !read_run(store, "control", &results->space, &results->control, error))
        return NULL;
    results->pairs = wt_read_pair_records(store);
    results->verdict = wt_find_verdict(results->pairs);
    results->collections = g_array_new(FALSE, FALSE, sizeof(wt_collection_results));
    results->conditions = g_array_new(FALSE, FALSE, sizeof(wt_condition_results));
    summarize_collections(results);
    summarize_conditions(results);
    json_auto_t *pair_costs = wt_store_get(store, "contests");
    for (int design = 0; design < WT_COMPARED; design++)
        results->confidence[design] = summarize_confidence(results, design, pair_costs);
    results->equivalents = wt_trials_equivalent(results->search.trials);
    rank_parameters(results);
    return wt_store_check(store, error) ? g_steal_pointer(&results) : NULL;
}

bool wt_results_favour_default(const wt_results *results) {
    return !results->default_excluded_by && results->verdict.advice != WT_USE_WINNER;
}

void wt_results_free(wt_results *results) {
    if (!results)
        return;
    json_t *documents[] = {results->settings,   results->designs,  results->skipped,
                           results->provenance, results->exhibits, results->collection_list,
                           results->changes,    results->places,   results->recordings,
                           results->front};
    GArray *arrays[] = {results->pairs,         results->collections,    results->conditions,
                        results->search.trials, results->control.trials, results->equivalents};
    for (size_t i = 0; i < G_N_ELEMENTS(documents); i++)
        json_decref(documents[i]);
    for (size_t i = 0; i < G_N_ELEMENTS(arrays); i++)
        g_clear_pointer(&arrays[i], g_array_unref);
    for (int design = 0; design < WT_COMPARED; design++)
        g_clear_pointer(&results->confidence[design].pair_costs, g_array_unref);
    g_free(results);
}
