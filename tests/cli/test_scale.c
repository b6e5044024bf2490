/* Indexes with distractors: the right entry survives them, and no result depends on how an index
 * was built. Also the indexes of each version that are kept as fixtures. */
#include "align/base/files.h"
#include "align/retrieval/retriever.h"
#include "align/retrieval/writer.h"
#include "tests/support.h"

static void make_files(void) {
    if (exists("hum.wav"))
        return;
    for (uint64_t seed = 1; seed <= 6; seed++)
        write_song((char[]){'o', '/', (char)('0' + seed), '.', 'm', 'i', 'd', '\0'}, seed, 14);
    write_song("song.mid", 50, 16);
    wt_error error = {0};
    WT_AUTO(wt_midi) song = wt_make_song(50, 16);
    assert_true(
        wt_play_song(song, (wt_playing){.tempo = 1, .noise = 0.02}, "song.wav", &error) &&
        wt_play_song(song, (wt_playing){.tempo = 1.1, .transposition = 3}, "cover.wav", &error) &&
        wt_play_song(song, (wt_playing){9, 8, 1, -7, true, 0}, "hum.wav", &error));
}

/* The same entries backwards, in many commits, with some that are added twice. */
static void rebuild_in_steps(const char *from, const char *path) {
    wt_error error = {0};
    WT_AUTO(wt_index) source = wt_index_open(from, &error);
    WT_AUTO(wt_index_writer) writer = wt_index_writer_open(path, source->design, &error);
    for (size_t step = source->entries + 9; step-- > 0;) {
        wt_entry entry;
        assert_true(wt_index_entry(source, step % source->entries, true, &entry, &error) &&
                    wt_index_writer_copy(writer, source, &entry, &error) &&
                    (step % 41 != 0 || wt_index_writer_commit(writer, &error)));
    }
}

static void check_kind(const char *kind, const char *answer, const char *query,
                       const char *const *settings) {
    make_files();
    wt_remove_folder("indexes");
    write_text("indexes/.made", "");
    assert_int_equal(warptune("index", "--kind", kind, answer, "-o", "indexes/one"), 0);
    assert_int_equal(warptune("bench", "index", "indexes/one", "--from", "o", "--entries", "100",
                              "-o", "indexes/whole"),
                     0);
    rebuild_in_steps("indexes/whole", "indexes/steps");
    for (; *settings; settings += 2) {
#define QUERY(index, threads)                                                                      \
    warptune("query", index, query, "--json", "--top", "30", "--threads", threads, "--set",        \
             settings[0], "--set", settings[1])
        assert_int_equal(QUERY("indexes/whole", "1"), 0);
        json_auto_t *first = output_line(0);
        json_auto_t *tenth = output_line(9);
        assert_string_equal(wt_json_get_text(first, "path"), answer);
        assert_true(json_is_true(json_object_get(first, "match")));
        assert_true(json_is_false(json_object_get(tenth, "match")));
        g_autofree char *expected = g_strdup(last_stdout);
        assert_int_equal(QUERY("indexes/steps", "3"), 0);
        assert_string_equal(last_stdout, expected);
    }
}

TEST(matching_does_not_depend_on_commits_or_order) {
    check_kind("match", "song.wav", "song.mid",
               (const char *[]){"candidates=30", "shortlist=12", NULL});
}

TEST(melodies_do_not_depend_on_commits_or_order) {
    check_kind("melody", "song.mid", "hum.wav",
               (const char *[]){"method=cascade", "shortlist=50", NULL});
}

TEST(covers_do_not_depend_on_commits_or_order) {
    check_kind("cover", "song.wav", "cover.wav",
               (const char *[]){"candidates=30", "shortlist=12", "scanned=40", "candidates=20",
                                "method=index", "extensions=5", NULL});
}

TEST(indexes_of_both_versions_answer_and_take_additions) {
    static const char *const USES[][3] = {{"match", "fixture.mid", "fixture.wav"},
                                          {"cover", "fixture.wav", "fixture.wav"}};
    wt_error error = {0};
    WT_AUTO(wt_midi) song = wt_midi_read(FIXTURES "/song.mid", &error);
    assert_true(wt_play_song(song, (wt_playing){.tempo = 1}, "fixture.wav", &error) &&
                wt_midi_write(song, "fixture.mid", &error));
    make_files();
    for (size_t i = 0; i < 2 * G_N_ELEMENTS(USES); i++) {
        const char *const *use = USES[i / 2];
        g_autofree char *path = g_strdup_printf(FIXTURES "/%s-%zu.index", use[0], i % 2 + 1);
        g_autoptr(GString) content = read_file(path);
        write_bytes("kept/index", content->str, content->len);
        assert_int_equal(warptune("index", "cover.wav", "-o", "kept/index"), 0);
        assert_int_equal(warptune("query", "kept/index", use[1]), 0);
        assert_contains(last_stdout, ",1,song.wav,");
        assert_contains(last_stdout, ",cover.wav,");
        assert_null(strstr(last_stdout, "removed.wav"));
    }
}

TEST(default_falls_back_on_an_index_that_lacks_what_it_reads) {
    make_files();
    assert_int_equal(warptune("index", "--kind", "cover", "song.wav", "--design", "version-1", "-o",
                              "old.index"),
                     0);
    assert_int_equal(warptune("query", "old.index", "cover.wav"), 0);
    g_autofree char *expected = g_strdup(last_stdout);
    assert_int_equal(warptune("query", "old.index", "cover.wav", "--design", "default"), 0);
    assert_string_equal(last_stdout, expected);
    assert_int_equal(warptune("query", "old.index", "cover.wav", "--set", "method=scan"), 1);
    assert_contains(last_stderr, "old.index: it was made without codes");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(matching_does_not_depend_on_commits_or_order),
        cmocka_unit_test(melodies_do_not_depend_on_commits_or_order),
        cmocka_unit_test(covers_do_not_depend_on_commits_or_order),
        cmocka_unit_test(indexes_of_both_versions_answer_and_take_additions),
        cmocka_unit_test(default_falls_back_on_an_index_that_lacks_what_it_reads),
    };
    return RUN_TESTS(tests);
}
