/* What is heard in one recording, against how it was made; and the synths that play its takes. */
#include "align/media/sound_source.h"
#include "eval/likeness/hearing.h"
#include "tests/support.h"

#include <string.h>

#define FONT "/usr/share/sounds/sf2/TimGM6mb.sf2"

/* Of a pianist in a dry room, with those settings. */
static wt_hearing hear(const char *first, const char *second, const char *third) {
    write_song("a.mid", 1, 12);
    assert_int_equal(warptune("corrupt", "a.mid", "-o", "made", "--recording-soundfont", FONT,
                              "--preset", "dry", "--set", "quartet=0", "--set", "solo=0", "--set",
                              "band=0", "--set", "place_spread=0", "--set", "rubato=0.05", "--set",
                              first, "--set", second, "--set", third),
                     0);
    wt_error error = {0};
    WT_AUTO(wt_worker_pool) workers = wt_worker_pool_new(1, &error);
    WT_AUTO(wt_soundfont) font = wt_soundfont_new(FONT);
    g_autoptr(GPtrArray) pairs = wt_pairs_read("made/pairs.csv", WT_TRUTH_IGNORED, &error);
    wt_hearing heard;
    assert_true(wt_pair_open(pairs->pdata[0], workers, &error));
    assert_true(wt_hear(pairs->pdata[0], 16, workers->aligners[0], font, &heard, &error));
    return heard;
}

static double noise_db(const wt_hearing *heard) {
    wt_place place = wt_fitted_place(&heard->place, &heard->place.misfits);
    return 20 * log10(wt_place_noise(&place));
}

TEST(pauses_are_heard_through_a_crowd_and_are_not_taken_for_rubato) {
    wt_hearing heard = hear("pauses=18", "talk=1.4", "pedal=1");
    assert_near(heard.style.pauses, 9, 4); /* 3.1 s in 26 s are 9 mean pauses a minute */
    assert_below(heard.style.rubato, 0.16);
    assert_near(noise_db(&heard), 3, 4);
    assert_near(wt_corruption_in_style(heard.style, 20).pauses, heard.style.pauses, 0);
}

TEST(other_music_has_its_level_and_a_steady_player_no_pauses) {
    wt_hearing heard = hear("pauses=0", "music=0.8", "pedal=0");
    assert_below(heard.style.pauses, 1.5);
    assert_below(heard.style.pedal, 1);
    assert_near(noise_db(&heard), -2, 4);
}

static void assert_sounds_as(wt_sound *sound, const GArray *expected) {
    g_autoptr(GArray) samples = wt_sound_read_all(sound, &(wt_error){0});
    assert_int_equal(samples->len, expected->len);
    assert_memory_equal(samples->data, expected->data, samples->len * sizeof(float));
}

TEST(synths_that_share_a_font_sound_alike_in_turn_together_and_after_it_is_freed) {
    wt_error error = {0};
    write_song("short.mid", 2, 2);
    WT_AUTO(wt_midi) song = wt_midi_read("short.mid", &error);
    wt_soundfont *font = wt_soundfont_new(FONT);
    wt_sound *first = wt_sound_synthesize(song, font, false, &error);
    g_autoptr(GArray) expected = wt_sound_read_all(first, &error);
    wt_sound_free(first);
    WT_AUTO(wt_sound) next = wt_sound_synthesize(song, font, false, &error);
    WT_AUTO(wt_sound) beside = wt_sound_synthesize(song, font, false, &error);
    assert_sounds_as(next, expected);
    wt_soundfont_free(font);
    assert_sounds_as(beside, expected);
}

/* The misfits grow by `slope` with each step of the time away from `best`, where -1 is no room. */
static double time_heard(int best, double slope) {
    wt_place_fit fit = {0};
    for (int room = 0; room < WT_ROOMS; room++)
        fit.misfits.decays[room] = slope * abs((room ? (room - 1) % WT_ROOM_TIMES : -1) - best);
    return wt_fitted_place(&fit, &fit.misfits).reverb_time;
}

TEST(weak_signs_of_no_room_mean_a_short_time_and_those_of_a_hall_a_long_one) {
    assert_near(time_heard(3, 1), 2.25, 0.01);
    assert_near(time_heard(3, 0.1), 2.25, 0.2);
    assert_below(time_heard(-1, 0.1), 0.6);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(pauses_are_heard_through_a_crowd_and_are_not_taken_for_rubato),
        cmocka_unit_test(weak_signs_of_no_room_mean_a_short_time_and_those_of_a_hall_a_long_one),
        cmocka_unit_test(other_music_has_its_level_and_a_steady_player_no_pauses),
        cmocka_unit_test(
            synths_that_share_a_font_sound_alike_in_turn_together_and_after_it_is_freed),
    };
    return RUN_TESTS(tests);
}
