/* Both methods, on synthetic songs whose true alignment is known. */
#include "align/dtw/confidence.h"
#include "corrupt/pair_files.h"
#include "eval/check/music.h"
#include "eval/metrics/alignment.h"
#include "tests/support.h"

#include <warptune/cpu.h>

static wt_alignment *align_with(const char *name, const char *settings, const char *score_path,
                                const char *recording_path, const wt_time_map *anchors) {
    wt_error error = {0};
    WT_AUTO(wt_design) design = wt_design_load(name, &error);
    g_auto(GStrv) assignments = g_strsplit(settings, " ", -1);
    for (char **assignment = assignments; *assignment; assignment++)
        assert_true(wt_design_set(design, *assignment, &error));
    wt_input_settings cached = {.cache = "cache"};
    WT_AUTO(wt_input) score = wt_input_open(score_path, &cached, &error);
    WT_AUTO(wt_input) recording = wt_input_open(recording_path, &cached, &error);
    WT_AUTO(wt_aligner) aligner = wt_aligner_new(&error);
    wt_alignment *alignment = wt_align(aligner, design, score, recording, anchors, &error);
    assert_string_equal(error.message, "");
    const wt_time_point *points = alignment->map->points;
    assert_true(points[0].midi >= 0 && points[0].audio >= 0);
    for (size_t i = 1; i < alignment->map->count; i++)
        assert_true(points[i].midi > points[i - 1].midi && points[i].audio > points[i - 1].audio);
    for (size_t variant = 0; variant < WT_SCORES; variant++)
        assert_true(isfinite(alignment->scores[variant]));
    return alignment;
}

/* Writes take.mid or take.flac from a song of 20 bars in song.mid. */
static void make_take(const char *preset, const char *settings) {
    write_song("song.mid", 1, 20);
    WT_AUTO(wt_soundfont) font = wt_soundfont_new(NULL);
    wt_corrupter corrupter = {.preset = preset, .seed = 3, .soundfont = font};
    wt_error error = {0};
    assert_true(wt_corruption_preset(preset, &corrupter.corruption, &error));
    g_auto(GStrv) assignments = g_strsplit(settings, " ", -1);
    for (char **assignment = assignments; *assignment; assignment++)
        assert_true(
            wt_options_assign(WT_CORRUPTION_OPTIONS, &corrupter.corruption, *assignment, &error));
    assert_true(wt_corrupt_file(&corrupter, "song.mid", "take", &error));
}

static double error_of(const wt_alignment *alignment) {
    WT_AUTO(wt_time_map) truth = wt_time_map_read("take" WT_TRUTH_SUFFIX, &(wt_error){0});
    return wt_event_error(alignment->map, truth).mean;
}

TEST(every_choice_of_the_paper_aligns_an_easy_pair) {
    static const struct {
        const char *settings;
        double limit;
    } DESIGNS[] = {{"", 0.03},
                   {"features=chroma", 0.06},
                   {"time_scale=beats", 0.15},
                   {"zscore=true norm=none distance=euclidean penalty=0.3", 0.04},
                   {"norm=l1 distance=sqeuclidean", 0.04},
                   {"norm=max band=true gully=0.8", 0.03}};
    make_take("easy", "warp=1");
    for (size_t i = 0; i < G_N_ELEMENTS(DESIGNS); i++) {
        WT_AUTO(wt_alignment) alignment =
            align_with("gold", DESIGNS[i].settings, "song.mid", "take.mid", NULL);
        assert_below(error_of(alignment), DESIGNS[i].limit);
    }
    WT_AUTO(wt_alignment) alignment = align_with("default", "", "song.mid", "take.mid", NULL);
    assert_below(error_of(alignment), 0.008);
}

/* The second alignment of each reads its front end from the cache, and has more threads. */
TEST(each_option_that_buys_time_counts_less_work_and_still_aligns) {
    static const char *const CHEAPER[] = {"hop=1024",       "window=1024",    "flux_hop=256",
                                          "flux_hop=none",  "tuning=false",   "finest_period=0.07",
                                          "band_radius=16", "level_ratio=12", "key_cells=1e4",
                                          "form_cells=1e5"};
    make_take("easy", "warp=1");
    WT_AUTO(wt_alignment) usual = align_with("default", "", "song.mid", "take.mid", NULL);
    for (size_t i = 0; i < G_N_ELEMENTS(CHEAPER); i++) {
        WT_AUTO(wt_alignment) fresh =
            align_with("default", CHEAPER[i], "song.mid", "take.mid", NULL);
        assert_true(fresh->work < usual->work);
        assert_below(error_of(fresh), 0.02);
        assert_int_equal(isnan(fresh->tuning) != 0, g_str_equal(CHEAPER[i], "tuning=false"));
        int threads = wt_use_threads(3);
        WT_AUTO(wt_alignment) cached =
            align_with("default", CHEAPER[i], "song.mid", "take.mid", NULL);
        wt_use_threads(threads);
        assert_true(cached->work == fresh->work && error_of(cached) == error_of(fresh));
    }
}

TEST(drums_alone_have_no_key) {
    for (uint64_t seed = 1; seed <= 4; seed++) {
        WT_AUTO(wt_midi) song = wt_make_song(seed, 8);
        WT_AUTO(wt_midi) drums = wt_make_part(song, 1 << 9, 0, 0);
        wt_error error = {0};
        assert_true(
            wt_midi_write(drums, "drums.mid", &error) &&
            wt_play_song(song, (wt_playing){.tempo = 0.8, .noise = 0.02}, "band.wav", &error));
        WT_AUTO(wt_alignment) alignment = align_with("default", "", "drums.mid", "band.wav", NULL);
        assert_int_equal(alignment->transposition, 0);
    }
}

TEST(default_holds_under_transposition_detuning_and_tempo) {
    static const struct {
        const char *settings;
        int transposition;
        double cents;
    } TAKES[] = {{"transpose_min=6 transpose_max=6 detune_min=-40 detune_max=-40 tempo_min=1.7 "
                  "tempo_max=1.7",
                  6, -40},
                 {"transpose_min=-5 transpose_max=-5 detune_min=40 detune_max=40 tempo_min=0.6 "
                  "tempo_max=0.6",
                  -5, 40}};
    for (size_t i = 0; i < G_N_ELEMENTS(TAKES); i++) {
        make_take("human", TAKES[i].settings);
        WT_AUTO(wt_alignment) alignment = align_with("default", "", "song.mid", "take.flac", NULL);
        assert_int_equal(alignment->transposition, TAKES[i].transposition);
        assert_near(alignment->tuning, TAKES[i].cents, 8);
        assert_below(error_of(alignment), 0.025);
        assert_below(WT_CONFIDENCE_THRESHOLD, alignment->confidence);
    }
}

TEST(either_input_may_be_an_excerpt_and_either_may_be_audio) {
    make_take("none", "excerpt=12 tempo_min=1.2 tempo_max=1.2 render=true");
    WT_AUTO(wt_alignment) forward = align_with("default", "", "song.mid", "take.flac", NULL);
    assert_below(error_of(forward), 0.01);
    WT_AUTO(wt_time_map) truth = wt_time_map_read("take" WT_TRUTH_SUFFIX, &(wt_error){0});
    for (size_t i = 0; i < truth->count; i++)
        truth->points[i] = (wt_time_point){truth->points[i].audio, truth->points[i].midi};
    WT_AUTO(wt_alignment) backward = align_with("default", "", "take.flac", "song.mid", NULL);
    assert_below(wt_event_error(backward->map, truth).mean, 0.02);
}

TEST(a_wrong_song_has_low_confidence) {
    write_song("song.mid", 1, 20);
    write_song("other.mid", 2, 20);
    WT_AUTO(wt_alignment) right = align_with("default", "", "song.mid", "song.mid", NULL);
    WT_AUTO(wt_alignment) wrong = align_with("default", "", "song.mid", "other.mid", NULL);
    assert_below(0.99, right->confidence);
    assert_below(wrong->confidence, WT_CONFIDENCE_THRESHOLD);
    write_song("short.mid", 3, 1);
    wt_alignment_free(align_with("default", "", "short.mid", "other.mid", NULL));
    wt_alignment_free(align_with("gold", "time_scale=beats", "other.mid", "short.mid", NULL));
}

TEST(confidence_falls_where_a_section_is_skipped) {
    make_take("none", "middle_crop_chance=1 middle_crop_share=0.2");
    WT_AUTO(wt_time_map) truth = wt_time_map_read("take" WT_TRUTH_SUFFIX, &(wt_error){0});
    size_t after = 1;
    while (truth->points[after].midi - truth->points[after - 1].midi < 4)
        after++;
    double start = truth->points[after - 1].midi, end = truth->points[after].midi, doubted = 0;
    WT_AUTO(wt_alignment) alignment = align_with("default", "", "song.mid", "take.mid", NULL);
    assert_below(error_of(alignment), 0.02);
    for (size_t i = 0; i < alignment->passage_count; i++) {
        const wt_passage *passage = &alignment->passages[i];
        if (passage->confidence < WT_CONFIDENCE_THRESHOLD) {
            assert_true(passage->end.midi > start - 2 && passage->start.midi < end + 2);
            doubted += passage->end.midi - passage->start.midi;
        }
    }
    assert_below(0.6 * (end - start), doubted);
}

TEST(anchors_are_obeyed_and_steer_the_path) {
    write_song("song.mid", 1, 20);
    wt_time_map anchors = {(wt_time_point[]){{10, 10}, {20.1, 22.1}}, 2, 2};
    for (const wt_method *const *method = WT_METHODS; *method; method++) {
        WT_AUTO(wt_alignment) alignment =
            align_with((*method)->named_design, "", "song.mid", "song.mid", &anchors);
        assert_near(wt_time_map_to_audio(alignment->map, 20.1), 22.1, 1e-9);
        assert_near(wt_time_map_to_audio(alignment->map, 5), 5, 0.02);
    }
}

TEST(a_long_piece_has_no_seams) {
    write_song("long.mid", 4, 70);
    WT_AUTO(wt_alignment) alignment = align_with("default", "", "long.mid", "long.mid", NULL);
    for (int second = 0; second < 139; second++)
        assert_near(wt_time_map_to_audio(alignment->map, second), second, 0.012);
}

TEST(the_eight_scores_have_known_values) {
    wt_time_map times = {(wt_time_point[]){{0, 0}, {1, 1}, {1, 2}, {2, 3}}, 4, 4};
    WT_AUTO(wt_alignment) result = g_new0(wt_alignment, 1);
    wt_score_path(&(wt_scored_path){&times, (float[]){1, 2, 3, 4}, 6, 5}, result);
    const double expected[WT_SCORES] = {10, 16, 2.5, 4, 2, 3.2, 0.5, 0.8};
    for (size_t variant = 0; variant < WT_SCORES; variant++)
        assert_near(result->scores[variant], expected[variant], 1e-12);
    assert_near(result->cost, 0.8, 1e-12);
}

TEST(designs_round_trip_and_name_what_is_wrong) {
    static const char *const CASES[][2] = {
        {"{\"penalti\": 1}", "unknown key \"penalti\""},
        {"{\"gully\": 1.5}", "gully is 1.5, but must be a number from 0 to 1"},
        {"{\"norm\": \"l3\"}", "norm is l3, but must be none, l1, l2 or max"},
        {"{\"band\": 2}", "band is 2"},
        {"{\"version\": 4}", "needs a newer warptune"},
        {"{\"method\": \"multiscale\", \"gully\": 1}", "unknown key \"gully\""},
        {"{\"gully\": 1, \"gully\": 0}", "duplicate"},
        {"[]", "expected a JSON object"}};
    wt_error error = {0};
    for (size_t i = 0; i < G_N_ELEMENTS(CASES); i++) {
        write_text("bad.json", CASES[i][0]);
        assert_null(wt_design_load("bad.json", &error));
        assert_contains(error.message, "bad.json: ");
        assert_contains(error.message, CASES[i][1]);
    }
    for (const wt_method *const *method = WT_METHODS; *method; method++) {
        WT_AUTO(wt_design) named = wt_design_load((*method)->named_design, &error);
        assert_true(wt_design_save(named, "saved.json", &error));
        WT_AUTO(wt_design) loaded = wt_design_load("saved.json", &error);
        json_auto_t *before = wt_design_to_json(named);
        json_auto_t *after = wt_design_to_json(loaded);
        assert_true(json_equal(before, after));
    }
}

TEST(gold_is_the_papers_design) {
    wt_paper_parameters gold = wt_method_design(&wt_paper_method).paper;
    assert_true(gold.features == WT_FEATURES_CQT && gold.time_scale == WT_TIME_FRAMES &&
                gold.norm == WT_NORM_L2 && gold.distance == WT_COSINE);
    assert_true(!gold.zscore && !gold.band && gold.penalty == 1 && gold.gully == 0.96);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_choice_of_the_paper_aligns_an_easy_pair),
        cmocka_unit_test(each_option_that_buys_time_counts_less_work_and_still_aligns),
        cmocka_unit_test(drums_alone_have_no_key),
        cmocka_unit_test(default_holds_under_transposition_detuning_and_tempo),
        cmocka_unit_test(either_input_may_be_an_excerpt_and_either_may_be_audio),
        cmocka_unit_test(a_wrong_song_has_low_confidence),
        cmocka_unit_test(confidence_falls_where_a_section_is_skipped),
        cmocka_unit_test(anchors_are_obeyed_and_steer_the_path),
        cmocka_unit_test(a_long_piece_has_no_seams),
        cmocka_unit_test(the_eight_scores_have_known_values),
        cmocka_unit_test(designs_round_trip_and_name_what_is_wrong),
        cmocka_unit_test(gold_is_the_papers_design),
    };
    return RUN_TESTS(tests);
}
