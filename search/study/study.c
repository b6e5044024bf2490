#include "search/study/study.h"

#include "align/base/files.h"
#include "search/engine/trial.h"

#include <math.h>
#include <string.h>

static void clear_collection(gpointer pointer) {
    wt_collection *collection = pointer;
    g_free(collection->name);
    g_ptr_array_unref(collection->pairs);
}

static void clear_pair(gpointer pointer) {
    g_free(((wt_study_pair *)pointer)->order);
}

wt_study *wt_study_new(const wt_study_request *request) {
    wt_study *study = g_new0(wt_study, 1);
    study->request = request;
    study->workers = request->workers;
    study->collections = g_array_new(FALSE, FALSE, sizeof(wt_collection));
    g_array_set_clear_func(study->collections, clear_collection);
    study->pairs = g_array_new(FALSE, FALSE, sizeof(wt_study_pair));
    g_array_set_clear_func(study->pairs, clear_pair);
    study->skipped = json_array();
    study->trials = wt_trials_new();
    return study;
}

void wt_study_free(wt_study *study) {
    if (!study)
        return;
    wt_study_settings_clear(&study->settings);
    wt_changes_clear(&study->changes);
    wt_soundfont_free(study->font);
    wt_likeness_free(study->likeness);
    g_array_unref(study->pairs);
    g_array_unref(study->collections);
    json_decref(study->skipped);
    g_array_unref(study->trials);
    wt_store_free(study->store);
    g_free(study);
}

void wt_study_add(wt_study *study, const char *name, GPtrArray *pairs, bool synthetic,
                  bool searchable) {
    wt_collection collection = {g_strdup(name), pairs, synthetic, searchable};
    for (guint i = 0; i < study->collections->len; i++) {
        if (strcmp(wt_study_collection_at(study, i)->name, name) == 0) {
            g_free(collection.name);
            collection.name = g_strdup_printf("%s (%u)", name, study->collections->len + 1);
        }
    }
    g_array_append_val(study->collections, collection);
}

void wt_study_skip(wt_study *study, const char *name, const char *path, const char *cause,
                   const wt_error *warnings) {
    wt_warn(warnings, "skipped %s", cause);
    json_array_append_new(study->skipped, json_pack("{so so}", "name", wt_json_text(name), "cause",
                                                    wt_json_text(wt_cause_of(cause, path))));
}

char *wt_study_order(const wt_study *study, const char *checksum) {
    g_autofree char *label =
        checksum ? g_strdup_printf("%" G_GUINT64_FORMAT " %s", study->settings.seed, checksum)
                 : NULL;
    return label ? g_compute_checksum_for_string(G_CHECKSUM_MD5, label, -1) : NULL;
}

wt_design wt_study_design_at(const wt_study *study, const wt_point *point) {
    wt_design design = wt_design_at(&study->settings.space, point);
    wt_design_allow_jumps(&design, study->settings.jumps, &(wt_error){0});
    return design;
}

void wt_study_score(const wt_study *study, const GPtrArray *pairs, const wt_design *design,
                    wt_outcome *outcomes) {
    wt_failures_free(wt_pairs_score((wt_pair *const *)pairs->pdata, pairs->len, design,
                                    study->workers, NULL, outcomes, &(wt_error){0}));
}

static bool is_on_side(const wt_study_pair *entry, bool searched) {
    return searched ? entry->searched : !entry->song_searched;
}

wt_means wt_study_means(const wt_study *study, bool searched, const wt_outcome *outcomes) {
    wt_means sums = {0};
    double all = 0, aligned = 0;
    for (guint id = 0; id < study->pairs->len; id++) {
        const wt_study_pair *entry = wt_study_pair_at(study, id);
        if (!is_on_side(entry, searched))
            continue;
        const wt_outcome *outcome = outcomes++;
        all += entry->weight;
        sums.error += entry->weight * outcome->event_error;
        aligned += isnan(outcome->work) ? 0 : entry->weight;
        sums.work += isnan(outcome->work) ? 0 : entry->weight * outcome->work;
    }
    return (wt_means){sums.error / all, sums.work / aligned};
}

wt_means wt_study_measure(const wt_study *study, bool searched, const wt_design *design) {
    g_autoptr(GPtrArray) pairs = g_ptr_array_new();
    for (guint id = 0; id < study->pairs->len; id++)
        if (is_on_side(wt_study_pair_at(study, id), searched))
            g_ptr_array_add(pairs, wt_study_pair_at(study, id)->pair);
    g_autofree wt_outcome *outcomes = g_new0(wt_outcome, pairs->len + 1);
    wt_study_score(study, pairs, design, outcomes);
    return wt_study_means(study, searched, outcomes);
}
