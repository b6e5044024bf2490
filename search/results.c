#include "search/results.h"

#include "eval/alignment/wrong_pairs.h"
#include "eval/metrics/alignment.h"
#include "search/design_space.h"
#include "search/equivalence.h"
#include "search/optimizer.h"

#include <math.h>
#include <string.h>

const char *const WT_DESIGN_LABELS[2] = {"best", "gold"};
const char *const WT_SCORE_NAMES[WT_SCORES] = {"distances",
                                               "with penalties",
                                               "distances / length",
                                               "with penalties / length",
                                               "distances / mean",
                                               "with penalties / mean",
                                               "distances / length / mean",
                                               "with penalties / length / mean"};

json_t *wt_rows_select(const json_t *rows, const char *collection, bool unseen_only) {
    json_t *selected = json_array();
    for (size_t i = 0; i < json_array_size(rows); i++) {
        json_t *row = json_array_get(rows, i);
        if ((!collection || strcmp(wt_json_get_text(row, "collection"), collection) == 0) &&
            !(unseen_only && wt_json_get_number(row, "searched") != 0))
            json_array_append(selected, row);
    }
    return selected;
}

void wt_rows_split_costs(const json_t *rows, GArray *successes, GArray *failures) {
    for (size_t i = 0; i < json_array_size(rows); i++) {
        const json_t *row = json_array_get(rows, i);
        if (!isnan(wt_json_get_number(row, "cost")))
            wt_doubles_add(wt_json_get_number(row, "event_error") <= WT_ON_TIME ? successes
                                                                                : failures,
                           wt_json_get_number(row, "cost"));
    }
}

static json_t *summarize_errors(const json_t *rows, uint64_t seed) {
    g_autoptr(GArray) events = wt_rows_column(rows, "event_error");
    g_autoptr(GArray) paths = wt_rows_column(rows, "path_error");
    g_autoptr(GArray) on_time = wt_rows_column(rows, "on_time");
    return json_pack("{so so so so}", "event_error",
                     wt_estimate_to_json(wt_bootstrap_mean(wt_values_of(events), seed)),
                     "median_event_error", wt_json_number(wt_quantile(wt_values_of(events), 0.5)),
                     "path_error",
                     wt_estimate_to_json(wt_bootstrap_mean(wt_values_of(paths), seed)), "on_time",
                     wt_json_number(wt_mean(wt_values_of(on_time))));
}

static json_t *compare_designs(const wt_results *results, const char *collection, bool unseen_only,
                               uint64_t seed) {
    json_auto_t *best = wt_rows_select(results->evaluations[WT_BEST], collection, unseen_only);
    json_auto_t *gold = wt_rows_select(results->evaluations[WT_GOLD], collection, unseen_only);
    g_autoptr(GArray) best_errors = wt_rows_column(best, "event_error");
    g_autoptr(GArray) gold_errors = wt_rows_column(gold, "event_error");
    wt_t_test test = wt_paired_t_test(wt_values_of(best_errors), wt_values_of(gold_errors));
    return json_pack("{si so so so sf}", "pairs", best_errors->len, "best",
                     summarize_errors(best, seed), "gold", summarize_errors(gold, seed),
                     "difference", wt_json_number(test.difference), "p", test.p);
}

static json_t *summarize_confidence(const wt_results *results, int design, uint64_t seed) {
    const json_t *rows = results->evaluations[design];
    json_t *taus = json_object();
    for (size_t variant = 0; variant < WT_SCORES; variant++) {
        g_autoptr(GArray) scores = wt_doubles_new();
        g_autoptr(GArray) paths = wt_doubles_new();
        g_autoptr(GArray) events = wt_doubles_new();
        for (size_t i = 0; i < json_array_size(rows); i++) {
            const json_t *row = json_array_get(rows, i),
                         *score = json_array_get(json_object_get(row, "scores"), variant);
            wt_doubles_add(scores, json_is_number(score) ? json_number_value(score) : HUGE_VAL);
            wt_doubles_add(paths, wt_json_get_number(row, "path_error"));
            wt_doubles_add(events, wt_json_get_number(row, "event_error"));
        }
        json_object_set_new(
            taus, WT_SCORE_NAMES[variant],
            json_pack("{so so}", "path_error",
                      wt_json_number(wt_kendall_tau(wt_values_of(scores), wt_values_of(paths))),
                      "event_error",
                      wt_json_number(wt_kendall_tau(wt_values_of(scores), wt_values_of(events)))));
    }
    json_auto_t *unseen = wt_rows_select(rows, NULL, true);
    g_autoptr(GArray) successes = wt_doubles_new();
    g_autoptr(GArray) failures = wt_doubles_new();
    wt_rows_split_costs(unseen, successes, failures);
    return json_pack("{so so s{si si so}}", "tau", taus, "right_against_wrong",
                     wt_wrong_pairs_summarize(
                         json_object_get(results->contests, WT_DESIGN_LABELS[design]), seed),
                     "success_against_failure", "successes", successes->len, "failures",
                     failures->len, "auroc",
                     wt_estimate_to_json(wt_bootstrap_auroc(wt_values_of(successes),
                                                            wt_values_of(failures), seed)));
}

static json_t *rank_parameters(const wt_results *results, const wt_design_space *space,
                               uint64_t seed) {
    size_t count = json_array_size(results->trials);
    g_autofree wt_observation *history = g_new(wt_observation, count);
    for (size_t i = 0; i < count; i++)
        history[i] = wt_observation_from_row(json_array_get(results->trials, i));
    double importance[WT_MAX_DIMENSIONS];
    wt_parameter_importance(&space->options.space, history, count, seed, importance);
    json_t *ranking = json_object();
    for (size_t k = 0; k < space->options.space.dimensions; k++)
        json_object_set_new(ranking, space->options.axes[k].option->name,
                            wt_json_number(round(importance[k] * 1000) / 1000));
    return ranking;
}

static json_t *summarize_run(wt_store *store, const char *run) {
    json_auto_t *rows = wt_store_query(
        store,
        "SELECT count(*) AS trials, sum(stopped) AS stopped, sum(scored) AS alignments,"
        " min(CASE WHEN NOT stopped THEN error END) AS best_error FROM trials WHERE run = ?",
        json_pack("[s]", run));
    return json_incref(json_array_get(rows, 0));
}

static json_t *summarize(wt_store *store, const wt_results *results, const json_t *evaluated,
                         wt_error *error) {
    json_auto_t *settings = wt_store_get(store, "settings");
    wt_design_space space;
    if (!wt_design_space_from_json(NULL, json_object_get(settings, "space"), &space, error)) {
        wt_fail(error, "%s: %s", wt_store_path(store), error->message);
        return NULL;
    }
    uint64_t seed = (uint64_t)json_integer_value(json_object_get(settings, "seed"));
    json_int_t best_trial = json_integer_value(json_object_get(evaluated, "trial"));
    json_t *collections = wt_store_get(store, "collections");
    for (size_t i = 0; i < json_array_size(collections); i++) {
        json_t *collection = json_array_get(collections, i);
        json_object_set_new(
            collection, "unseen",
            compare_designs(results, wt_json_get_text(collection, "name"), true, seed));
        json_object_set_new(
            collection, "all",
            compare_designs(results, wt_json_get_text(collection, "name"), false, seed));
    }
    return json_pack(
        "{ss si ss sO? so? sI so? s{so so} so? so? so? so so so? so?}", "format",
        "warptune-results", "version", 1, "warptune", wt_json_get_text(evaluated, "warptune"),
        "settings", settings, "designs", wt_store_get(store, "designs"), "best_trial", best_trial,
        "collections", collections, "confidence", "best",
        summarize_confidence(results, WT_BEST, seed), "gold",
        summarize_confidence(results, WT_GOLD, seed), "schedule", wt_store_get(store, "schedule"),
        "search", summarize_run(store, "search"), "control", summarize_run(store, "control"),
        "importance", rank_parameters(results, &space, seed), "equivalent",
        wt_equivalent_trials(store), "skipped", wt_store_get(store, "skipped"), "processor",
        wt_store_get(store, "processor"));
}

wt_results *wt_results_read(const char *folder, wt_error *error) {
    static const char TRIALS[] =
        "SELECT point, design, error, stopped FROM trials WHERE run = ? ORDER BY number";
    WT_AUTO(wt_store) store = wt_store_open(folder, false, error);
    if (!store)
        return NULL;
    WT_AUTO(wt_results) results = g_new0(wt_results, 1);
    json_auto_t *evaluated = wt_store_get(store, "evaluated");
    results->trials = wt_store_query(store, TRIALS, json_pack("[s]", "search"));
    results->control = wt_store_query(store, TRIALS, json_pack("[s]", "control"));
    for (int design = WT_BEST; design <= WT_GOLD; design++)
        results->evaluations[design] = wt_store_query(
            store,
            "SELECT * FROM evaluations JOIN pairs ON id = pair WHERE design = ? ORDER BY pair",
            json_pack("[s]", WT_DESIGN_LABELS[design]));
    results->contests = wt_store_get(store, "contests");
    results->exhibits = wt_store_get(store, "exhibits");
    if (!wt_store_check(store, error))
        return NULL;
    if (!evaluated || json_array_size(results->trials) == 0) {
        wt_fail(error, "%s: the study has not finished; give its command again to resume it",
                wt_store_path(store));
        return NULL;
    }
    results->summary = summarize(store, results, evaluated, error);
    return results->summary && wt_store_check(store, error) ? g_steal_pointer(&results) : NULL;
}

void wt_results_free(wt_results *results) {
    if (!results)
        return;
    json_t *parts[] = {results->summary,
                       results->trials,
                       results->control,
                       results->evaluations[WT_BEST],
                       results->evaluations[WT_GOLD],
                       results->contests,
                       results->exhibits};
    for (size_t i = 0; i < G_N_ELEMENTS(parts); i++)
        json_decref(parts[i]);
    g_free(results);
}
