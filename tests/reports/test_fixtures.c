/* One small file of each stored format, as a release wrote it. They are never made again. */
#include "align/base/sealed.h"

#include "align/retrieval/index_format.h"
#include "tests/support.h"

static const char SONG[] = FIXTURES "/song.mid";

/* How a fixture is used, once it is copied to `path`. */
static const struct use {
    const char *fixture, *path, *command[16], *expected;
} USES[] = {
    {"design-1.json",
     "d.json",
     {"align", SONG, "song.wav", "--design", "d.json", "--json"},
     "\"transposition\": 0"},
    {"design-2.json",
     "d.json",
     {"align", SONG, "song.wav", "--design", "d.json", "--json"},
     "\"transposition\": 0"},
    {"space-1.json",
     "s.json",
     {"search", "pairs.csv", "-o", "new", "--space", "s.json", "--trials", "1", "--rivals", "0"},
     "report"},
    {"study-1.db", "study/study.db", {"report", "study"}, "report.html"},
    {"study-2.db", "study/study.db", {"report", "study"}, "Keep default"},
    {"space-2.json",
     "s.json",
     {"search", "pairs.csv", "-o", "newer", "--space", "s.json", "--trials", "1", "--rivals", "0"},
     "report"},
    {"retrieval-design-1.json",
     "r.json",
     {"index", "--kind", "melody", SONG, "--design", "r.json", "-o", "new.index"},
     "1 entries"},
    {"retrieval-design-2.json",
     "r.json",
     {"index", "--kind", "cover", SONG, "--design", "r.json", "-o", "newer.index"},
     "1 entries"},
    {"match-1.index", "i", {"query", "i", SONG, "--set", "shortlist=0"}, ",1,song.wav,"},
    {"melody-1.index", "i", {"query", "i", "hum.wav"}, ",1,song.mid,"},
    {"cover-1.index", "i", {"query", "i", "song.wav"}, ",1,song.wav,"},
    {"melody-1.index", "i", {"index", "pairs/0.mid", "-o", "i"}, "3 entries"},
    {"model-1.model",
     "m",
     {"index", "--kind", "match", "song.wav", "--model", "m", "-o", "hashes.index"},
     "1 entries"},
    {"checkpoint-1.checkpoint",
     "t.checkpoint",
     {"train", "--pairs", "four.csv", "-o", "t", "--set", "filters=2", "--set", "hidden_units=4",
      "--set", "patience=1", "--set", "learning_rate=1e-5"},
     "100 steps"},
    {"checkpoint-2.checkpoint",
     "t.checkpoint",
     {"train", "--pairs", "apart.csv", "-o", "t", "--set", "filters=2", "--set", "hidden_units=4",
      "--set", "patience=1", "--set", "learning_rate=1e-5"},
     "100 steps"},
    {"retrieval-1.json", "results/retrieval.json", {"report", "results"}, "Among 2 entries"},
    {"trials-1.json",
     "tuned/trials.json",
     {"tune", "--space", "x.json", "-o", "tuned", "--trials", "3", "--", "echo", "{x}"},
     "is the best"},
    {"trials-1-match.json",
     "match/trials.json",
     {"search", "--kind", "match", "itself.csv", "-o", "match", "--trials", "2"},
     "is the best"},
    {"trials-1-cover.json",
     "cover/trials.json",
     {"search", "--kind", "cover", "itself.csv", "-o", "cover", "--trials", "2"},
     "is the best"},
    {"trials-2-cover.json",
     "cover/trials.json",
     {"search", "--kind", "cover", "itself.csv", "-o", "cover", "--trials", "2"},
     "is the best"},
    {"trials-2.json",
     "tuned/trials.json",
     {"tune", "--space", "x.json", "-o", "tuned", "--trials", "3", "--", "echo", "{x}"},
     "is the best"},
    {"baseline-1.json",
     "b.json",
     {"check", "--pairs", "one.csv", "--baseline", "b.json"},
     "plain: 1 of 1 cases pass"},
};

/* Four songs that differ by their bytes alone, which no change to the program can alter. */
static void make_distinct_songs(void) {
    static const char EMPTY_CHUNK[] = "XTRA\0\0\0\0";
    g_autoptr(GString) song = read_file(SONG);
    for (char name[] = "a.mid"; *name <= 'd'; ++*name) {
        g_string_append_len(song, EMPTY_CHUNK, sizeof EMPTY_CHUNK - 1);
        write_bytes(name, song->str, song->len);
    }
    write_text("itself.csv", "query,match\na.mid,a.mid\n");
    write_text("apart.csv", "midi,audio\na.mid,a.mid\nb.mid,b.mid\nc.mid,c.mid\nd.mid,d.mid\n");
}

static void make_inputs(void) {
    wt_error error = {0};
    WT_AUTO(wt_midi) song = wt_midi_read(SONG, &error);
    assert_true(wt_play_song(song, (wt_playing){.tempo = 1}, "song.wav", &error) &&
                wt_play_song(song, (wt_playing){2, 7, 1, -5, true, 0}, "hum.wav", &error) &&
                wt_midi_write(song, "song.mid", &error));
    write_song("pairs/0.mid", 9, 8);
    write_text("same.csv", "midi_time,audio_time\n1,1\n9,9\n");
    write_text("one.csv", "midi,audio,truth\nsong.mid,song.wav,same.csv\n");
    write_text("pairs.csv",
               "midi,audio,truth\nsong.mid,song.wav,same.csv\npairs/0.mid,pairs/0.mid,same.csv\n");
    write_text("four.csv", "midi,audio,work\nsong.mid,song.mid,a\nsong.mid,song.mid,b\nsong.mid,"
                           "song.mid,c\nsong.mid,song.mid,d\n");
    make_distinct_songs();
    write_text("x.json", "{\"x\": [0, 1]}");
}

static int run_use(const struct use *use, const GString *content) {
    const char *arguments[G_N_ELEMENTS(use->command) + 2] = {WARPTUNE};
    memcpy(arguments + 1, use->command, sizeof use->command);
    write_bytes(use->path, content->str, content->len);
    return run_arguments(arguments);
}

static GString *read_fixture(const char *name) {
    g_autofree char *path = g_build_filename(FIXTURES, name, NULL);
    return read_file(path);
}

TEST(every_stored_format_still_serves) {
    make_inputs();
    for (const struct use *use = USES; use < USES + G_N_ELEMENTS(USES); use++) {
        g_autoptr(GString) content = read_fixture(use->fixture);
        if (run_use(use, content) != 0)
            fail_msg("%s: %s%s", use->fixture, last_stdout, last_stderr);
        assert_contains(last_stdout, use->expected);
    }
}

static void make_newer(const char *name, GString *content) {
    enum { NEWER = 9, SQLITE_VERSION_AT = 63, SEAL_CHECKSUM_AT = 8, SEALED_FROM = 16 };
    if (g_str_has_suffix(name, ".db")) {
        content->str[SQLITE_VERSION_AT] = NEWER;
    } else if (g_str_has_suffix(name, ".index")) {
        content->str[offsetof(wt_index_header, version)] = NEWER;
    } else {
        char *text = !g_str_has_suffix(name, ".json") ? content->str + 2 * (size_t)SEALED_FROM
                                                      : content->str;
        *strpbrk(strstr(text, "\"version\""), "12") = '0' + NEWER;
        uint64_t checksum = wt_checksum(content->str + SEALED_FROM, content->len - SEALED_FROM);
        if (text != content->str)
            memcpy(content->str + SEAL_CHECKSUM_AT, &checksum, sizeof checksum);
    }
}

TEST(a_newer_or_damaged_file_is_refused_and_left_untouched) {
    make_inputs();
    for (size_t i = 0; i < 2 * G_N_ELEMENTS(USES); i++) {
        const struct use *use = &USES[i / 2];
        g_autoptr(GString) content = read_fixture(use->fixture);
        if (i % 2)
            make_newer(use->fixture, content);
        else
            g_string_truncate(content, content->len * 2 / 3);
        if (run_use(use, content) != 1)
            fail_msg("%s was taken", use->fixture);
        assert_contains(last_stderr, use->path);
        assert_true(i % 2 == !!strstr(last_stderr, "needs a newer warptune"));
        g_autoptr(GString) after = read_file(use->path);
        assert_true(g_string_equal(content, after));
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_stored_format_still_serves),
        cmocka_unit_test(a_newer_or_damaged_file_is_refused_and_left_untouched),
    };
    return RUN_TESTS(tests);
}
