/* Tuning for recordings that have no labels, through the program. */
#include "search/study/store.h"
#include "tests/support.h"

#define FONT "--recording-soundfont", "/usr/share/sounds/sf2/TimGM6mb.sf2"
#define PIANO                                                                                      \
    "--preset", "hall", "--set", "quartet=0", "--set", "solo=0", "--set", "band=0", "--set",       \
        "place_spread=0", "--set", "excerpt=16", FONT
#define STUDY(folder)                                                                              \
    "study", "--like", "hall.csv", "-o", folder, "--takes", "4", "--rivals", "1", FONT

static void make_recordings(void) {
    if (exists("hall.csv"))
        return;
    write_song("songs/a.mid", 1, 10);
    write_song("songs/b.mid", 2, 10);
    write_song("other.mid", 3, 10);
    assert_int_equal(warptune("corrupt", "songs", "-o", "hall", PIANO, "--set", "hiss=0.18"), 0);
    assert_int_equal(warptune("corrupt", "other.mid", "-o", "dry", PIANO, "--set", "reverb_time=0",
                              "--set", "hiss=1"),
                     0);
    assert_int_equal(
        run_program("ffmpeg", "-f", "lavfi", "-i", "anullsrc", "-t", "9", "silent.wav"), 0);
    write_text("hall.csv", "midi,audio,truth\n"
                           "hall/a.hall.score.mid,hall/a.hall.flac,never read.csv\n"
                           "hall/a.hall.score.mid,absent.flac,\n"
                           "hall/a.hall.score.mid,silent.wav,\n"
                           "dry/other.hall.score.mid,hall/b.hall.flac,\n"
                           "hall/b.hall.score.mid,hall/b.hall.flac,\n");
    assert_int_equal(warptune(STUDY("study"), "--trials", "3", "--threads", "2"), 0);
}

static double number_at(const json_t *json, const char *path) {
    assert_true(json_is_number(wt_json_at(json, path)));
    return json_number_value(wt_json_at(json, path));
}

TEST(a_study_hears_the_place_and_names_the_recordings_that_it_cannot_use) {
    make_recordings();
    assert_contains(last_stderr, "absent.flac: ");
    assert_contains(last_stderr, "silent.wav: ");
    assert_contains(last_stderr, "hall/b.hall.flac: does not seem to be a recording of");
    assert_contains(last_stdout, "reverberation");
    json_auto_t *results = json_load_file("study/results.json", 0, NULL);
    assert_int_equal(json_array_size(json_object_get(results, "skipped")), 3);
    assert_int_equal(json_array_size(json_object_get(results, "places")), 1);
    assert_near(number_at(results, "places/0/reverb_time"), 3, 1.1); /* from only half a minute */
    assert_near(number_at(results, "places/0/noise_db"), -15, 4);
    g_autofree char *take =
        g_build_filename("study", json_string_value(wt_json_at(results, "places/0/take")), NULL);
    assert_true(exists(take));
}

TEST(the_winner_takes_the_rooms_lag_out_of_the_recordings_themselves) {
    make_recordings();
    json_auto_t *results = json_load_file("study/results.json", 0, NULL);
    assert_below(number_at(results, "recordings/0/shift"), -0.008);
    assert_int_equal(warptune("eval", "align", "hall/pairs.csv", "--json"), 0);
    json_auto_t *before = output_line(-1);
    assert_int_equal(
        warptune("eval", "align", "hall/pairs.csv", "--json", "--design", "study/winner.json"), 0);
    json_auto_t *after = output_line(-1);
    assert_below(number_at(after, "event_error"), 0.75 * number_at(before, "event_error"));
}

TEST(only_the_changes_that_earn_stay_and_their_earnings_add_up) {
    make_recordings();
    json_auto_t *results = json_load_file("study/results.json", 0, NULL);
    json_auto_t *expected = json_deep_copy(wt_json_at(results, "designs/default"));
    const json_t *changes = json_object_get(results, "changes");
    double earned = 0;
    for (size_t i = 0; i < json_array_size(changes); i++) {
        const json_t *change = json_array_get(changes, i);
        json_object_set(expected, wt_json_get_text(change, "parameter"),
                        json_object_get(change, "value"));
        earned += wt_json_get_number(change, "earned");
    }
    assert_in_range(json_array_size(changes), 1, 12);
    json_t *winner = wt_json_at(results, "designs/best"), *value = NULL;
    const char *key = NULL;
    json_object_foreach (winner, key, value)
        assert_true(g_str_has_prefix(key, "confidence_") ||
                    json_equal(value, json_object_get(expected, key)));
    assert_near(earned,
                number_at(results, "recommendation/event_error/default") -
                    number_at(results, "recommendation/event_error/best"),
                1e-4);
    assert_true(json_is_null(wt_json_at(results, "collections/0/unseen/best/event_error/low")));
    g_autoptr(GString) report = read_file("study/report.md");
    assert_true(strstr(report->str, "figures/gain.svg") < strstr(report->str, "## What changed"));
}

TEST(it_resumes_to_the_same_end_on_one_thread_and_only_in_the_same_place) {
    make_recordings();
    assert_int_equal(warptune(STUDY("steps"), "--trials", "1", "--planned", "3", "--threads", "1"),
                     0);
    assert_int_equal(warptune("study", "songs", "-o", "steps"), 1);
    assert_contains(last_stderr, "give its --like again");
    assert_int_equal(warptune(STUDY("steps"), "--set", "hiss=0.5"), 1);
    assert_contains(last_stderr, "other changes");
    assert_int_equal(warptune(STUDY("steps"), "--trials", "3", "--threads", "1"), 0);
    assert_true(same_content("steps/results.json", "study/results.json"));
}

TEST(recordings_from_unlike_places_are_each_covered) {
    make_recordings();
    write_text("mixed.csv", "midi,audio\nhall/a.hall.score.mid,hall/a.hall.flac\n"
                            "dry/other.hall.score.mid,dry/other.hall.flac\n");
    assert_int_equal(warptune("corrupt", "--like", "mixed.csv", "-o", "mixed", "--set",
                              "reverb_share=0.5", FONT),
                     0);
    assert_contains(last_stdout, "2 unlike places");
    g_autoptr(GString) hall = read_file("mixed/a.hall.score.like.conditions.txt");
    g_autoptr(GString) dry = read_file("mixed/other.hall.score.like.conditions.txt");
    assert_contains(hall->str, "reverb_time=");
    assert_null(strstr(dry->str, "reverb_time="));
    assert_near(g_ascii_strtod(strstr(dry->str, "noise_db=") + strlen("noise_db="), NULL), 0, 6);
}

TEST(a_study_in_a_measured_room_starts_from_it_and_resumes_only_with_its_sound) {
    make_recordings();
    assert_int_equal(run_program("ffmpeg", "-f", "lavfi", "-i",
                                 "aevalsrc='(random(0)-0.5)*pow(10,-1.5*t)':d=2", "room.wav"),
                     0);
    assert_int_equal(warptune("study", "songs", "-o", "room", "--room", "room.wav", "--set",
                              "excerpt=8", "--trials", "2", FONT),
                     0);
    WT_AUTO(wt_store) store = wt_store_open("room", false, &(wt_error){0});
    json_auto_t *second = wt_store_query(store, "SELECT design FROM trials WHERE number = 1", NULL);
    assert_near(number_at(second, "0/design/reverb_time"), 2, 0.1);
    assert_int_equal(warptune("study", "songs", "-o", "room", FONT), 1);
    assert_contains(last_stderr, "give its --room again");
    g_autoptr(GString) font = read_file("/usr/share/sounds/sf2/TimGM6mb.sf2");
    font->str[font->len / 2] ^= 1; /* among its samples */
    write_bytes("other.sf2", font->str, font->len);
    assert_int_equal(warptune("study", "songs", "-o", "room", "--room", "room.wav",
                              "--recording-soundfont", "other.sf2"),
                     1);
    assert_contains(last_stderr, "holds a study with");
}

TEST(align_advises_the_design_of_a_harsh_place_and_then_no_more) {
    make_recordings();
    assert_int_equal(warptune("align", "hall/a.hall.score.mid", "hall/a.hall.flac"), 0);
    assert_contains(last_stdout, "try --design hall");
    assert_int_equal(warptune("align", "dry/other.hall.score.mid", "dry/other.hall.flac"), 0);
    assert_contains(last_stdout, "try --design noisy");
    assert_int_equal(
        warptune("align", "hall/a.hall.score.mid", "hall/a.hall.flac", "--design", "hall"), 0);
    assert_null(strstr(last_stdout, "try --design"));
    assert_int_equal(warptune("align", "other.mid", "other.mid"), 0);
    assert_null(strstr(last_stdout, "try --design"));
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_study_hears_the_place_and_names_the_recordings_that_it_cannot_use),
        cmocka_unit_test(the_winner_takes_the_rooms_lag_out_of_the_recordings_themselves),
        cmocka_unit_test(only_the_changes_that_earn_stay_and_their_earnings_add_up),
        cmocka_unit_test(it_resumes_to_the_same_end_on_one_thread_and_only_in_the_same_place),
        cmocka_unit_test(recordings_from_unlike_places_are_each_covered),
        cmocka_unit_test(a_study_in_a_measured_room_starts_from_it_and_resumes_only_with_its_sound),
        cmocka_unit_test(align_advises_the_design_of_a_harsh_place_and_then_no_more),
    };
    return RUN_TESTS(tests);
}
