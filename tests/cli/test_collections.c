/* What goes wrong in real collections: strangers, medleys, litter, twins and interruptions. */
#include "tests/support.h"

#include <glib/gstdio.h>
#include <warptune/memory.h>
#include <warptune/retrieval.h>

enum { SONGS = 4, BARS = 16 };
static const char *const OF_RECORDINGS[] = {"match", "cover"};

static void play(uint64_t seed, wt_playing how, const char *path) {
    g_autofree char *folder = g_path_get_dirname(path);
    g_mkdir_with_parents(folder, 0777);
    WT_AUTO(wt_midi) song = wt_make_song(seed, BARS);
    assert_true(wt_play_song(song, how, path, &(wt_error){0}));
}

/* An index of each kind, named after it. */
static void make_indexes(void) {
    if (exists("melody"))
        return;
    for (uint64_t seed = 0; seed < SONGS; seed++) {
        g_autofree char *midi = g_strdup_printf("midi/%d.mid", (int)seed);
        g_autofree char *audio = g_strdup_printf("audio/%d.wav", (int)seed);
        write_song(midi, seed, BARS);
        play(seed, (wt_playing){.tempo = 1, .noise = 0.01}, audio);
    }
    assert_int_equal(warptune("index", "--kind", "match", "audio", "-o", "match"), 0);
    assert_int_equal(warptune("index", "--kind", "cover", "audio", "-o", "cover"), 0);
    assert_int_equal(warptune("index", "--kind", "melody", "midi", "-o", "melody"), 0);
}

#define ffmpeg(...) assert_int_equal(run_program("ffmpeg", "-v", "error", "-y", __VA_ARGS__), 0)

static void assert_hit(int line, const char *path) {
    json_auto_t *hit = output_line(line);
    assert_string_equal(wt_json_get_text(hit, "path"), path);
    assert_true(json_is_true(json_object_get(hit, "match")));
}

TEST(in_a_small_index_noise_and_other_songs_are_no_match) {
    make_indexes();
    play(11, (wt_playing){.tempo = 1}, "strangers/a.wav");
    play(12, (wt_playing){2, 12, 1, 0, true, 0}, "strangers/b.wav");
    ffmpeg("-f", "lavfi", "-i", "anoisesrc=c=brown:d=20:r=22050:seed=1", "strangers/noise.wav");
    for (size_t i = 0; i < G_N_ELEMENTS(OF_RECORDINGS); i++) {
        assert_int_equal(warptune("query", OF_RECORDINGS[i], "strangers", "--top", "1"), 0);
        assert_contains(last_stdout, "strangers/noise.wav,1,");
        if (strstr(last_stdout, ",yes,"))
            fail_msg("%s: %s", OF_RECORDINGS[i], last_stdout);
    }
    assert_int_equal(warptune("query", "melody", "strangers/b.wav"), 0);
    assert_contains(last_stderr, "no match for strangers/b.wav");
}

TEST(an_evaluation_counts_the_matches_that_are_left_without_the_answers) {
    make_indexes();
    write_text("twins.csv", "query,match\nmidi/0.mid,audio/0.wav\nmidi/1.mid,audio/2.wav\n");
    assert_int_equal(warptune("eval", "cover", "twins.csv", "--index", "cover", "--absent"), 0);
    assert_contains(last_stdout, "50.0% of the queries get a match");
}

TEST(each_song_of_a_medley_is_a_match_with_its_own_times) {
    make_indexes();
    ffmpeg("-t", "14", "-i", "audio/0.wav", "-ss", "5", "-t", "14", "-i", "audio/1.wav", "-ss", "9",
           "-t", "14", "-i", "audio/2.wav", "-lavfi", "concat=n=3:v=0:a=1", "medley.wav");
    static const double STARTS[] = {0, 5, 9};
    for (size_t i = 0; i < G_N_ELEMENTS(OF_RECORDINGS); i++) {
        assert_int_equal(warptune("query", OF_RECORDINGS[i], "medley.wav", "--json"), 0);
        for (int rank = 0; rank < SONGS; rank++) {
            json_auto_t *hit = output_line(rank);
            int song = wt_json_get_text(hit, "path")[strlen("audio/")] - '0';
            assert_true(json_is_true(json_object_get(hit, "match")) == (song < 3));
            if (song == 3)
                continue;
            assert_near(wt_json_get_number(hit, "query_start"), 14 * song, 1.5);
            assert_near(wt_json_get_number(hit, "query_end"), 14 * song + 14, 1.5);
            assert_near(wt_json_get_number(hit, "start"), STARTS[song], 1.5);
            assert_near(wt_json_get_number(hit, "tempo"), 1, 0.06);
        }
    }
}

TEST(a_hit_ends_within_its_query) {
    make_indexes();
    ffmpeg("-t", "12.2", "-i", "audio/0.wav", "start.wav");
    for (size_t i = 0; i < G_N_ELEMENTS(OF_RECORDINGS); i++) {
        assert_int_equal(warptune("query", OF_RECORDINGS[i], "start.wav", "--json"), 0);
        json_auto_t *hit = output_line(0);
        assert_near(wt_json_get_number(hit, "query_end"), 11.7, 0.501);
    }
}

TEST(a_score_is_a_query_of_every_kind_with_no_synthesis) {
    make_indexes();
    write_text("broken.sf2", "no SoundFont");
    write_song("scores/2.mid", 2, BARS);
    WT_AUTO(wt_midi) song = wt_make_song(2, BARS);
    static const char *const CASES[][2] = {
        {"match", "audio/2.wav"}, {"cover", "audio/2.wav"}, {"melody", "midi/2.mid"}};
    for (size_t i = 0; i < G_N_ELEMENTS(CASES); i++) {
        assert_int_equal(warptune("query", CASES[i][0], "scores", "--soundfont", "broken.sf2",
                                  "--no-cache", "--json"),
                         0);
        assert_hit(0, CASES[i][1]);
        json_auto_t *hit = output_line(0);
        assert_near(wt_json_get_number(hit, "offset"), 0, 0.8);
        assert_below(wt_json_get_number(hit, "query_end"), wt_midi_duration(song) + 0.001);
        assert_near(wt_json_get_number(hit, "transposition"), 0, 0.1);
    }
}

TEST(a_design_from_before_decoys_gets_them_and_keeps_its_midpoint) {
    make_indexes();
    write_text("old.json",
               "{\"version\": 2, \"confidence_midpoint\": 80, \"confidence_width\": 4.5,"
               "\"background\": 46, \"background_per_size\": 3.8,"
               "\"background_per_length\": -3, \"background_weight\": 1.1}");
    assert_int_equal(warptune("query", "cover", "midi/1.mid", "--design", "old.json"), 0);
    g_autofree char *migrated = g_strdup(last_stdout);
    assert_int_equal(warptune("query", "cover", "midi/1.mid", "--set", "confidence_midpoint=80",
                              "--set", "background_per_length=-3"),
                     0);
    assert_string_equal(last_stdout, migrated);
    assert_contains(last_stderr, "background_per_length has no effect");
    assert_int_equal(warptune("query", "cover", "midi/1.mid", "--set", "confidence_midpoint=999"),
                     0);
    assert_contains(last_stderr, "no match");
}

TEST(hidden_files_are_skipped_unless_named) {
    write_song("drive/x.mid", 0, 4);
    write_song("drive/.Trashes/y.mid", 1, 4);
    write_text("drive/._x.mid", "a resource fork");
    assert_int_equal(warptune("index", "--kind", "melody", "drive", "-o", "hidden"), 0);
    assert_contains(last_stdout, "the index has 1 entries");
    assert_int_equal(warptune("index", "drive/.Trashes", "-o", "hidden"), 0);
    assert_contains(last_stdout, "the index has 2 entries");
}

TEST(an_update_with_another_clip_warns_once) {
    make_indexes();
    for (int run = 0; run < 2; run++) {
        assert_int_equal(
            warptune("index", "--kind", "cover", "audio", "--clip", "2:12", "-o", "clips"), 0);
        assert_null(strstr(last_stderr, "warning"));
    }
    assert_int_equal(warptune("index", "audio", "-o", "clips"), 0);
    assert_contains(last_stderr, "clips: has 4 of these files, such as audio/0.wav, with another");
    assert_int_equal(warptune("index", "audio", "-o", "clips"), 0);
    assert_null(strstr(last_stderr, "warning"));
}

TEST(each_track_of_a_file_is_an_entry_and_a_query) {
    make_indexes();
    ffmpeg("-t", "15", "-i", "audio/0.wav", "-t", "15", "-i", "audio/1.wav", "-map", "0", "-map",
           "1", "-c:a", "alac", "both.m4a");
    assert_int_equal(warptune("query", "cover", "both.m4a", "--track", "2", "--json"), 0);
    assert_hit(0, "audio/1.wav");
    assert_int_equal(warptune("index", "--kind", "cover", "both.m4a", "--track", "2", "-o", "t"),
                     0);
    assert_int_equal(warptune("query", "t", "midi/1.mid", "--json"), 0);
    assert_hit(0, "both.m4a");
    assert_int_equal(warptune("index", "both.m4a", "--track", "2", "-o", "t"), 0);
    assert_contains(last_stdout, "0 added, 1 unchanged");
    assert_int_equal(warptune("index", "both.m4a", "--track", "1", "-o", "t"), 0);
    assert_contains(last_stdout, "the index has 2 entries");
    assert_int_equal(warptune("index", "--list", "t", "--json"), 0);
    assert_contains(last_stdout, "\"track\": 2");
}

TEST(hits_with_one_path_say_which_file_they_are) {
    write_song("first/01.mid", 0, BARS);
    write_song("second/01.mid", 1, BARS);
    const char *command = "for album in first second; do (cd $album && "
                          "\"$0\" index --kind melody . -o ../albums) || exit; done";
    assert_int_equal(run_program("sh", "-c", command, WARPTUNE), 0);
    assert_int_equal(warptune("query", "albums", "second/01.mid"), 0);
    assert_contains(last_stdout, "/first/01.mid\n");
    assert_int_equal(warptune("query", "albums", "second/01.mid", "--json"), 0);
    assert_hit(0, "./01.mid");
    json_auto_t *hit = output_line(0);
    assert_true(g_str_has_suffix(wt_json_get_text(hit, "file"), "/second/01.mid"));
}

static void add_from_memory(const char *index, const char *name, const GString *midi) {
    wt_error error = fresh_error();
    WT_AUTO(wt_retrieval_design) design = wt_retrieval_design_load("melody", "default", &error);
    WT_AUTO(wt_input) input =
        wt_input_from_midi(midi->str, midi->len, name, &(wt_input_settings){0}, &error);
    wt_index_writer *writer = wt_index_writer_open(index, design, &error);
    assert_true(wt_index_writer_add(writer, input, &error));
    assert_true(wt_index_writer_finish(writer, &error));
}

TEST(entries_from_memory_have_no_file_and_stay) {
    write_song("elsewhere/tune", 0, 4);
    g_autoptr(GString) midi = read_file("elsewhere/tune");
    add_from_memory("memory", "tune", midi);
    assert_int_equal(g_chdir("elsewhere"), 0);
    for (int again = 0; again < 2; again++) { /* which makes the index rewrite itself */
        add_from_memory("../memory", "tune", midi);
        add_from_memory("../memory", "/named/like/a/file", midi);
    }
    assert_int_equal(g_chdir(".."), 0);
    assert_int_equal(warptune("index", "--prune", "-o", "memory"), 0);
    assert_string_equal(last_stdout, "0 removed; the index has 2 entries\n");
    assert_int_equal(warptune("index", "--list", "memory"), 0);
    assert_contains(last_stdout, "\ntune,,,,unchanged\n/named/like/a/file,,,,unchanged\n");
    assert_int_equal(warptune("index", "--remove", "tune", "-o", "memory"), 0);
    assert_string_equal(last_stdout, "1 removed; the index has 1 entries\n");
}

/* Each stand-in passes on most of what the real ffmpeg decodes, and then ends as it would. */
TEST(a_decode_that_was_interrupted_leaves_no_entry) {
    make_indexes();
    ffmpeg("-i", "audio/3.wav", "-c:a", "alac", "long.m4a");
    g_autofree char *real = g_find_program_in_path("ffmpeg");
    static const char *const ENDINGS[] = {"exit 255", "kill -KILL $$"};
    for (size_t i = 0; i < G_N_ELEMENTS(ENDINGS); i++) {
        g_autofree char *script = g_strdup_printf(
            "#!/bin/sh\n'%s' \"$@\" >whole\nhead -c 1500000 whole\n%s\n", real, ENDINGS[i]);
        write_text("stand-in/ffmpeg", script);
        g_chmod("stand-in/ffmpeg", 0755);
        const char *command = "PATH=$PWD/stand-in:$PATH \"$0\" index --kind cover audio/0.wav "
                              "long.m4a -o cut";
        assert_int_equal(run_program("sh", "-c", command, WARPTUNE), 1);
        assert_contains(last_stderr, "ffmpeg was stopped");
        assert_contains(last_stdout, "the index has 1 entries");
    }
    assert_int_equal(warptune("index", "long.m4a", "-o", "cut"), 0);
    assert_int_equal(warptune("query", "cut", "audio/3.wav", "--json"), 0);
    json_auto_t *hit = output_line(0);
    assert_near(wt_json_get_number(hit, "end"), 2 * BARS, 1.5);
}

/* Four tones of a second each, of which the last is labelled an octave too high. */
TEST(an_evaluation_scores_the_pitch_tracker_against_labels) {
    make_indexes();
    ffmpeg("-f", "lavfi", "-i", "aevalsrc=0.5*sin(2*PI*220*pow(2\\,floor(t)/4)*t):d=4", "hum.wav");
    g_autoptr(GString) labels = g_string_new(NULL);
    for (int frame = 0; frame < 125; frame++) {
        int note = (32 * frame + 16) / 1000;
        g_string_append_printf(labels, "%d\n", 57 + 3 * note + (note == 3 ? 12 : 0));
    }
    write_text("hum.pv", labels->str);
    write_text("hums.csv", "query,match\nhum.wav,midi/0.mid\n");
    assert_int_equal(
        warptune("eval", "melody", "hums.csv", "--index", "melody", "-o", "hums", "--json"), 0);
    json_auto_t *results = json_load_file("hums/retrieval.json", 0, NULL);
    const json_t *findings = json_object_get(results, "findings");
    assert_near(wt_json_get_number(findings, "within_half_semitone"), 0.75, 0.05);
    assert_near(wt_json_get_number(findings, "octave_errors"), 0.25, 0.05);
}

TEST(an_index_that_is_padded_for_timing_keeps_its_kind_design_and_answers) {
    make_indexes();
    assert_int_equal(warptune("bench", "index", "match", "--entries", "12", "-o", "padded"), 0);
    WT_AUTO(wt_index) index = wt_index_open("padded", &(wt_error){0});
    assert_string_equal(wt_index_kind(index), "match");
    WT_AUTO(wt_retrieval_design) design = wt_index_design(index);
    WT_AUTO(wt_input) score = wt_input_open("midi/2.mid", &(wt_input_settings){0}, &(wt_error){0});
    WT_AUTO(wt_hits) hits = wt_index_query_with(index, design, score, 20, 1, &(wt_error){0});
    assert_int_equal(hits->count, 12);
    assert_string_equal(hits->at[0].path, "audio/2.wav");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(in_a_small_index_noise_and_other_songs_are_no_match),
        cmocka_unit_test(an_evaluation_counts_the_matches_that_are_left_without_the_answers),
        cmocka_unit_test(each_song_of_a_medley_is_a_match_with_its_own_times),
        cmocka_unit_test(a_hit_ends_within_its_query),
        cmocka_unit_test(a_score_is_a_query_of_every_kind_with_no_synthesis),
        cmocka_unit_test(a_design_from_before_decoys_gets_them_and_keeps_its_midpoint),
        cmocka_unit_test(hidden_files_are_skipped_unless_named),
        cmocka_unit_test(an_update_with_another_clip_warns_once),
        cmocka_unit_test(each_track_of_a_file_is_an_entry_and_a_query),
        cmocka_unit_test(hits_with_one_path_say_which_file_they_are),
        cmocka_unit_test(entries_from_memory_have_no_file_and_stay),
        cmocka_unit_test(a_decode_that_was_interrupted_leaves_no_entry),
        cmocka_unit_test(an_evaluation_scores_the_pitch_tracker_against_labels),
        cmocka_unit_test(an_index_that_is_padded_for_timing_keeps_its_kind_design_and_answers),
    };
    return RUN_TESTS(tests);
}
