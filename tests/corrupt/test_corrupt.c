#include "align/media/midi/events.h"
#include "corrupt/performance.h"
#include "corrupt/timeline.h"
#include "tests/support.h"

#include <gsl/gsl_statistics_double.h>

static wt_corruption preset(const char *name) {
    wt_corruption corruption;
    assert_true(wt_corruption_preset(name, &corruption, &(wt_error){0}));
    return corruption;
}

static wt_performance *perform(const wt_midi *song, wt_corruption corruption, uint64_t seed) {
    wt_performance *performance = wt_perform(song, &corruption, seed, "test", &(wt_error){0});
    assert_non_null(performance);
    return performance;
}

static bool has_onset(const wt_midi *midi, double time) {
    for (guint i = 0; i < midi->notes->len; i++)
        if (fabs(g_array_index(midi->notes, wt_note, i).start - time) < 1e-7)
            return true;
    return false;
}

TEST(the_truth_is_exact_in_the_written_file_even_where_the_warp_would_run_backwards) {
    WT_AUTO(wt_midi) song = wt_make_song(1, 8);
    for (uint64_t seed = 0; seed < 60; seed++) {
        wt_corruption corruption = preset(seed % 2 ? "hard" : "easy");
        corruption.middle_crop_chance = 0.5;
        WT_AUTO(wt_performance) performance = perform(song, corruption, seed);
        g_autoptr(GString) bytes = wt_smf_format(performance->midi);
        wt_error error = fresh_error();
        WT_AUTO(wt_midi) written = wt_midi_parse(bytes->str, bytes->len, "take", &error);
        assert_string_equal(warnings, "");
        const wt_time_point *truth = performance->truth->points;
        for (size_t i = 0; i < performance->truth->count; i++) {
            assert_true(has_onset(song, truth[i].midi) && has_onset(written, truth[i].audio));
            assert_true(truth[i].audio >= (i ? truth[i - 1].audio : 0));
            assert_near(wt_time_map_to_audio(performance->warp, truth[i].midi), truth[i].audio,
                        1e-4);
        }
    }
}

TEST(a_seed_gives_the_same_bytes_and_another_gives_others) {
    WT_AUTO(wt_midi) song = wt_make_song(1, 8);
    GString *files[3];
    for (uint64_t i = 0; i < 3; i++) {
        WT_AUTO(wt_performance) performance = perform(song, preset("human"), i / 2);
        files[i] = wt_smf_format(performance->midi);
    }
    assert_true(g_string_equal(files[0], files[1]) && !g_string_equal(files[0], files[2]));
    for (int i = 0; i < 3; i++)
        g_string_free(files[i], TRUE);
}

TEST(the_warp_and_the_crops_have_the_papers_statistics) {
    enum { DRAWS = 600 };
    wt_corruption whole = preset("none"), easy = preset("easy");
    whole.warp = 5;
    double stretches[DRAWS], starts = 0, ends = 0, cuts = 0;
    for (uint64_t seed = 0; seed < DRAWS; seed++) {
        wt_timeline warped = wt_timeline_draw(&whole, 200, seed, "test"),
                    cropped = wt_timeline_draw(&easy, 200, seed, "test");
        stretches[seed] = wt_timeline_move(&warped, 200) - wt_timeline_move(&warped, 0) - 200;
        starts += cropped.start == 20;
        ends += cropped.end == 180;
        cuts += fabs(cropped.cut_end - cropped.cut_start - 2) < 1e-9;
        wt_time_map_free(warped.map);
        wt_time_map_free(cropped.map);
    }
    /* Between the ends only the odd terms differ, each by twice its size. */
    assert_near(gsl_stats_sd(stretches, 1, DRAWS), 2 * 5 * sqrt(exp(-2) + exp(-6)), 0.3);
    assert_near(starts / DRAWS, 0.5, 0.06);
    assert_near(ends / DRAWS, 0.5, 0.06);
    assert_near(cuts / DRAWS, 0.1, 0.04);
}

TEST(one_instrument_always_stays) {
    WT_AUTO(wt_midi) song = wt_make_song(1, 4);
    wt_corruption corruption = preset("none");
    corruption.drop_chance = 1;
    WT_AUTO(wt_performance) performance = perform(song, corruption, 1);
    size_t count = 0;
    const wt_note *notes = wt_midi_notes(performance->midi, &count);
    assert_true(count > 0);
    for (size_t i = 0; i < count; i++)
        assert_int_equal(notes[i].channel, notes[0].channel);
}

TEST(programs_velocities_and_pitches_change_as_asked) {
    WT_AUTO(wt_midi) song = wt_make_song(1, 40);
    wt_corruption corruption = preset("none");
    corruption.program_shift = 1;
    corruption.velocity_jitter = 0.1;
    corruption.transpose_min = corruption.transpose_max = 3;
    WT_AUTO(wt_performance) performance = perform(song, corruption, 1);
    size_t count = 0;
    const wt_note *before = wt_midi_notes(song, &count),
                  *after = wt_midi_notes(performance->midi, &(size_t){0});
    assert_int_equal(performance->midi->notes->len, count);
    g_autofree double *factors = g_new(double, count);
    for (size_t i = 0; i < count; i++) {
        assert_int_equal(abs(after[i].program - before[i].program), !before[i].drum);
        assert_int_equal(after[i].pitch - before[i].pitch, before[i].drum ? 0 : 3);
        assert_near(after[i].start, before[i].start, 1e-4);
        factors[i] = (double)after[i].velocity / before[i].velocity;
    }
    assert_near(gsl_stats_sd(factors, 1, count), 0.1, 0.01);
}

TEST(a_setting_that_would_do_nothing_is_refused) {
    wt_corruption corruption = preset("easy");
    wt_error error = {0};
    corruption.noise = 0.1;
    assert_false(wt_corruption_check(&corruption, &error));
    assert_contains(error.message, "render=true");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(
            the_truth_is_exact_in_the_written_file_even_where_the_warp_would_run_backwards),
        cmocka_unit_test(a_seed_gives_the_same_bytes_and_another_gives_others),
        cmocka_unit_test(the_warp_and_the_crops_have_the_papers_statistics),
        cmocka_unit_test(one_instrument_always_stays),
        cmocka_unit_test(programs_velocities_and_pitches_change_as_asked),
        cmocka_unit_test(a_setting_that_would_do_nothing_is_refused),
    };
    return RUN_TESTS(tests);
}
