/* Whole studies, through the program. */
#include "search/study/store.h"
#include "tests/support.h"

#include <signal.h>
#include <stdio.h>
#include <sys/wait.h>

#define STUDY(folder)                                                                              \
    "study", "songs", "-o", folder, "--trials", "14", "--rivals", "1", "--seed", "5"

enum { BARS = 6 }; /* just enough for a study */

static void make_reference(void) {
    if (exists("reference/report.html"))
        return;
    for (uint64_t song = 0; song < 12; song++) {
        g_autofree char *path = g_strdup_printf("songs/<b>'%d'|\xE9.MID", (int)song);
        write_song(path, song, BARS);
    }
    write_song("songs/copy.mid", 0, BARS);
    write_song("songs/jingle.mid", 99, 1);
    write_text("songs/broken.mid", "MThd");
    assert_int_equal(warptune(STUDY("reference"), "--threads", "2"), 0);
    assert_contains(last_stdout, "songs that the search never saw");
}

static json_t *query(const char *folder, const char *sql) {
    WT_AUTO(wt_store) store = wt_store_open(folder, false, &(wt_error){0});
    return store ? wt_store_query(store, sql, NULL) : json_array();
}

static size_t count_rows(const char *folder, const char *sql) {
    json_auto_t *rows = query(folder, sql);
    return json_array_size(rows);
}

static void expect_same_study(const char *folder) {
    static const char *const FILES[] = {"results.json", "best.json", "winner.json", "report.html",
                                        "report.md"};
    for (size_t i = 0; i < G_N_ELEMENTS(FILES); i++) {
        g_autofree char *expected = g_build_filename("reference", FILES[i], NULL);
        g_autofree char *actual = g_build_filename(folder, FILES[i], NULL);
        assert_true(same_content(expected, actual));
    }
}

TEST(a_study_keeps_its_songs_apart_and_lists_what_it_skipped) {
    make_reference();
    json_auto_t *results = json_load_file("reference/results.json", 0, NULL);
    assert_int_equal(json_array_size(json_object_get(results, "skipped")), 3);
    assert_int_equal(json_integer_value(wt_json_at(results, "collections/0/unseen/pairs")), 4);
    assert_int_equal(json_integer_value(wt_json_at(results, "collections/1/all/pairs")), 12);
    assert_int_equal(count_rows("reference", "SELECT 1 FROM trial_results JOIN pairs ON id = pair "
                                             "WHERE NOT searched OR collection != 'easy'"),
                     0);
    assert_int_equal(count_rows("reference", "SELECT 1 FROM trials WHERE run = 'search'"), 14);
    assert_true(count_rows("reference", "SELECT 1 FROM trials WHERE stopped AND scored < 8") > 0);
}

TEST(four_unseen_songs_are_too_few_and_the_design_says_so) {
    make_reference();
    json_auto_t *results = json_load_file("reference/results.json", 0, NULL);
    assert_string_equal(json_string_value(wt_json_at(results, "recommendation/advice")),
                        "too_few_songs");
    assert_int_equal(warptune("eval", "align", "reference/pairs/easy/pairs.csv", "--json"), 0);
    json_auto_t *direct = output_line(-1);
    assert_near(
        json_number_value(wt_json_at(results, "collections/0/all/default/event_error/value")),
        wt_json_get_number(direct, "event_error"), 1e-6);
    g_autoptr(GString) report = read_file("reference/report.md");
    assert_contains(report->str, "Keep default: the songs are too few");
    assert_null(strstr(report->str, "To use it"));
    assert_int_equal(
        warptune("align", "songs/copy.mid", "songs/copy.mid", "--design", "reference/best.json"),
        0);
    assert_contains(last_stderr, "advises keeping default");
}

TEST(a_win_on_the_papers_corruptions_comes_with_a_warning) {
    make_reference();
    g_autoptr(GString) database = read_file("reference/study.db");
    write_bytes("won/study.db", database->str, database->len);
    json_decref(query("won", "UPDATE pairs SET searched = 0"));
    json_decref(query("won", "DELETE FROM facts WHERE key = 'exhibits'")); /* slow to draw */
    json_decref(
        query("won", "UPDATE evaluations SET event_error = iif(design = 'best', 0.1, 0.4)"));
    assert_int_equal(warptune("report", "won"), 0);
    assert_contains(last_stdout, "Use the winner");
    assert_contains(last_stdout, "what makes real recordings hard");
    json_decref(query("won", "UPDATE pairs SET conditions = 'room'"));
    assert_int_equal(warptune("report", "won"), 0);
    assert_null(strstr(last_stdout, "real recordings"));
}

TEST(the_report_has_every_figure_and_keeps_names_as_text) {
    make_reference();
    g_autoptr(GString) page = read_file("reference/report.html");
    static const char *const FIGURES[] = {"progress",   "importance", "effects",  "errors",
                                          "confidence", "roc",        "outcomes", "worst-1"};
    for (size_t i = 0; i < G_N_ELEMENTS(FIGURES); i++) {
        g_autofree char *image = g_strdup_printf("<img alt=\"%s\" src=\"data:", FIGURES[i]);
        assert_contains(page->str, image);
    }
    assert_contains(page->str, "&lt;b&gt;");
    assert_true(g_utf8_validate(page->str, -1, NULL) && !strstr(page->str, "<b>") &&
                !strstr(page->str, "http://"));
    assert_below((double)page->len, 300e3);
    g_autoptr(GString) markdown = read_file("reference/report.md");
    assert_contains(markdown->str, "&lt;b\\>");
    g_autoptr(GString) database = read_file("reference/study.db");
    write_bytes("alone/study.db", database->str, database->len);
    assert_int_equal(warptune("report", "alone"), 0);
    expect_same_study("alone");
    assert_int_equal(warptune("report", "alone", "--compact"), 0);
    expect_same_study("alone");
    assert_true(count_rows("alone", "SELECT 1 FROM trial_results") <
                count_rows("reference", "SELECT 1 FROM trial_results"));
}

static void kill_after_trials(const char **command, size_t trials) {
    GPid process = 0;
    assert_true(g_spawn_async(NULL, (char **)command, NULL,
                              G_SPAWN_DO_NOT_REAP_CHILD | G_SPAWN_STDOUT_TO_DEV_NULL |
                                  G_SPAWN_STDERR_TO_DEV_NULL,
                              NULL, NULL, &process, NULL));
    size_t finished = 0;
    for (; finished < trials && waitpid(process, NULL, WNOHANG) == 0; g_usleep(5000))
        finished = count_rows("killed", "SELECT 1 FROM trials WHERE run = 'search'");
    assert_true(finished >= trials);
    kill(process, SIGKILL);
    waitpid(process, NULL, 0);
    assert_true(count_rows("killed", "SELECT 1 FROM trials") >= finished);
    assert_int_equal(warptune("report", "killed"), 1);
    assert_contains(last_stderr, "the study was interrupted");
}

TEST(a_killed_study_resumes_with_its_stored_settings_and_ends_the_same_on_one_thread) {
    make_reference();
    kill_after_trials((const char *[]){WARPTUNE, STUDY("killed"), "--threads", "1", NULL}, 11);
    assert_int_equal(warptune("study", "songs", "-o", "killed", "--threads", "1"), 0);
    expect_same_study("killed");
    kill_after_trials((const char *[]){WARPTUNE, STUDY("killed"), "--trials", "900", NULL}, 15);
}

static char *list_files(const char *folder) {
    assert_int_equal(run_program("find", folder, "-type", "f", "-printf", "%p %s %T@\n"), 0);
    return g_strdup(last_stdout);
}

TEST(another_study_is_refused_and_changes_no_file) {
    static const char *const CHANGES[][3] = {{"--seed", "6", "another seed"},
                                             {"--songs", "6", "other songs"},
                                             {"--search-songs", "3", "holds a study with other"},
                                             {"--presets", "hard", "other presets"},
                                             {"--method", "beat", "another space"},
                                             {"--space", "narrow.json", "another space"},
                                             {"--start", "gold", "another start"},
                                             {"--protocol", "real", "another protocol"}};
    make_reference();
    write_text("narrow.json", "{\"gully\": [0.5, 1]}");
    g_autofree char *before = list_files("reference");
    for (size_t i = 0; i < G_N_ELEMENTS(CHANGES); i++) {
        assert_int_equal(warptune(STUDY("reference"), CHANGES[i][0], CHANGES[i][1]), 1);
        assert_contains(last_stderr, CHANGES[i][2]);
    }
    g_autofree char *after = list_files("reference");
    assert_string_equal(before, after);
    assert_int_equal(warptune("study", "songs/copy.mid", "-o", "lonely"), 1);
    assert_int_equal(warptune(STUDY("lonely"), "--jumps", "--method", "paper"), 1);
    assert_false(exists("lonely"));
    write_text("foreign/study.db", "Not a database, and long enough that SQLite looks at it.");
    write_text("foreign/copy", "Not a database, and long enough that SQLite looks at it.");
    assert_int_equal(warptune(STUDY("foreign")), 1);
    assert_true(same_content("foreign/study.db", "foreign/copy"));
}

#define REAL                                                                                       \
    "study", "songs", "-o", "real", "--recording-soundfont", "/usr/share/sounds/sf2/TimGM6mb.sf2"

TEST(the_real_protocol_starts_from_default_and_reports_by_condition) {
    make_reference();
    write_text("real/pairs", "This stops the study before it has made any pair.");
    assert_int_equal(warptune(REAL, "--protocol", "paper"), 1);
    assert_int_equal(warptune(REAL, "--protocol", "real", "--songs", "2", "--trials", "2"), 1);
    assert_int_equal(remove("real/pairs"), 0);
    assert_int_equal(warptune(REAL), 0);
    assert_int_equal(count_rows("real", "SELECT 1 FROM trials"), 2);
    assert_true(exists("real/pairs/real/pairs.csv"));
    assert_int_equal(warptune(REAL, "--trials", "3"), 0);
    assert_false(exists("real/pairs.resumed"));
    json_auto_t *results = json_load_file("real/results.json", 0, NULL);
    assert_string_equal(json_string_value(wt_json_at(results, "collections/0/name")), "real");
    assert_int_equal(json_integer_value(wt_json_at(results, "search/trials")), 3);
    assert_true(json_is_number(wt_json_at(results, "conditions/0/all/with/default")));
    json_auto_t *first = query("real", "SELECT design FROM trials WHERE number = 0");
    json_auto_t *usual = json_deep_copy(wt_json_at(results, "designs/default"));
    json_object_update(usual, wt_json_at(first, "0/design"));
    assert_true(json_equal(usual, wt_json_at(results, "designs/default")));
}

TEST(search_takes_the_users_pairs_and_space) {
    make_reference();
    write_song("other.mid", 1, BARS);
    assert_int_equal(
        warptune("corrupt", "songs/copy.mid", "other.mid", "songs/broken.mid", "-o", "mine"), 1);
    write_text("space.json",
               "{\"method\": \"multiscale\", \"transpose\": true, \"free_penalty\": [0.4, 0.41]}");
    assert_int_equal(warptune("search", "mine/pairs.csv", "-o", "own", "--space", "space.json",
                              "--trials", "3", "--search-songs", "3", "--rivals", "1",
                              "--no-control", "--jumps"),
                     0);
    assert_contains(last_stdout, "So align without --design: best.json holds the winner, with a "
                                 "caution, since the searched space leaves out default's ");
    json_auto_t *best = json_load_file("own/best.json", 0, NULL);
    assert_string_equal(wt_json_get_text(best, "method"), "multiscale");
    assert_near(wt_json_get_number(best, "free_penalty"), 0.405, 0.00501);
    g_autoptr(GString) report = read_file("own/report.md");
    assert_contains(report->str, "such as gold, cannot, and run without");
}

TEST(a_cache_that_cannot_be_written_gives_one_warning_and_the_same_results) {
    make_reference();
    assert_int_equal(warptune(STUDY("uncached"), "--cache", "songs/broken.mid/cache"), 0);
    const char *warning = strstr(last_stderr, "nothing is cached");
    assert_true(warning && !strstr(warning + 1, "nothing is cached"));
    assert_true(same_content("uncached/results.json", "reference/results.json"));
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_study_keeps_its_songs_apart_and_lists_what_it_skipped),
        cmocka_unit_test(four_unseen_songs_are_too_few_and_the_design_says_so),
        cmocka_unit_test(a_win_on_the_papers_corruptions_comes_with_a_warning),
        cmocka_unit_test(the_report_has_every_figure_and_keeps_names_as_text),
        cmocka_unit_test(
            a_killed_study_resumes_with_its_stored_settings_and_ends_the_same_on_one_thread),
        cmocka_unit_test(another_study_is_refused_and_changes_no_file),
        cmocka_unit_test(the_real_protocol_starts_from_default_and_reports_by_condition),
        cmocka_unit_test(a_cache_that_cannot_be_written_gives_one_warning_and_the_same_results),
        cmocka_unit_test(search_takes_the_users_pairs_and_space),
    };
    return RUN_TESTS(tests);
}
