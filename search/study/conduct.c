#include "search/study/conduct.h"

#include "align/base/files.h"
#include "align/features/cache.h"
#include "align/media/sound_source.h"
#include "eval/results/results.h"
#include "search/engine/engine.h"
#include "search/study/evaluation.h"
#include "search/study/records.h"
#include "search/study/sources.h"
#include "search/study/split.h"
#include "search/study/trials.h"

static bool open_store(wt_study *study, wt_error *error) {
    if (!study->store)
        study->store =
            wt_store_open_together(study->request->folder, study->workers->cluster, error);
    return study->store;
}

static bool open_existing_store(wt_study *study, wt_error *error) {
    g_autofree char *path = g_build_filename(study->request->folder, "study.db", NULL);
    g_autofree char *tuned = g_build_filename(study->request->folder, "trials.json", NULL);
    if (g_file_test(tuned, G_FILE_TEST_EXISTS) && !g_file_test(path, G_FILE_TEST_EXISTS))
        return wt_fail(error, "%s: holds another kind of search; give another folder",
                       study->request->folder);
    wt_error absent = {.message = "absent"};
    return !wt_cluster_agree(study->workers->cluster, g_file_test(path, G_FILE_TEST_EXISTS),
                             &absent) ||
           open_store(study, error);
}

/* Compares the settings that are known so far with the stored ones, if the store has them. */
static bool check_same_study(const wt_study *study, json_t *known, wt_error *error) {
    if (!study->settings.resuming)
        return true;
    json_auto_t *stored = wt_store_get(study->store, "settings");
    json_object_update_missing_new(stored,
                                   json_pack("{s[] sn sn}", "changes", "room", "background"));
    json_auto_t *wanted = json_deep_copy(stored);
    json_object_update_existing(wanted, known);
    return wt_check_same_problem(stored, wanted, wt_store_path(study->store), "study", error);
}

static json_t *checksum_of_songs(const GPtrArray *songs, const wt_likeness *likeness) {
    g_autoptr(GPtrArray) paths = g_ptr_array_new();
    for (guint i = 0; i < songs->len; i++)
        g_ptr_array_add(paths, ((wt_found_file *)songs->pdata[i])->path);
    for (size_t i = 0; likeness && i < likeness->examples->len; i++) {
        g_ptr_array_add(paths, wt_example_at(likeness, i)->pair->midi);
        g_ptr_array_add(paths, wt_example_at(likeness, i)->pair->audio);
    }
    return wt_data_checksum(paths);
}

/* Making the pairs takes long, and a study that is interrupted then must be able to resume too. */
static void record_pending(const wt_study *study, json_t *settings) {
    json_t *plan = wt_study_plan_to_json(&study->settings);
    json_object_set_new(plan, "planned", json_integer((json_int_t)study->settings.planned));
    wt_store_put(study->store, "pending", json_pack("{sO so}", "settings", settings, "plan", plan));
}

/* Once, as the warnings of pairs that the study made itself are not shown. */
static void try_cache(const char *cache, const wt_error *warnings) {
    wt_error unsaved = {0};
    if (cache && !wt_cache_remember(cache, "writable", "", 0, &unsaved))
        wt_warn(warnings, "nothing is cached, so the study is slower: %s", unsaved.message);
}

static bool corrupt_songs(wt_study *study, json_t *settings, const char *folder, wt_error *error) {
    if (!wt_soundfont_checksum(study->workers->score.soundfont, error) ||
        !wt_study_prepare_places(study, error))
        return false;
    g_autoptr(GPtrArray) songs = wt_study_choose_songs(study, error);
    json_object_set_new(settings, "songs", checksum_of_songs(songs, study->likeness));
    json_object_update_new(settings, wt_study_describe_sound(study));
    if (!check_same_study(study, settings, error) ||
        (songs->len < 2 && !study->likeness && !wt_study_lacks_songs(error)) ||
        !open_store(study, error))
        return false;
    if (!study->settings.resuming)
        record_pending(study, settings);
    try_cache(study->workers->recording.cache, error);
    return wt_study_corrupt(study, songs, folder, error);
}

static bool add_checksum(GChecksum *checksum, const char *path, wt_error *error) {
    g_autofree char *digest = wt_file_checksum(path, error);
    if (digest)
        g_checksum_update(checksum, (const guchar *)digest, -1);
    return digest;
}

static bool describe_data(const wt_study *study, json_t *settings, wt_error *error) {
    g_autoptr(GChecksum) data = g_checksum_new(G_CHECKSUM_MD5);
    for (guint id = 0; id < study->pairs->len; id++) {
        const wt_study_pair *entry = wt_study_pair_at(study, id);
        g_checksum_update(data, (const guchar *)entry->order, -1);
        /* The last bits of a convolution differ between processors. */
        if ((!wt_is_place(&study->place) && !add_checksum(data, entry->pair->audio, error)) ||
            !add_checksum(data, entry->pair->truth, error))
            return false;
        if (study->settings.released)
            continue;
        g_autofree char *place = g_strdup_printf(" %zu ", entry->collection);
        g_checksum_update(data, (const guchar *)place, -1);
        if (!add_checksum(data, entry->pair->midi, error))
            return false;
    }
    json_object_set_new(settings, "by_takes", json_boolean(study->by_takes));
    json_object_set_new(settings, "searched_pairs", json_integer((json_int_t)study->searched));
    json_object_set_new(settings, "data", json_string(g_checksum_get_string(data)));
    return true;
}

static void record_pairs(const wt_study *study) {
    json_t *collections = json_array();
    for (guint i = 0; i < study->collections->len; i++) {
        const wt_collection *collection = wt_study_collection_at(study, i);
        json_array_append_new(collections,
                              json_pack("{so sb}", "name", wt_json_text(collection->name),
                                        "synthetic", collection->synthetic));
    }
    wt_store_put(study->store, "collections", collections);
    for (guint id = 0; id < study->pairs->len; id++) {
        const wt_study_pair *entry = wt_study_pair_at(study, id);
        g_autofree char *conditions =
            entry->pair->conditions ? g_strjoinv(" ", entry->pair->conditions) : g_strdup("");
        wt_store_run(study->store, "REPLACE INTO pairs VALUES (?, ?, ?, ?, ?, ?, ?)",
                     json_pack("[ioobIfo]", id,
                               wt_json_text(wt_study_collection_at(study, entry->collection)->name),
                               wt_json_text(entry->pair->name), entry->song_searched,
                               (json_int_t)entry->song, entry->weight, wt_json_text(conditions)));
    }
}

/* The first change to a stored study, once the request is known to be for it. */
static bool begin_or_resume(wt_study *study, json_t *settings, wt_error *error) {
    wt_store *store = study->store;
    wt_store_run(store, "BEGIN", NULL);
    if (wt_store_upgrade(store) && study->settings.resuming &&
        study->settings.space.base.method == &wt_multiscale_method)
        wt_warn(error,
                "%s: an earlier warptune ran its trials, and new ones are not quite comparable "
                "with them; a new folder avoids that",
                wt_store_path(store));
    record_pairs(study);
    if (!study->settings.resuming) {
        const wt_study_settings *asked = &study->settings;
        wt_schedule schedule = wt_schedule_for(asked->planned ? asked->planned : asked->trials);
        wt_store_run(store, "DELETE FROM facts WHERE key = 'pending'", NULL);
        wt_store_put(store, "settings", json_incref(settings));
        wt_store_put(store, "skipped", json_incref(study->skipped));
        wt_store_put(store, "schedule", wt_schedule_to_json(schedule));
    }
    json_auto_t *plan = wt_study_plan_to_json(&study->settings);
    json_auto_t *earlier = wt_store_get(store, "plan");
    if (!json_equal(plan, earlier))
        wt_store_put(store, "unfinished", json_incref(plan));
    wt_store_put(store, "plan", json_incref(plan));
    wt_store_run(store, "COMMIT", NULL);
    study->schedule = wt_read_schedule(store);
    return wt_cluster_agree(study->workers->cluster, wt_store_check(store, error), error);
}

/* Their features then stay in memory. The search for a front tries too many front ends for that,
 * and leaves them to the cache. */
static bool open_searched(const wt_study *study, wt_error *error) {
    wt_error quiet = {0};
    bool opened = true;
    for (size_t id = 0; opened && !study->settings.front && id < study->searched; id++)
        opened = wt_pair_open(wt_study_pair_at(study, id)->pair, study->workers, &quiet) ||
                 wt_fail(error, "%s", quiet.message);
    return wt_cluster_agree(study->workers->cluster, opened, error);
}

static bool run_stages(wt_study *study, const char *pairs_folder, wt_error *error) {
    json_auto_t *settings = wt_study_settings_to_json(&study->settings, study->request);
    bool done = check_same_study(study, settings, error) &&
                (study->request->corrupting ? corrupt_songs(study, settings, pairs_folder, error)
                                            : wt_study_read_pairs(study, error)) &&
                wt_study_split(study, error) && describe_data(study, settings, error) &&
                check_same_study(study, settings, error) && open_store(study, error) &&
                begin_or_resume(study, settings, error) && open_searched(study, error) &&
                wt_study_search(study, error) && wt_study_evaluate(study, error);
    if (done)
        wt_store_run(study->store, "DELETE FROM facts WHERE key = 'unfinished'", NULL);
    return done && wt_store_check(study->store, error);
}

bool wt_study_conduct(const wt_study_request *request, wt_error *error) {
    WT_AUTO(wt_study) study = wt_study_new(request);
    if (!open_existing_store(study, error) ||
        !wt_study_settings_resolve(request, study->store, &study->settings, error))
        return false;
    /* A resumed study corrupts its songs beside the first run's files, which a refusal must leave
     * as they are. */
    g_autofree char *kept = g_build_filename(request->folder, "pairs", NULL);
    bool aside = study->settings.resuming && request->corrupting;
    g_autofree char *folder = g_strconcat(kept, aside ? WT_RESUMED_SUFFIX : "", NULL);
    wt_cluster *cluster = study->workers->cluster;
    bool done = wt_cluster_agree(cluster, run_stages(study, folder, error), error);
    if (aside && wt_cluster_leads(cluster))
        wt_remove_folder(folder);
    return done;
}
