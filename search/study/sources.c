#include "search/study/sources.h"

#include "align/features/input_analysis.h"
#include "align/media/sound_source.h"
#include "eval/alignment/groups.h"
#include "eval/likeness/description.h"
#include "eval/metrics/statistics.h"

#include <gsl/gsl_sort_double.h>
#include <string.h>

/* The paper's matrices grow with the square of the length, and its warp needs room. */
static const double SHORTEST_SONG = 10, LONGEST_SONG = 1200;

typedef struct candidate {
    const wt_found_file *file;
    char *order;
} candidate;

typedef struct screening {
    const wt_study *study;
    candidate *candidates;
} screening;

static bool screen_song(void *context, size_t index, wt_aligner *aligner, wt_error *error) {
    (void)aligner;
    const screening *work = context;
    const char *path = work->candidates[index].file->path;
    WT_AUTO(wt_input) song = wt_input_open(path, &work->study->workers->score, error);
    if (!song)
        return false;
    if (!wt_input_midi(song))
        return wt_fail(error, "%s: not a MIDI file", path);
    double duration = wt_midi_duration(wt_input_midi(song));
    if (duration < SHORTEST_SONG || duration > LONGEST_SONG)
        return wt_fail(error, "%s: lasts %.0f s; a study takes songs of %.0f to %.0f s", path,
                       duration, SHORTEST_SONG, LONGEST_SONG);
    g_autofree char *checksum = wt_file_checksum(path, error);
    return (work->candidates[index].order = wt_study_order(work->study, checksum));
}

static int compare_candidates(gconstpointer a, gconstpointer b) {
    return g_strcmp0(((const candidate *)a)->order, ((const candidate *)b)->order);
}

static void free_song(gpointer pointer) {
    wt_found_file *song = pointer;
    g_free(song->path);
    g_free(song->name);
    g_free(song);
}

/* A second run would otherwise find the first one's corruptions, if they lie among the songs. */
static GPtrArray *find_songs(const wt_study *study, const wt_error *warnings) {
    GPtrArray *files = wt_find_files(study->request->inputs, WT_MIDI_EXTENSIONS, warnings);
    g_autofree char *folder = g_canonicalize_filename(study->request->folder, NULL);
    g_autofree char *own = g_build_filename(folder, "pairs", "/", NULL);
    g_autofree char *resumed = g_build_filename(folder, "pairs" WT_RESUMED_SUFFIX, "/", NULL);
    guint found = files->len;
    for (guint i = found; i-- > 0;) {
        g_autofree char *path =
            g_canonicalize_filename(((wt_found_file *)files->pdata[i])->path, NULL);
        if (g_str_has_prefix(path, own) || g_str_has_prefix(path, resumed))
            g_ptr_array_remove_index(files, i);
    }
    if (found > 0 && files->len == 0)
        wt_warn(warnings,
                "%s: a study keeps its own files here, and takes no songs from it; give another -o",
                own);
    return files;
}

GPtrArray *wt_study_choose_songs(wt_study *study, const wt_error *warnings) {
    g_autoptr(GPtrArray) files = find_songs(study, warnings);
    size_t limit = study->settings.songs;
    g_autoptr(GArray) list =
        g_array_set_size(g_array_new(FALSE, TRUE, sizeof(candidate)), files->len);
    candidate *candidates = (candidate *)(void *)list->data;
    for (guint i = 0; i < files->len; i++)
        candidates[i].file = files->pdata[i];
    WT_AUTO(wt_failures) failures =
        wt_worker_pool_run(study->workers, "reading", files->len, screen_song,
                           &(screening){study, candidates}, warnings);
    for (guint i = 0; i < files->len; i++)
        if (failures->messages[i])
            wt_study_skip(study, candidates[i].file->name, candidates[i].file->path,
                          failures->messages[i], warnings);
    g_array_sort(list, compare_candidates);
    GPtrArray *songs = g_ptr_array_new_with_free_func(free_song);
    for (guint i = (guint)failures->count; i < files->len && (!limit || songs->len < limit); i++) {
        const wt_found_file *file = candidates[i].file;
        if (i > 0 && compare_candidates(&candidates[i - 1], &candidates[i]) == 0) {
            g_autofree char *cause =
                g_strdup_printf("%s: a copy of %s", file->path, candidates[i - 1].file->name);
            wt_study_skip(study, file->name, file->path, cause, warnings);
        } else {
            wt_found_file song = {.path = g_strdup(file->path), .name = g_strdup(file->name)};
            g_ptr_array_add(songs, g_memdup2(&song, sizeof song));
        }
    }
    for (guint i = 0; i < files->len; i++)
        g_free(candidates[i].order);
    return songs;
}

typedef struct preparation {
    const wt_study *study;
    const GPtrArray *pairs;
    bool synthetic;
} preparation;

/* Fills the cache. A corruption that leaves only silence is a hard case to keep, not a bad file. */
static bool prepare_pair(void *context, size_t index, wt_aligner *aligner, wt_error *error) {
    (void)aligner;
    const preparation *work = context;
    wt_pair *pair = work->pairs->pdata[index];
    wt_error quiet = {0};
    wt_error *said = work->synthetic ? &quiet : error;
    const wt_design *base = &work->study->settings.space.base;
    bool usable = wt_pair_open(pair, work->study->workers, said);
    /* The note model stands in for the synthesis of a score that was written here. */
    bool modelled = work->synthetic && pair->conditions && base->method == &wt_multiscale_method;
    usable =
        usable && (modelled || wt_input_analysis(pair->score, WT_CONSTANT_Q, said)) &&
        (wt_input_analysis(pair->recording, wt_design_transform(base), said) || work->synthetic);
    wt_pair_close(pair);
    return usable || wt_fail(error, "%s", said->message);
}

static void drop_failed(wt_study *study, GPtrArray *pairs, const wt_failures *failures,
                        const wt_error *warnings) {
    for (guint i = 0, place = 0; i < failures->jobs; i++) {
        const wt_pair *pair = pairs->pdata[place];
        if (failures->messages[i]) {
            wt_study_skip(study, pair->name, pair->midi, failures->messages[i], warnings);
            g_ptr_array_remove_index(pairs, place);
        } else {
            place++;
        }
    }
}

static void add_usable(wt_study *study, const char *name, GPtrArray *pairs, bool synthetic,
                       bool searchable, const wt_error *warnings) {
    g_autofree char *stage = g_strdup_printf("features (%s)", name);
    WT_AUTO(wt_failures) failures =
        wt_worker_pool_share(study->workers, stage, pairs->len, prepare_pair,
                             &(preparation){study, pairs, synthetic}, NULL, 0, warnings);
    drop_failed(study, pairs, failures, warnings);
    wt_study_add(study, name, pairs, synthetic, searchable);
}

static wt_soundfont *recording_font(wt_study *study, const wt_error *warnings) {
    if (!study->request->recording_soundfont && !study->font)
        study->font = wt_soundfont_new(wt_other_soundfont(warnings));
    return study->font ? study->font : study->request->recording_soundfont;
}

/* For pairs like some recordings it is a stand-in, which shows mistakes in the changes early. */
static bool changed_preset(const wt_study *study, const char *preset, wt_corruption *corruption,
                           wt_error *error) {
    return wt_corruption_preset(study->request->like ? "hall" : preset, corruption, error) &&
           (wt_corruption_change(corruption, &study->changes, error) ||
            wt_fail(error, "the preset %s: %s", preset, error->message));
}

bool wt_study_prepare_places(wt_study *study, wt_error *error) {
    const wt_study_request *request = study->request;
    study->changes.assignments = (const char *const *)study->settings.assignments;
    if (!wt_changes_read(&study->changes, request->room, request->background, error))
        return false;
    for (char **preset = study->settings.presets; *preset; preset++) {
        wt_corruption changed;
        if (!changed_preset(study, *preset, &changed, error) ||
            (changed.render && !wt_soundfont_checksum(recording_font(study, error), error)))
            return false;
    }
    if (!request->like)
        return true;
    study->likeness =
        wt_likeness_new(request->like, study->workers, recording_font(study, error), error);
    for (size_t i = 0; study->likeness && i < study->likeness->skipped->jobs; i++) {
        const wt_pair *pair = study->likeness->pairs->pdata[i];
        if (study->likeness->skipped->messages[i])
            wt_study_skip(study, pair->name, pair->audio, study->likeness->skipped->messages[i],
                          error);
    }
    return study->likeness;
}

json_t *wt_study_describe_sound(const wt_study *study) {
    wt_soundfont *font = study->font ? study->font : study->request->recording_soundfont;
    json_t *places = json_array();
    for (size_t group = 0; study->likeness && group < study->likeness->groups; group++) {
        const wt_example *typical = wt_typical_example(study->likeness, group);
        json_array_append_new(places, json_sprintf("%ld ms, %ld dB",
                                                   100 * lround(10 * typical->place.reverb_time),
                                                   lround(wt_example_noise(typical))));
    }
    return json_pack("{ss? so}", "SoundFont",
                     font ? wt_soundfont_checksum(font, &(wt_error){0}) : NULL, "places", places);
}

static size_t count_songs(const wt_likeness *likeness) {
    size_t count = likeness->examples->len, songs = 0;
    g_autofree wt_pair **pairs = g_new(wt_pair *, count);
    for (size_t i = 0; i < count; i++)
        pairs[i] = wt_example_at(likeness, i)->pair;
    g_autofree size_t *groups = wt_pairs_group(pairs, count);
    for (size_t i = 0; i < count; i++)
        songs += groups[i] == i;
    return songs;
}

static GArray *plan_takes(wt_study *study, const GPtrArray *songs, const char *preset,
                          wt_error *error) {
    /* Fewer pairs let the search fit their accidents. Fewer songs leave the test too little. */
    enum { FEWEST_TAKES = 72, FEWEST_SONGS = 6 * WT_FEWEST_GROUPS };
    wt_corrupter corrupter = {
        .preset = preset, .seed = study->settings.seed, .cache = study->workers->recording.cache};
    if (!changed_preset(study, preset, &corrupter.corruption, error))
        return NULL;
    corrupter.soundfont = corrupter.corruption.render ? recording_font(study, error) : NULL;
    if (!study->likeness)
        return wt_takes_of(songs, &corrupter);
    study->by_takes = count_songs(study->likeness) + songs->len < FEWEST_SONGS;
    return wt_likeness_takes(study->likeness, true, songs,
                             study->settings.takes ? study->settings.takes : FEWEST_TAKES,
                             corrupter, &study->changes, error);
}

/* That of the take with the median noise. */
static wt_place typical_place(const GArray *takes) {
    g_autofree double *noises = g_new(double, takes->len);
    g_autofree size_t *order = g_new(size_t, takes->len);
    for (guint i = 0; i < takes->len; i++)
        noises[i] = wt_place_noise(&g_array_index(takes, wt_take, i).corrupter.corruption.place);
    gsl_sort_index(order, noises, 1, takes->len);
    return g_array_index(takes, wt_take, order[takes->len / 2]).corrupter.corruption.place;
}

/* What was heard, each with a synthetic take of it to listen to. */
static void record_places(const wt_study *study, const GPtrArray *pairs,
                          const wt_failures *failures, const char *parent) {
    json_t *places = wt_places_to_json(study->likeness);
    for (size_t group = 0; group < study->likeness->groups; group++) {
        const wt_example *typical = wt_typical_example(study->likeness, group);
        ptrdiff_t index = typical - wt_example_at(study->likeness, 0);
        const wt_pair *take = pairs->pdata[index];
        g_autofree char *path = g_strconcat("pairs", take->audio + strlen(parent), NULL);
        if (!failures->messages[index])
            json_object_set_new(json_array_get(places, group), "take", wt_json_text(path));
    }
    if (!study->settings.resuming)
        wt_store_put(study->store, "places", json_incref(places));
    json_decref(places);
}

static bool add_preset(wt_study *study, const GPtrArray *songs, const char *preset,
                       const char *parent, bool searchable, wt_error *error) {
    g_autoptr(GArray) takes = plan_takes(study, songs, preset, error);
    if (!takes)
        return false;
    if (searchable)
        study->place = typical_place(takes);
    g_autofree char *folder = g_build_filename(parent, preset, NULL);
    WT_AUTO(wt_failures) failures = NULL;
    wt_error quiet = {0}; /* each song's warnings were given when it was screened */
    GPtrArray *pairs = wt_corpus_write(takes, folder, study->workers, &failures, &quiet);
    if (!pairs)
        return wt_fail(error, "%s", quiet.message);
    if (study->likeness)
        record_places(study, pairs, failures, parent);
    drop_failed(study, pairs, failures, error);
    add_usable(study, preset, pairs, true, searchable, error);
    return true;
}

bool wt_study_corrupt(wt_study *study, const GPtrArray *songs, const char *folder,
                      wt_error *error) {
    for (char **preset = study->settings.presets; *preset; preset++)
        if (!add_preset(study, songs, *preset, folder, preset == study->settings.presets, error))
            return false;
    return true;
}

/* A file named pairs.csv is known by its folder. */
static char *collection_name(const char *file) {
    g_autofree char *stem = wt_path_stem(file);
    g_autofree char *whole = g_canonicalize_filename(file, NULL);
    g_autofree char *folder = g_path_get_dirname(whole);
    return strcmp(stem, "pairs") == 0 ? g_path_get_basename(folder) : g_steal_pointer(&stem);
}

bool wt_study_read_pairs(wt_study *study, wt_error *error) {
    for (const char *const *files = study->request->inputs; *files; files++) {
        GPtrArray *pairs = wt_pairs_read(*files, WT_TRUTH_NEEDED, error);
        if (!pairs)
            return false;
        g_autofree char *name = collection_name(*files);
        add_usable(study, name, pairs,
                   g_str_has_suffix(((wt_pair *)pairs->pdata[0])->truth, WT_TRUTH_SUFFIX), true,
                   error);
    }
    return true;
}
