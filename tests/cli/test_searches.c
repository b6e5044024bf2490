/* index, query, eval and search for the three kinds, end to end on synthetic songs. */
#include "tests/support.h"

#include <glib/gstdio.h>

enum { SONGS = 5, BARS = 20 };

static void play(uint64_t seed, wt_playing how, const char *path) {
    WT_AUTO(wt_midi) song = wt_make_song(seed, BARS);
    assert_true(wt_play_song(song, how, path, &(wt_error){0}));
}

static void make_collection(void) {
    for (uint64_t seed = 0; seed < SONGS && !exists("ready"); seed++) {
        g_autofree char *midi = g_strdup_printf("midi/%d.mid", (int)seed);
        g_autofree char *audio = g_strdup_printf("audio/%d.wav", (int)seed);
        write_song(midi, seed, BARS);
        g_mkdir("audio", 0777);
        play(seed, (wt_playing){.tempo = 1, .noise = 0.01}, audio);
    }
    write_text("ready", "");
}

static void assert_first_hit(const char *path, double offset, double transposition, double tempo) {
    json_auto_t *hit = output_line(0);
    assert_string_equal(wt_json_get_text(hit, "path"), path);
    assert_true(json_is_true(json_object_get(hit, "match")));
    double query_time =
        (wt_json_get_number(hit, "query_start") + wt_json_get_number(hit, "query_end")) / 2;
    double time = (wt_json_get_number(hit, "start") + wt_json_get_number(hit, "end")) / 2;
    assert_near(time, offset + tempo * query_time, 0.8);
    assert_near(wt_json_get_number(hit, "transposition"), transposition, 0.3);
    assert_near(wt_json_get_number(hit, "tempo"), tempo, 0.06);
}

TEST(a_score_finds_its_excerpt_in_another_key_or_no_match) {
    make_collection();
    play(7, (wt_playing){8, 25, 1.1, 3, false, 0.03}, "excerpt.wav");
    write_text("audio/broken.wav", "RIFF");
    assert_int_equal(warptune("index", "--kind", "match", "audio", "-o", "m.index"), 1);
    assert_contains(last_stderr, "skipped audio/broken.wav");
    g_unlink("audio/broken.wav");
    assert_int_equal(warptune("index", "audio", "excerpt.wav", "-o", "m.index"), 0);
    assert_string_equal(last_stdout, "1 added, 5 unchanged; the index has 6 entries\n");
    write_song("7.mid", 7, BARS);
    write_song("8.mid", 8, BARS);
    assert_int_equal(warptune("query", "m.index", "7.mid", "--json", "--set", "shortlist=2"), 0);
    assert_first_hit("excerpt.wav", -8 / 1.1, -3, 1 / 1.1);
    assert_int_equal(
        warptune("query", "m.index", "8.mid", "--matches-only", "--set", "shortlist=2"), 0);
    assert_true(
        g_str_has_prefix(last_stdout, "query,rank,path,score,confidence,offset,transposition,"));
    assert_null(strstr(last_stdout, ".wav"));
    assert_contains(last_stderr, "no match for 8.mid");
    assert_int_equal(warptune("query", "m.index", "7.mid", "--json", "--design", "version-1",
                              "--set", "shortlist=2"),
                     0);
    assert_first_hit("excerpt.wav", -8 / 1.1, -3, 1 / 1.1);
    /* The default needs no file, and a design that aligns files keeps the hashes' rank. */
    g_unlink("excerpt.wav");
    assert_int_equal(warptune("query", "m.index", "7.mid", "--json"), 0);
    assert_first_hit("excerpt.wav", -8 / 1.1, -3, 1 / 1.1);
    assert_int_equal(
        warptune("query", "m.index", "7.mid", "--design", "version-1", "--set", "shortlist=2"), 0);
    assert_contains(last_stdout, "7.mid,1,excerpt.wav,");
    assert_contains(last_stderr, "ranked by its hashes alone");
}

TEST(a_hum_from_the_middle_finds_its_song_by_each_matcher) {
    make_collection();
    assert_int_equal(warptune("index", "--kind", "melody", "midi", "-o", "t.index"), 0);
    play(3, (wt_playing){22, 8, 1.25, -17.4, true, 0.01}, "hum.wav");
    assert_int_equal(warptune("query", "t.index", "hum.wav", "--json"), 0);
    assert_first_hit("midi/3.mid", 22, -17.4, 1.25);
    json_auto_t *hit = output_line(0);
    assert_near(wt_json_get_number(hit, "channel"), WT_TUNE_CHANNEL + 1, 0);
    play(3, (wt_playing){22, 4, 1, 2, true, 0}, "short.wav");
    assert_int_equal(
        warptune("query", "t.index", "short.wav", "--design", "paper", "--set", "shortlist=1"), 0);
    assert_contains(last_stdout, "short.wav,1,midi/3.mid,");
    assert_int_equal(warptune("query", "t.index", "hum.wav", "--design", "notes"), 0);
    assert_contains(last_stdout, "hum.wav,1,midi/3.mid,");

    play(3, (wt_playing){22, 1, 1, 0, true, 0}, "blip.wav");
    play(3, (wt_playing){500, 4, 1, 0, true, 0.01}, "hiss.wav");
    assert_int_equal(warptune("query", "t.index", "blip.wav", "hiss.wav", "hum.wav"), 1);
    assert_contains(last_stderr, "blip.wav: too short");
    assert_contains(last_stderr, "hiss.wav: is silent, or has no pitch");
    assert_contains(last_stdout, "hum.wav,1,midi/3.mid,");
}

/* Through FluidSynth, on other instruments than the collection's, and then an MP3 at 16 kHz. */
static void make_cover(void) {
    make_collection();
    if (exists("cover.mp3"))
        return;
    assert_int_equal(warptune("corrupt", "midi/2.mid", "-o", "made", "--preset", "none", "--set",
                              "program_shift=20", "--set", "transpose_min=4", "--set",
                              "transpose_max=4", "--set", "tempo_min=0.8", "--set",
                              "tempo_max=0.8"),
                     0);
    assert_int_equal(warptune("render", "made/2.none.mid", "-o", "cover.wav"), 0);
    assert_int_equal(run_program("ffmpeg", "-v", "error", "-i", "cover.wav", "-ar", "16000", "-b:a",
                                 "32k", "cover.mp3"),
                     0);
}

TEST(a_cover_is_found_with_its_section_key_and_tempo) {
    make_cover();
    assert_int_equal(warptune("index", "--kind", "cover", "audio", "-o", "c.index"), 0);
    assert_int_equal(warptune("query", "c.index", "cover.mp3", "--json", "--set", "shortlist=1"),
                     0);
    assert_first_hit("audio/2.wav", 0, 4, 0.8);
    assert_int_equal(warptune("query", "c.index", "cover.mp3", "--design", "paper"), 1);
    assert_contains(last_stderr, "c.index: it was made with step=2");
    assert_int_equal(warptune("index", "--kind", "melody", "midi", "-o", "c.index"), 1);
    assert_contains(last_stderr, "c.index: it is an index of the kind cover, not melody");
    assert_int_equal(warptune("bench", "index", "c.index", "-o", "large.index", "--entries", "300"),
                     0);
    assert_int_equal(
        warptune("query", "large.index", "cover.mp3", "--top", "300", "--set", "shortlist=3"), 0);
    assert_contains(last_stdout, "cover.mp3,1,audio/2.wav,");
    assert_contains(last_stdout, "cover.mp3,300,");
}

TEST(an_evaluation_marks_known_ranks_and_its_report_repeats) {
    make_cover();
    /* Two true covers, and two tracks that are only said to be. */
    write_text("tracks.csv", "Track;Work\naudio/2.wav;<b>\ncover.mp3;<b>\naudio/0.wav;x\naudio/"
                             "1.wav;x\naudio/3.wav;alone\n");
    assert_int_equal(warptune("eval", "cover", "tracks.csv", "--design", "default", "--design",
                              "paper", "-o", "report", "--json"),
                     0);
    double total = 0;
    for (int i = 0; i < 4; i++) {
        json_auto_t *row = output_line(i);
        total += 1 / wt_json_get_number(row, "rank");
        assert_true(i < 2 ? wt_json_get_number(row, "rank") == 1
                          : wt_json_get_number(row, "right") < 100);
    }
    json_auto_t *summary = output_line(4);
    assert_near(wt_json_get_number(summary, "entries"), 5, 0);
    assert_near(json_number_value(wt_json_at(summary, "map/value")), total / 4, 1e-9);
    g_autoptr(GString) page = read_file("report/report.html");
    assert_contains(page->str, "The commonest words");
    assert_int_equal(warptune("report", "report"), 0);
    g_autoptr(GString) again = read_file("report/report.html");
    assert_true(g_string_equal(page, again));
}

TEST(a_failed_query_is_a_miss_and_a_search_resumes) {
    make_collection();
    play(1, (wt_playing){6, 7, 0.9, -10, true, 0.01}, "=hum,1.wav");
    write_text("hums.csv", "query,match\n\"=hum,1.wav\",midi/1.mid\ngone.wav,midi/2.mid\n");
    assert_int_equal(warptune("eval", "melody", "hums.csv", "midi", "--json", "-o", "hums"), 1);
    json_auto_t *summary = output_line(-1);
    assert_near(json_number_value(wt_json_at(summary, "mrr/value")), 0.5, 1e-9);
    assert_int_equal(
        warptune("search", "--kind", "melody", "hums.csv", "midi", "-o", "tuned", "--trials", "2"),
        0);
    assert_int_equal(
        warptune("search", "--kind", "melody", "hums.csv", "midi", "-o", "tuned", "--trials", "3"),
        0);
    json_auto_t *trials = json_load_file("tuned/trials.json", 0, NULL);
    assert_int_equal(json_array_size(json_object_get(trials, "trials")), 3);
    assert_int_equal(warptune("index", "--kind", "melody", "midi", "--design", "tuned/best.json",
                              "-o", "tuned.index"),
                     0);
    assert_int_equal(warptune("query", "tuned.index", "=hum,1.wav"), 0);
    assert_contains(last_stdout, "\"./=hum,1.wav\",1,midi/1.mid,");
}

TEST(aligned_hashes_lie_closer_than_others) {
    make_collection();
    write_text("scores.csv", "query,match\nmidi/0.mid,audio/0.wav\nmidi/4.mid,audio/4.wav\n");
    assert_int_equal(warptune("eval", "match", "scores.csv", "--clip", "5:30", "--set",
                              "shortlist=1", "--json", "-o", "scores"),
                     0);
    json_auto_t *summary = output_line(-1);
    assert_near(json_number_value(wt_json_at(summary, "scan_mrr/value")), 1, 0);
    assert_below(0.5, json_number_value(wt_json_at(summary, "findings/bhattacharyya")));
    assert_true(exists("scores/figures/distances.svg"));
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_score_finds_its_excerpt_in_another_key_or_no_match),
        cmocka_unit_test(a_hum_from_the_middle_finds_its_song_by_each_matcher),
        cmocka_unit_test(a_cover_is_found_with_its_section_key_and_tempo),
        cmocka_unit_test(an_evaluation_marks_known_ranks_and_its_report_repeats),
        cmocka_unit_test(a_failed_query_is_a_miss_and_a_search_resumes),
        cmocka_unit_test(aligned_hashes_lie_closer_than_others),
    };
    return RUN_TESTS(tests);
}
