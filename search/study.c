/* Splits a study's pairs by song, and checks that a resumed study is the same study. */
#include "search/study.h"

#include "align/base/files.h"
#include "align/media/sound_source.h"

#include <string.h>

enum { MOST_SEARCH_SONGS = 200 };

static void clear_collection(gpointer pointer) {
    wt_collection *collection = pointer;
    g_free(collection->name);
    g_ptr_array_unref(collection->pairs);
}

static void clear_pair(gpointer pointer) {
    g_free(((wt_study_pair *)pointer)->order);
}

wt_study *wt_study_new(void) {
    wt_study *study = g_new0(wt_study, 1);
    study->collections = g_array_new(FALSE, FALSE, sizeof(wt_collection));
    g_array_set_clear_func(study->collections, clear_collection);
    study->pairs = g_array_new(FALSE, FALSE, sizeof(wt_study_pair));
    g_array_set_clear_func(study->pairs, clear_pair);
    study->skipped = json_array();
    return study;
}

void wt_study_free(wt_study *study) {
    if (!study)
        return;
    g_array_unref(study->pairs);
    g_array_unref(study->collections);
    json_decref(study->skipped);
    wt_store_free(study->store);
    g_free(study);
}

static wt_collection *collection_at(const wt_study *study, size_t index) {
    return &g_array_index(study->collections, wt_collection, index);
}

void wt_study_add(wt_study *study, const char *name, GPtrArray *pairs, bool synthetic,
                  bool searchable) {
    wt_collection collection = {g_strdup(name), pairs, synthetic, searchable};
    for (guint i = 0; i < study->collections->len; i++) {
        if (strcmp(collection_at(study, i)->name, name) == 0) {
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

char *wt_study_order(const wt_study *study, const char *path, wt_error *error) {
    g_autofree char *checksum = wt_file_checksum(path, error);
    g_autofree char *label =
        checksum ? g_strdup_printf("%" G_GUINT64_FORMAT " %s", study->seed, checksum) : NULL;
    return label ? g_compute_checksum_for_string(G_CHECKSUM_MD5, label, -1) : NULL;
}

static int compare_pairs(gconstpointer first, gconstpointer second) {
    const wt_study_pair *a = first, *b = second;
    return a->searched != b->searched ? b->searched - a->searched : strcmp(a->order, b->order);
}

static bool list_pairs(wt_study *study, wt_error *error) {
    for (guint index = 0; index < study->collections->len; index++) {
        const GPtrArray *pairs = collection_at(study, index)->pairs;
        for (guint i = 0; i < pairs->len; i++) {
            wt_pair *pair = pairs->pdata[i];
            wt_study_pair entry = {.pair = pair,
                                   .collection = index,
                                   .order = wt_study_order(study, pair->midi, error)};
            if (!entry.order)
                return false;
            g_array_append_val(study->pairs, entry);
        }
    }
    g_array_sort(study->pairs, compare_pairs);
    return true;
}

/* Gives the search its share of a collection's songs. A song keeps the side that it already has. */
static void choose_songs(const wt_study *study, size_t collection, GHashTable *seen,
                         GHashTable *searched) {
    g_autoptr(GPtrArray) songs = g_ptr_array_new();
    for (guint id = 0; id < study->pairs->len; id++) {
        const wt_study_pair *entry = wt_study_pair_at(study, id);
        if (entry->collection == collection &&
            (!songs->len || strcmp(songs->pdata[songs->len - 1], entry->order) != 0))
            g_ptr_array_add(songs, entry->order);
    }
    size_t share =
        MIN(study->search_songs ? study->search_songs : MOST_SEARCH_SONGS, 2 * songs->len / 3);
    for (guint i = 0; i < songs->len; i++)
        if (g_hash_table_add(seen, songs->pdata[i]) && i < share)
            g_hash_table_add(searched, songs->pdata[i]);
}

static bool split(wt_study *study, wt_error *error) {
    g_autoptr(GHashTable) seen = g_hash_table_new(g_str_hash, g_str_equal);
    g_autoptr(GHashTable) searched = g_hash_table_new(g_str_hash, g_str_equal);
    for (guint index = 0; index < study->collections->len; index++)
        if (collection_at(study, index)->searchable)
            choose_songs(study, index, seen, searched);
    for (guint id = 0; id < study->pairs->len; id++) {
        wt_study_pair *entry = wt_study_pair_at(study, id);
        entry->song_searched = g_hash_table_contains(searched, entry->order);
        entry->searched =
            entry->song_searched && collection_at(study, entry->collection)->searchable;
        study->searched += entry->searched;
    }
    g_array_sort(study->pairs, compare_pairs);
    return study->searched > 0 ||
           wt_fail(
               error,
               "a study needs at least two usable songs: one to search on and one to report on");
}

static bool add_checksum(GChecksum *checksum, const char *path, wt_error *error) {
    g_autofree char *digest = wt_file_checksum(path, error);
    if (digest)
        g_checksum_update(checksum, (const guchar *)digest, -1);
    return digest;
}

static json_t *describe_soundfont(const wt_input_settings *settings) {
    wt_error missing = {0}; /* reported if it is ever played */
    const char *checksum =
        settings->soundfont ? wt_soundfont_checksum(settings->soundfont, &missing) : NULL;
    return json_pack("{ss sb}", "checksum", checksum ? checksum : "", "reverb", settings->reverb);
}

/* Everything that decides the trials, apart from their number. */
static json_t *describe_settings(const wt_study *study, wt_error *error) {
    g_autoptr(GChecksum) data = g_checksum_new(G_CHECKSUM_MD5);
    for (guint id = 0; id < study->pairs->len; id++) {
        const wt_study_pair *entry = wt_study_pair_at(study, id);
        g_checksum_update(data, (const guchar *)entry->order, -1);
        if (!add_checksum(data, entry->pair->audio, error) ||
            !add_checksum(data, entry->pair->truth, error))
            return NULL;
    }
    wt_design start = wt_design_at(&study->space, study->start ? study->start : &(wt_point){0});
    return json_pack("{sI so so s[oo] si ss}", "seed", (json_int_t)study->seed, "space",
                     wt_design_space_to_json(&study->space), "start",
                     study->start ? wt_options_to_json(start.method->options, &start) : json_null(),
                     "soundfonts", describe_soundfont(&study->workers->score),
                     describe_soundfont(&study->workers->recording), "searched_pairs",
                     (int)study->searched, "data", g_checksum_get_string(data));
}

static void record_beginning(wt_study *study, json_t *settings) {
    wt_schedule schedule = wt_schedule_for(study->planned ? study->planned : study->trials);
    json_t *collections = json_array();
    wt_store_run(study->store, "BEGIN", NULL);
    for (guint i = 0; i < study->collections->len; i++)
        json_array_append_new(
            collections, json_pack("{so sb}", "name", wt_json_text(collection_at(study, i)->name),
                                   "synthetic", collection_at(study, i)->synthetic));
    for (guint id = 0; id < study->pairs->len; id++) {
        const wt_study_pair *entry = wt_study_pair_at(study, id);
        wt_store_run(study->store, "INSERT INTO pairs VALUES (?, ?, ?, ?)",
                     json_pack("[ioob]", id,
                               wt_json_text(collection_at(study, entry->collection)->name),
                               wt_json_text(entry->pair->name), entry->song_searched));
    }
    wt_store_put(study->store, "settings", json_incref(settings));
    wt_store_put(study->store, "collections", collections);
    wt_store_put(study->store, "skipped", json_incref(study->skipped));
    wt_store_put(study->store, "schedule",
                 json_pack("{si si}", "random_trials", (int)schedule.random_trials,
                           "restart_length", (int)schedule.restart_length));
    wt_store_run(study->store, "COMMIT", NULL);
}

static bool begin_or_resume(wt_study *study, wt_error *error) {
    json_auto_t *settings = describe_settings(study, error);
    if (!settings)
        return false;
    json_auto_t *stored = wt_store_get(study->store, "settings");
    const char *key = NULL;
    json_t *value = NULL;
    json_object_foreach (stored, key, value) {
        if (!json_equal(value, json_object_get(settings, key)))
            return wt_fail(error,
                           "%s: holds a study with other %s; give the same command to resume it, "
                           "or another folder",
                           wt_store_path(study->store), key);
    }
    if (!stored)
        record_beginning(study, settings);
    json_auto_t *schedule = wt_store_get(study->store, "schedule");
    study->schedule = (wt_schedule){
        (size_t)json_integer_value(json_object_get(schedule, "random_trials")),
        (size_t)MAX(json_integer_value(json_object_get(schedule, "restart_length")), 1)};
    return wt_store_check(study->store, error);
}

bool wt_study_open(wt_study *study, wt_error *error) {
    study->store = wt_store_open_together(study->folder, study->workers->cluster, error);
    json_auto_t *stored = study->store ? wt_store_get(study->store, "settings") : NULL;
    if (stored && json_integer_value(json_object_get(stored, "seed")) != (json_int_t)study->seed)
        return wt_fail(error,
                       "%s: holds a study with another seed; give the same command to resume it, "
                       "or another folder",
                       wt_store_path(study->store));
    return study->store;
}

bool wt_study_run(wt_study *study, wt_error *error) {
    return list_pairs(study, error) && split(study, error) && begin_or_resume(study, error) &&
           wt_study_search(study, error) && wt_study_evaluate(study, error);
}
