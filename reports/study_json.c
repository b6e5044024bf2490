#include "reports/study_json.h"

#include "reports/study_front.h"

enum { VERSION = 2 };

static void put(json_t *object, const char *key, json_t *value) {
    json_object_set_new(object, key, value);
}

static void put_number(json_t *object, const char *key, double value) {
    put(object, key, wt_json_number(value));
}

static void put_count(json_t *object, const char *key, size_t count) {
    put(object, key, json_integer((json_int_t)count));
}

static json_t *by_design(const wt_results *results, const double *values) {
    json_t *json = json_object();
    for (int design = 0; design < results->compared; design++)
        put_number(json, WT_DESIGN_LABELS[design], values[design]);
    return json;
}

static json_t *verdict_json(const wt_results *results) {
    static const char *const ADVICE[] = {[WT_USE_WINNER] = "use_winner",
                                         [WT_KEEP_DEFAULT] = "keep_default",
                                         [WT_TOO_FEW_SONGS] = "too_few_songs",
                                         [WT_NOT_COMPARED] = "not_compared"};
    const wt_verdict *verdict = &results->verdict;
    json_t *json = json_object();
    put(json, "advice", json_string(ADVICE[verdict->advice]));
    put(json, "best_json", json_string(wt_results_favour_default(results) ? "default" : "winner"));
    if (verdict->advice != WT_NOT_COMPARED)
        put_count(json, "songs", verdict->songs);
    put_count(json, "pairs", verdict->pairs);
    put(json, "event_error", by_design(results, verdict->errors));
    put_number(json, "p", verdict->p);
    return json;
}

static json_t *put_test(json_t *object, wt_t_test test) {
    put_number(object, "difference", test.difference);
    put_number(object, "p", test.p);
    return object;
}

static json_t *accuracies_json(const wt_results *results, const wt_accuracies *accuracies) {
    json_t *json = json_object();
    put_count(json, "pairs", accuracies->pairs);
    for (int design = 0; design < results->compared; design++) {
        const wt_accuracy *accuracy = &accuracies->of[design];
        json_t *errors = json_object();
        put(errors, "event_error", wt_estimate_to_json(accuracy->event_error));
        put_number(errors, "median_event_error", accuracy->median_event_error);
        put(errors, "path_error", wt_estimate_to_json(accuracy->path_error));
        put_number(errors, "on_time", accuracy->on_time);
        put(json, WT_DESIGN_LABELS[design], errors);
    }
    put_test(json, accuracies->of[WT_GOLD].best_against);
    if (results->compared > WT_DEFAULT)
        put(json, "against_default",
            put_test(json_object(), accuracies->of[WT_DEFAULT].best_against));
    return json;
}

static json_t *collections_json(const wt_results *results) {
    json_t *list = json_array();
    for (guint i = 0; i < results->collections->len; i++) {
        const wt_collection_results *collection =
            &g_array_index(results->collections, wt_collection_results, i);
        json_t *json = json_object();
        put(json, "name", json_string(collection->name));
        put(json, "synthetic", json_boolean(collection->synthetic));
        put(json, "unseen", accuracies_json(results, &collection->unseen));
        put(json, "all", accuracies_json(results, &collection->all));
        json_array_append_new(list, json);
    }
    return list;
}

static json_t *effect_json(const wt_results *results, const wt_condition_effect *effect) {
    json_t *json = json_object();
    put_count(json, "pairs", effect->pairs);
    put(json, "with", by_design(results, effect->with));
    put(json, "without", by_design(results, effect->without));
    return json;
}

static json_t *conditions_json(const wt_results *results) {
    json_t *list = json_array();
    for (guint i = 0; i < results->conditions->len; i++) {
        const wt_condition_results *condition =
            &g_array_index(results->conditions, wt_condition_results, i);
        json_t *json = json_object();
        put(json, "name", json_string(condition->name));
        put(json, "unseen", effect_json(results, &condition->unseen));
        put(json, "all", effect_json(results, &condition->all));
        json_array_append_new(list, json);
    }
    return list;
}

static json_t *confidence_json(const wt_confidence_results *confidence) {
    json_t *json = json_object(), *taus = json_object(), *success = json_object();
    for (size_t variant = 0; variant < WT_SCORES; variant++) {
        json_t *tau = json_object();
        put_number(tau, "path_error", confidence->agreements[variant].path_error);
        put_number(tau, "event_error", confidence->agreements[variant].event_error);
        put(taus, WT_SCORE_NAMES[variant], tau);
    }
    put_count(success, "successes", confidence->successes);
    put_count(success, "failures", confidence->failures);
    put(success, "auroc", wt_estimate_to_json(confidence->success_against_failure));
    put(json, "tau", taus);
    put(json, "right_against_wrong", wt_separation_to_json(&confidence->right_against_wrong));
    put(json, "success_against_failure", success);
    return json;
}

static json_t *run_json(const wt_run_results *run) {
    json_t *json = json_object();
    put_count(json, "trials", run->trials->len);
    put_count(json, "stopped", run->stopped);
    put_count(json, "alignments", run->alignments);
    put_number(json, "best_error", run->best_error);
    return json;
}

static json_t *equivalents_json(const wt_results *results) {
    json_t *list = json_array();
    for (guint i = 0; i < results->equivalents->len; i++) {
        const wt_equivalent *equivalent = &g_array_index(results->equivalents, wt_equivalent, i);
        json_t *json = json_object();
        put_count(json, "number", equivalent->trial->number);
        put_number(json, "error", equivalent->trial->value);
        put(json, "design", wt_design_values_at(&results->space, &equivalent->trial->point));
        put_number(json, "p", equivalent->p);
        json_array_append_new(list, json);
    }
    return list;
}

json_t *wt_results_to_json(const wt_results *results) {
    json_t *json = json_object(), *confidence = json_object(), *importance = json_object();
    for (int design = 0; design < results->compared; design++)
        put(confidence, WT_DESIGN_LABELS[design], confidence_json(&results->confidence[design]));
    for (size_t k = 0; k < results->space.options.space.count; k++)
        put_number(importance, results->space.options.axes[k].option->name, results->importance[k]);
    put(json, "format", json_string("warptune-results"));
    put_count(json, "version", VERSION);
    json_object_update(json, results->provenance);
    put(json, "recommendation", verdict_json(results));
    json_object_update_new(json, json_pack("{so* sO* sO* sO*}", "front", wt_front_to_json(results),
                                           "changes", results->changes, "places", results->places,
                                           "recordings", results->recordings));
    json_object_set(json, "settings", results->settings);
    json_object_set(json, "designs", results->designs);
    put_count(json, "best_trial", results->best_trial);
    put(json, "collections", collections_json(results));
    put(json, "conditions", conditions_json(results));
    put(json, "confidence", confidence);
    put(json, "schedule", wt_schedule_to_json(results->schedule));
    put(json, "search", run_json(&results->search));
    put(json, "control", run_json(&results->control));
    put(json, "importance", importance);
    put(json, "equivalent", equivalents_json(results));
    json_object_set(json, "skipped", results->skipped);
    return json;
}
