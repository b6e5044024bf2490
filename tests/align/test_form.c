/* Repeats, cuts, pauses and excerpts, on synthetic takes whose truth is known. */
#include "align/base/time_map_csv.h"
#include "align/dtw/multiscale/coarse/viterbi.h"
#include "eval/metrics/alignment.h"
#include "tests/support.h"

typedef struct take {
    wt_alignment *alignment;
    wt_time_map *truth;
} take;

static void take_clear(take *played) {
    wt_alignment_free(played->alignment);
    wt_time_map_free(played->truth);
}
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(take, take_clear)

/* What every alignment promises. */
static void assert_well_formed(const wt_alignment *alignment, bool jumps) {
    const wt_section_map *maps[] = {alignment->sections, alignment->matched};
    for (size_t kind = 0; kind < G_N_ELEMENTS(maps); kind++) {
        wt_time_point last = {-1, -1};
        for (size_t i = 0; i < maps[kind]->count; i++) {
            const wt_time_map *section = maps[kind]->sections[i];
            assert_true(section->count >= 2);
            for (size_t k = 0; k < section->count; last = section->points[k++]) {
                assert_true(section->points[k].audio > last.audio);
                assert_true(section->points[k].midi > last.midi || (jumps && k == 0));
            }
        }
    }
    assert_true(jumps || alignment->sections->count == 1);
    for (size_t i = 0; i < alignment->passage_count; i++)
        assert_near(alignment->passages[i].confidence, 0.5, 0.5);
    assert_near(alignment->score_share, 0.5, 0.5);
    assert_near(alignment->recording_share, 0.5, 0.5);
}

typedef struct request {
    const char *design;
    bool jumps;
    double max_shift;
    const wt_time_map *anchors;
} request;

static wt_alignment *align_files(const char *score_path, const char *recording_path,
                                 request asked) {
    wt_error error = {0};
    WT_AUTO(wt_design) design = wt_design_load(asked.design ? asked.design : "default", &error);
    assert_true(wt_design_allow_jumps(design, asked.jumps, &error));
    assert_true(wt_design_limit_shift(design, asked.max_shift, &error));
    WT_AUTO(wt_input) score = wt_input_open(score_path, &(wt_input_settings){0}, &error);
    WT_AUTO(wt_input) recording = wt_input_open(recording_path, &(wt_input_settings){0}, &error);
    WT_AUTO(wt_aligner) aligner = wt_aligner_new(&error);
    wt_alignment *alignment = wt_align(aligner, design, score, recording, asked.anchors, &error);
    assert_string_equal(error.message, "");
    assert_well_formed(alignment, asked.jumps);
    return alignment;
}

/* The song has bars of 2 s. */
static take align_take(uint64_t seed, int bars, const wt_splice *parts, request asked) {
    WT_AUTO(wt_midi) song = wt_make_song(seed, bars);
    assert_true(wt_midi_write(song, "song.mid", &(wt_error){0}));
    wt_time_map *truth = wt_play_take(song, parts, 1.1, "take.wav", &(wt_error){0});
    return (take){align_files("song.mid", "take.wav", asked), truth};
}
#define PARTS(...) ((const wt_splice[]){__VA_ARGS__, {0, 0}})

static void assert_every_onset_on_time(take played) {
    assert_near(wt_section_event_error(played.alignment->matched, played.truth).on_time, 1, 0);
}

static void assert_spans(const wt_time_map *section, double start, double end) {
    assert_near(section->points[0].midi, start, 0.26);
    assert_near(wt_time_map_last(section).midi, end, 0.26);
}

TEST(jumps_follow_a_repeat_a_cut_and_a_da_capo) {
    g_auto(take) played =
        align_take(1, 20, PARTS({0, 12}, {0, 20}, {30, 40}, {0, 12}), (request){.jumps = true});
    const wt_section_map *map = played.alignment->sections;
    assert_int_equal(map->count, 4);
    assert_spans(map->sections[0], 0, 12);
    assert_spans(map->sections[1], 0, 20);
    assert_spans(map->sections[2], 30, 40);
    assert_spans(map->sections[3], 0, 12);
    assert_spans(played.alignment->map, 0, 20);
    assert_every_onset_on_time(played);
    assert_near(played.alignment->score_share, 0.75, 0.06);
}

TEST(without_jumps_a_repeat_is_left_out_and_they_are_advised) {
    g_auto(take) repeated = align_take(2, 16, PARTS({0, 20}, {8, 32}), (request){0});
    assert_true(repeated.alignment->jumps_fit_better);
    assert_near(repeated.alignment->recording_share, 32.0 / 44, 0.08);
    g_auto(take) interrupted =
        align_take(2, 16, PARTS({0, 14}, {WT_OTHER_MUSIC, 10}, {14, 32}), (request){0});
    assert_false(interrupted.alignment->jumps_fit_better);
    assert_int_equal(interrupted.alignment->matched->count, 2);
    assert_near(interrupted.alignment->matched->sections[1]->points[0].audio, 24 / 1.1, 0.3);
}

TEST(jumps_find_no_place_for_other_music_with_the_same_beat) {
    g_auto(take) played = align_take(208, 16, PARTS({0, 14}, {WT_OTHER_MUSIC, 10}, {14, 32}),
                                     (request){.jumps = true});
    assert_int_equal(played.alignment->sections->count, 1);
    assert_int_equal(played.alignment->matched->count, 2);
}

TEST(a_pause_is_no_jump_and_gets_no_notes) {
    for (uint64_t seed = 0; seed < 4; seed++) {
        double time = 10 + 1.37 * (double)seed; /* on a bar line, and within notes */
        g_auto(take) played = align_take(seed, 12, PARTS({0, time}, {WT_HISS, 8}, {time, 24}),
                                         (request){.jumps = seed % 2});
        const wt_section_map *matched = played.alignment->matched;
        assert_int_equal(played.alignment->sections->count, 1);
        assert_int_equal(matched->count, 2);
        assert_below(wt_time_map_last(matched->sections[0]).audio, time / 1.1 + 0.5);
        assert_below((time + 8) / 1.1 - 0.05, matched->sections[1]->points[0].audio);
        assert_every_onset_on_time(played);
    }
}

TEST(a_pause_as_long_as_the_bars_that_it_skips_is_not_played_through) {
    g_auto(take) played =
        align_take(3, 14, PARTS({0, 14}, {WT_HISS, 4}, {18, 28}), (request){.jumps = true});
    assert_int_equal(played.alignment->sections->count, 2);
    assert_spans(played.alignment->sections->sections[0], 0, 14);
    assert_spans(played.alignment->sections->sections[1], 18, 28);
    assert_every_onset_on_time(played);
}

TEST(an_excerpt_is_right_to_its_ends_with_or_without_hiss_around_it) {
    for (uint64_t seed = 0; seed < 4; seed++) {
        double start = 2 + 4 * (double)seed, hiss = seed % 2 ? 5 : 0.01;
        g_auto(take) played =
            align_take(seed, 16, PARTS({WT_HISS, hiss}, {start, start + 10}, {WT_HISS, hiss}),
                       (request){.design = seed == 2 ? "version-1" : NULL});
        assert_int_equal(played.alignment->matched->count, 1);
        assert_spans(played.alignment->map, start, start + 10);
        if (hiss < 1) /* the notes at the cut are not played */
            assert_below(wt_time_map_last(played.alignment->matched->sections[0]).midi, start + 10);
        assert_every_onset_on_time(played);
    }
}

TEST(a_tune_is_accepted_against_its_band_and_followed_through_its_bends) {
    WT_AUTO(wt_midi) song = wt_make_song(5, 16);
    WT_AUTO(wt_midi) tune = wt_make_tune(song, false);
    WT_AUTO(wt_midi) bent = wt_make_tune(song, true);
    wt_error error = {0};
    assert_true(wt_midi_write(tune, "tune.mid", &error) && wt_midi_write(bent, "bent.mid", &error));
    wt_time_map_free(wt_play_take(song, PARTS({0, 32}), 0.9, "band.wav", &error));
    WT_AUTO(wt_alignment) against_band = align_files("tune.mid", "band.wav", (request){0});
    assert_below(0.9, against_band->confidence);
    WT_AUTO(wt_time_map) truth = wt_play_take(tune, PARTS({0, 32}), 0.8, "tune.wav", &error);
    WT_AUTO(wt_alignment) followed = align_files("bent.mid", "tune.wav", (request){0});
    assert_below(wt_event_error(followed->map, truth).mean, 0.015);
}

TEST(no_time_moves_by_more_than_the_largest_shift) {
    static const char *const DESIGNS[] = {"default", "version-1", "gold"};
    WT_AUTO(wt_midi) song = wt_make_song(6, 6);
    assert_true(wt_midi_write(song, "song.mid", &(wt_error){0}));
    wt_time_map_free(wt_play_take(song, PARTS({0, 12}), 0.97, "take.wav", &(wt_error){0}));
    for (size_t i = 0; i < G_N_ELEMENTS(DESIGNS); i++) {
        WT_AUTO(wt_alignment) alignment =
            align_files("song.mid", "take.wav", (request){DESIGNS[i], .max_shift = 0.1});
        for (size_t k = 0; k < alignment->map->count; k++)
            assert_near(alignment->map->points[k].audio, alignment->map->points[k].midi, 0.1001);
        assert_near(wt_time_map_to_audio(alignment->map, 2), 2 / 0.97, 0.035);
        assert_near(wt_time_map_to_audio(alignment->map, 10), 10.1, 1e-3);
        assert_below(alignment->score_share, 0.75); /* the rest is held back by over 0.1 s */
    }
}

TEST(anchors_may_go_back_with_jumps) {
    wt_time_map anchors = {(wt_time_point[]){{10, 10 / 1.1 + 0.01}, {6, 14 / 1.1 - 0.01}}, 2, 2};
    g_auto(take) played =
        align_take(7, 12, PARTS({0, 12}, {4, 24}), (request){.jumps = true, .anchors = &anchors});
    assert_int_equal(played.alignment->sections->count, 2);
    for (size_t i = 0; i < anchors.count; i++)
        assert_near(
            wt_time_map_to_audio(played.alignment->sections->sections[i], anchors.points[i].midi),
            anchors.points[i].audio, 1e-9);
}

static bool passes_through(const wt_section_map *map, wt_time_point point) {
    double times[4];
    size_t count = wt_section_map_to_audio(map, point.midi, times, G_N_ELEMENTS(times));
    bool found = false;
    for (size_t i = 0; i < MIN(count, G_N_ELEMENTS(times)); i++)
        found |= fabs(times[i] - point.audio) < 1e-6;
    return found;
}

TEST(right_anchors_beside_a_break_are_met_and_spoil_nothing) {
    const struct {
        const wt_splice *parts;
        bool jumps;
        size_t count;
        wt_time_point anchors[2];
    } CASES[] = {{PARTS({0, 12}, {4, 20}), true, 1, {{11.95, 11.95 / 1.1}}},
                 {PARTS({0, 12}, {4, 20}), true, 2, {{11.99, 11.99 / 1.1}, {4, 12 / 1.1}}},
                 {PARTS({0, 12}, {11, 20}), true, 2, {{11.5, 11.5 / 1.1}, {11.5, 12.5 / 1.1}}},
                 {PARTS({0, 8}, {14, 24}), false, 1, {{7.99, 7.99 / 1.1}}}};
    for (size_t i = 0; i < G_N_ELEMENTS(CASES); i++) {
        wt_time_point points[] = {CASES[i].anchors[0], CASES[i].anchors[1]};
        wt_time_map anchors = {points, CASES[i].count, 2};
        g_auto(take) played = align_take(7, 12, CASES[i].parts,
                                         (request){.jumps = CASES[i].jumps, .anchors = &anchors});
        assert_int_equal(played.alignment->matched->count, 2);
        for (size_t k = 0; k < anchors.count; k++)
            assert_true(passes_through(played.alignment->sections, points[k]));
        assert_below(0.94, wt_section_event_error(played.alignment->matched, played.truth).on_time);
    }
}

/* align_take requires that nothing overlaps. */
TEST(wrong_anchors_leave_the_stretches_in_order) {
    g_autoptr(gsl_rng) random = wt_random_stream(1, "anchors");
    for (uint64_t seed = 0; seed < 6; seed++) {
        wt_time_point point = {gsl_ran_flat(random, 4, 12), gsl_ran_flat(random, 6, 12)};
        g_auto(take) played =
            align_take(seed, 9, PARTS({0, 8}, {WT_HISS, 2}, {8, 18}),
                       (request){.jumps = seed % 2, .anchors = &(wt_time_map){&point, 1, 1}});
        assert_true(passes_through(played.alignment->sections, point));
    }
}

/* Past about eight minutes, the form is found in a corridor. */
TEST(a_long_take_keeps_both_its_short_and_its_far_jumps) {
    g_auto(take) played =
        align_take(8, 250, PARTS({0, 200}, {192, 500}, {20, 100}), (request){.jumps = true});
    assert_int_equal(played.alignment->sections->count, 3);
    assert_below(wt_section_event_error(played.alignment->sections, played.truth).mean, 0.01);
}

TEST(any_patchwork_gives_well_formed_maps) {
    g_autoptr(gsl_rng) random = wt_random_stream(1, "patchwork");
    for (uint64_t seed = 0; seed < 24; seed++) {
        wt_splice parts[6] = {0};
        int bars = 1 + (int)gsl_rng_uniform_int(random, 8);
        for (size_t i = 0; i < 1 + seed % 5; i++) {
            double start = gsl_ran_flat(random, 0, 2 * bars - 1),
                   length = gsl_ran_flat(random, 0.4, 5);
            parts[i] = i > 0 && wt_random_chance(random, 0.4)
                           ? (wt_splice){-1 - (double)(seed % 2), length}
                           : (wt_splice){start, start + length};
        }
        g_auto(take) played = align_take(seed, bars, parts, (request){.jumps = seed % 3});
        assert_true(played.alignment->matched->count >= played.alignment->sections->count);
        wt_alignment_free(align_files("take.wav", "take.wav", (request){.jumps = seed % 2}));
    }
}

enum { ROWS = 37, COLUMNS = 45 };

/* The recurrence as it is written in a textbook, with every jump tried from every row. */
static double plain_reward(const int8_t *cells, const wt_route_rules *rules) {
    double matched[2][ROWS] = {0}, waiting[2][ROWS] = {0}, best = -HUGE_VAL;
    for (int column = 0; column < COLUMNS; column++) {
        const double *was = matched[column % 2], *waited = waiting[column % 2];
        for (int row = 0; row < ROWS; row++) {
            double from = row > 0 ? waited[row - 1] : -HUGE_VAL;
            for (int source = 0; source < ROWS; source++) {
                if (source <= row && row - source <= 3)
                    from =
                        fmax(from, was[source] - rules->step_cost * (double)abs(row - source - 1));
                if (rules->backward || source < row)
                    from = fmax(from, fmax(was[source], waited[source]) - rules->jump_cost[source] -
                                          rules->jump_cost[row]);
            }
            matched[(column + 1) % 2][row] =
                from + cells[column * ROWS + row] / (double)WT_CORRIDOR_SCALE -
                (double)rules->sounding[row] * rules->threshold[column].note -
                rules->threshold[column].any;
            waiting[(column + 1) % 2][row] = fmax(waited[row], was[row] - rules->gap_cost);
        }
    }
    for (int row = 0; row < ROWS; row++)
        best = fmax(best,
                    fmax(matched[COLUMNS % 2][row], waiting[COLUMNS % 2][row] + rules->gap_cost));
    return best;
}

static double reward_along(const wt_route *route, const wt_route_rules *rules) {
    double sum = route->steps[COLUMNS - 1].matched ? 0 : rules->gap_cost;
    for (size_t i = 0; i < COLUMNS; i++) {
        wt_route_step step = route->steps[i], before = route->steps[i - (i > 0)];
        if (step.matched)
            sum += step.similarity - rules->sounding[step.row] * rules->threshold[i].note -
                   rules->threshold[i].any;
        if (i > 0 && step.jumped)
            sum -= rules->jump_cost[before.row] + rules->jump_cost[step.row];
        else if (i > 0 && before.matched)
            sum -= step.matched ? rules->step_cost * fabs((double)step.row - before.row - 1)
                                : rules->gap_cost;
    }
    return sum;
}

TEST(the_route_is_the_best_that_a_plain_search_finds) {
    g_autoptr(gsl_rng) random = wt_random_stream(1, "route");
    for (int round = 0; round < 40; round++) {
        WT_AUTO(wt_sequence) rows = wt_sequence_new(ROWS, 4);
        WT_AUTO(wt_sequence) columns = wt_sequence_new(COLUMNS, 4);
        float costs[ROWS];
        wt_threshold thresholds[COLUMNS];
        for (size_t i = 0; i < 4 * (size_t)COLUMNS; i++) {
            rows->values[i % (4 * (size_t)ROWS)] = (float)gsl_ran_gaussian(random, 0.5);
            columns->values[i] = (float)gsl_ran_gaussian(random, 0.5);
            costs[i % ROWS] = (float)gsl_ran_flat(random, 0.2, 1);
            thresholds[i % COLUMNS] = (wt_threshold){(float)gsl_ran_flat(random, 0, 0.6), 0.1F};
        }
        WT_AUTO(wt_corridor) corridor = wt_corridor_new(ROWS);
        assert_true(
            wt_corridor_extend(corridor, wt_kernels_chosen(), rows, NULL, columns, COLUMNS));
        g_autofree float *sounding = wt_sounding_rows(rows);
        wt_route_rules rules = {.sounding = sounding,
                                .threshold = thresholds,
                                .jump_cost = costs,

                                .step_cost = 0.3F,
                                .gap_cost = 0.4F,
                                .skip_spacing = 1,
                                .last_row = ROWS,
                                .backward = round % 2};
        g_autofree wt_route *route = wt_find_route(corridor, &rules);
        assert_near(route->reward, plain_reward(wt_corridor_block_at(corridor, 0)->cells, &rules),
                    1e-4);
        assert_near(route->reward, reward_along(route, &rules), 1e-4);
    }
}

TEST(a_section_map_survives_its_file_and_converts_both_ways) {
    write_text("map.csv", "midi_time,audio_time,section\n0,1,1\n10,11,1\n4,12,2\n20,20,2\n");
    wt_error error = {0};
    WT_AUTO(wt_section_map) read = wt_section_map_read("map.csv", &error);
    assert_true(wt_section_map_write(read, "again.csv", &error));
    WT_AUTO(wt_section_map) map = wt_section_map_read("again.csv", &error);
    double times[2] = {0};
    assert_int_equal(wt_section_map_to_audio(map, 6, times, 2), 2);
    assert_near(times[0], 7, 1e-9);
    assert_near(times[1], 13, 1e-9);
    assert_int_equal(wt_section_map_to_audio(map, 21, times, 2), 0);
    assert_near(wt_section_map_to_midi(map, 16), 12, 1e-9);
    /* A third column without a name is not taken for sections. */
    write_text("bare.csv", "0,1,60\n10,11,62\n");
    assert_null(wt_section_map_read("bare.csv", &error));
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(jumps_follow_a_repeat_a_cut_and_a_da_capo),
        cmocka_unit_test(without_jumps_a_repeat_is_left_out_and_they_are_advised),
        cmocka_unit_test(jumps_find_no_place_for_other_music_with_the_same_beat),
        cmocka_unit_test(a_pause_is_no_jump_and_gets_no_notes),
        cmocka_unit_test(a_pause_as_long_as_the_bars_that_it_skips_is_not_played_through),
        cmocka_unit_test(an_excerpt_is_right_to_its_ends_with_or_without_hiss_around_it),
        cmocka_unit_test(a_tune_is_accepted_against_its_band_and_followed_through_its_bends),
        cmocka_unit_test(no_time_moves_by_more_than_the_largest_shift),
        cmocka_unit_test(anchors_may_go_back_with_jumps),
        cmocka_unit_test(right_anchors_beside_a_break_are_met_and_spoil_nothing),
        cmocka_unit_test(wrong_anchors_leave_the_stretches_in_order),
        cmocka_unit_test(a_long_take_keeps_both_its_short_and_its_far_jumps),
        cmocka_unit_test(any_patchwork_gives_well_formed_maps),
        cmocka_unit_test(the_route_is_the_best_that_a_plain_search_finds),
        cmocka_unit_test(a_section_map_survives_its_file_and_converts_both_ways),
    };
    return RUN_TESTS(tests);
}
