/* What commands print for a person, against answers worked out by hand. */
#include "tests/support.h"

static void assert_printed(const char *pattern) {
    if (!g_regex_match_simple(pattern, last_stdout, G_REGEX_MULTILINE, 0))
        fail_msg("no \"%s\" in:\n%s", pattern, last_stdout);
}

static void write_late_map(const char *path, double seconds) {
    WT_AUTO(wt_time_map) map = wt_time_map_new();
    for (int i = 0; i <= 4; i++)
        wt_time_map_add(map, i, i + seconds);
    assert_true(wt_time_map_write(map, path, &(wt_error){0}));
}

static void score_maps(const char *results, double first, double second) {
    write_late_map("a.map.csv", first);
    write_late_map("b.map.csv", second);
    assert_int_equal(warptune("eval", "align", "pairs.csv", "--maps", ".", "--json"), 0);
    write_text(results, last_stdout);
}

TEST(the_errors_of_maps_and_their_comparison) {
    write_late_map("truth.csv", 0);
    write_text("pairs.csv", "midi,audio,truth\na.mid,a.wav,truth.csv\nb.mid,b.wav,truth.csv\n");
    score_maps("first.json", 0.02, 0.1);
    assert_int_equal(warptune("eval", "align", "pairs.csv", "--maps", "."), 0);
    assert_printed("^ +20.0 +100.0 .* a.wav\n +100.0 +0.0 .* b.wav\n +60.0 +50.0 .* \\(mean\\)$");
    score_maps("second.json", 0.01, 0.07);
    assert_int_equal(warptune("compare", "first.json", "second.json"), 0);
    /* t = 2 with one degree of freedom, so p = 1 - 2 atan(2) / pi. */
    assert_printed("^event_error +2 +0.0600 +0.0400 +-0.0200 \\(.*\\) +0.3 +2 +0$");
}

TEST(the_size_of_a_feature_matrix) {
    static uint8_t levels[430 * 48] = {1};
    g_autoptr(GString) file = make_npy("|u1", false, 430, 48, levels, sizeof levels);
    write_bytes("features.npy", file->str, file->len);
    assert_int_equal(warptune("info", "features.npy"), 0);
    assert_printed("^features.npy: features, 19\\.9\\d\\d s.* 48 bins");
}

TEST(the_file_that_prepare_skips) {
    write_song("in/whole.mid", 1, 2);
    write_text("in/empty.mid", "");
    assert_int_equal(warptune("prepare", "in", "-o", "lists"), 1);
    assert_contains(last_stderr, "skipped in/empty.mid");
    g_autoptr(GString) unique = read_file("lists/unique.csv");
    g_autoptr(GString) left_out = read_file("lists/left-out.csv");
    assert_contains(unique->str, "in/whole.mid");
    assert_contains(left_out->str, "in/empty.mid,,");
}

TEST(the_songs_that_train_renders_and_skips) {
    for (uint64_t i = 0; i < 4; i++) {
        g_autofree char *path = g_strdup_printf("songs/%d.mid", (int)i);
        write_song(path, i, 4);
    }
    write_text("songs/broken.mid", "MThd");
    g_autoptr(GString) font = wt_make_soundfont();
    write_bytes("small.sf2", font->str, font->len);
    assert_int_equal(warptune("train", "songs", "-o", "songs.model", "--recording-soundfont",
                              "small.sf2", "--preset", "paper", "--set", "batch=4", "--set",
                              "length=16", "--set", "filters=2", "--set", "hidden_units=4", "--set",
                              "steps=100"),
                     0);
    assert_contains(last_stderr, "songs/broken.mid");
    assert_printed("100 steps");
    assert_true(exists("songs.model"));
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_errors_of_maps_and_their_comparison),
        cmocka_unit_test(the_size_of_a_feature_matrix),
        cmocka_unit_test(the_file_that_prepare_skips),
        cmocka_unit_test(the_songs_that_train_renders_and_skips),
    };
    return RUN_TESTS(tests);
}
