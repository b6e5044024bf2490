#include "eval/check/suite.h"

#include "align/base/files.h"
#include "align/dtw/method.h"
#include "align/retrieval/retriever.h"
#include "align/retrieval/writer.h"
#include "corrupt/performance.h"
#include "eval/check/baseline.h"
#include "eval/check/kernel_cases.h"
#include "eval/check/music.h"
#include "eval/check/takes.h"
#include "eval/metrics/alignment.h"

#include <string.h>

enum { SONGS = 8, QUERIES = 4, BARS = 16 };
/* Each song's files. The hum is of the tune, and the cover is in another key and tempo. */
enum { SCORE, PLAYED_SCORE, PERFORMANCE, HUM, COVER, ROLES };

struct wt_suite {
    int version;
    char *folder;
    wt_takes *takes;
    wt_input *inputs[SONGS][ROLES];
    wt_time_map *truths[SONGS];
};

static bool play_files(const wt_midi *song, const wt_midi *performed, size_t number, char **paths,
                       wt_error *error) {
    double turn = (double)number;
    return wt_midi_write(song, paths[SCORE], error) &&
           wt_play_song(song, (wt_playing){.tempo = 1}, paths[PLAYED_SCORE], error) &&
           wt_play_song(performed, (wt_playing){.tempo = 1, .noise = 0.02}, paths[PERFORMANCE],
                        error) &&
           wt_play_song(
               song,
               (wt_playing){4 + 2 * turn, 7, 0.8 + 0.13 * turn, -14.3 + 1.7 * turn, true, 0.01},
               paths[HUM], error) &&
           wt_play_song(song,
                        (wt_playing){.tempo = 0.85 + 0.1 * turn,
                                     .transposition = 2 * turn - 3,
                                     .noise = 0.05},
                        paths[COVER], error);
}

static bool make_song_files(void *context, size_t number, wt_aligner *aligner, wt_error *error) {
    (void)aligner;
    wt_suite *suite = context;
    WT_AUTO(wt_midi) song = wt_make_song(100 + number, BARS);
    wt_corruption corruption;
    wt_corruption_preset(number % 2 ? "hard" : "easy", &corruption, error);
    corruption.drop_chance = 0;
    corruption.warp /= 4; /* the songs are short */
    WT_AUTO(wt_performance) performance = wt_perform(song, &corruption, number, "check", error);
    g_auto(GStrv) paths = g_new0(char *, ROLES + 1);
    for (int role = 0; role < ROLES; role++)
        paths[role] = g_strdup_printf("%s/%zu-%d.%s", suite->folder, number, role,
                                      role == SCORE ? "mid" : "wav");
    bool made = performance && play_files(song, performance->midi, number, paths, error);
    for (int role = 0; made && role < ROLES; role++)
        made = (suite->inputs[number][role] =
                    wt_input_open(paths[role], &(wt_input_settings){0}, error));
    suite->truths[number] = made ? g_steal_pointer(&performance->truth) : NULL;
    return made;
}

wt_suite *wt_suite_new(int version, const wt_worker_pool *workers, wt_error *error) {
    WT_AUTO(wt_suite) suite = g_new0(wt_suite, 1);
    suite->version = version;
    suite->folder = wt_make_temporary_folder(error);
    if (!suite->folder ||
        !wt_all_succeeded(wt_worker_pool_run(workers, NULL, SONGS, make_song_files, suite, error),
                          error))
        return NULL;
    if (version > 1 && !(suite->takes = wt_takes_new(suite->folder, workers, error)))
        return NULL;
    return g_steal_pointer(&suite);
}

static const char *design_for(const wt_suite *suite, const char *name) {
    return suite->version == 1 && strcmp(name, "default") == 0 ? "version-1" : name;
}

void wt_suite_free(wt_suite *suite) {
    if (!suite)
        return;
    for (int number = 0; number < SONGS; number++) {
        wt_time_map_free(suite->truths[number]);
        for (int role = 0; role < ROLES; role++)
            wt_input_free(suite->inputs[number][role]);
    }
    wt_takes_free(suite->takes);
    if (suite->folder)
        wt_remove_folder(suite->folder);
    g_free(suite->folder);
    g_free(suite);
}

static const char *const ALIGNERS[] = {"default", "gold", "beats",
                                       "version-1"}; /* the last is new in 2 */
enum { ALIGNMENTS = G_N_ELEMENTS(ALIGNERS) * QUERIES };

typedef struct aligning {
    const wt_suite *suite;
    json_t *cases[ALIGNMENTS];
} aligning;

static bool align_song(void *context, size_t index, wt_aligner *aligner, wt_error *error) {
    aligning *work = context;
    size_t song = index % QUERIES;
    const char *name = ALIGNERS[index / QUERIES];
    WT_AUTO(wt_design) design = wt_design_load(design_for(work->suite, name), error);
    /* The papers' designs would play a MIDI score on whatever SoundFont this machine has. */
    wt_input *score =
        work->suite->inputs[song][design->method == &wt_multiscale_method ? SCORE : PLAYED_SCORE];
    WT_AUTO(wt_alignment) right =
        wt_align(aligner, design, score, work->suite->inputs[song][PERFORMANCE], NULL, error);
    WT_AUTO(wt_alignment) wrong =
        right ? wt_align(aligner, design, score, work->suite->inputs[song + QUERIES][PERFORMANCE],
                         NULL, error)
              : NULL;
    if (!wrong)
        return false;
    wt_event_errors errors = wt_event_error(right->map, work->suite->truths[song]);
    g_autofree char *label = g_strdup_printf("align/%s/%zu", name, song);
    work->cases[index] =
        wt_case_new(label, (wt_measure[]){{"event_error", errors.mean},
                                          {"within_50ms", errors.on_time},
                                          {"cost", right->cost},
                                          {"confidence", right->confidence},
                                          {"wrong_song_confidence", wrong->confidence},
                                          {0}});
    return true;
}

typedef struct search {
    const char *kind, *design;
    int indexed, asked; /* roles */
} search;

static wt_index *make_index(const wt_suite *suite, search what, const wt_retrieval_design *design,
                            wt_error *error) {
    g_autofree char *path = g_build_filename(suite->folder, "index", NULL);
    wt_remove_folder(path);
    WT_AUTO(wt_index_writer) writer = wt_index_writer_open(path, design, error);
    bool sound = writer;
    for (size_t song = 0; sound && song < SONGS; song++)
        sound = wt_index_writer_add(writer, suite->inputs[song][what.indexed], error);
    return sound && wt_index_writer_commit(writer, error) ? wt_index_open(path, error) : NULL;
}

static bool add_search_cases(const wt_suite *suite, search what, const wt_worker_pool *workers,
                             json_t *cases, wt_error *error) {
    WT_AUTO(wt_retrieval_design) design =
        wt_retrieval_design_load(what.kind, design_for(suite, what.design), error);
    WT_AUTO(wt_index) index = design ? make_index(suite, what, design, error) : NULL;
    if (!index || (design->model && !wt_retrieval_design_set(design, "shortlist=2", error)))
        return false;
    for (size_t song = 0; song < QUERIES; song++) {
        WT_AUTO(wt_hits) hits = wt_retrieve(index, design, suite->inputs[song][what.asked], SONGS,
                                            NULL, workers, error);
        if (!hits)
            return false;
        size_t rank = 0;
        while (rank < hits->count && hits->at[rank].entry != song)
            rank++;
        wt_hit hit = rank < hits->count ? hits->at[rank] : (wt_hit){.score = NAN};
        g_autofree char *label = g_strdup_printf("%s/%s/%zu", what.kind, what.design, song);
        json_array_append_new(
            cases, wt_case_new(label, (wt_measure[]){{"rank", (double)rank + 1},
                                                     {"scan_rank", (double)hit.scan_rank},
                                                     {"score", hit.score},
                                                     {"scan_score", hit.scan_score},
                                                     {"offset", hit.query_start - hit.start},
                                                     {"transposition", hit.transposition},
                                                     {0}}));
    }
    return true;
}

json_t *wt_suite_run(const wt_suite *suite, const wt_worker_pool *workers, wt_error *error) {
    static const search SEARCHES[] = {{"match", "default", COVER, SCORE},
                                      {"melody", "default", SCORE, HUM},
                                      {"melody", "notes", SCORE, HUM},
                                      {"cover", "default", PLAYED_SCORE, COVER},
                                      {"cover", "paper-exhaustive", PLAYED_SCORE, COVER}};
    wt_cpu_level level = WT_CPU_PLAIN;
    json_auto_t *cases = json_array();
    if (!wt_cpu_choose(&level, error))
        return NULL;
    wt_add_kernel_cases(level, cases);
    aligning work = {.suite = suite};
    size_t alignments = suite->version == 1 ? ALIGNMENTS - QUERIES : ALIGNMENTS;
    bool sound = wt_all_succeeded(
        wt_worker_pool_run(workers, NULL, alignments, align_song, &work, error), error);
    for (size_t i = 0; i < alignments; i++)
        json_array_append_new(cases, work.cases[i]);
    sound = sound && (!suite->takes || wt_add_take_cases(suite->takes, workers, cases, error));
    for (size_t i = 0; sound && i < G_N_ELEMENTS(SEARCHES); i++)
        sound = add_search_cases(suite, SEARCHES[i], workers, cases, error);
    return sound ? json_incref(cases) : NULL;
}
