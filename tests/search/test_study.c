/* Whole studies, through the program. */
#include "search/store.h"
#include "tests/support.h"

#include <signal.h>
#include <sys/wait.h>

#define STUDY(folder)                                                                              \
    "study", "songs", "-o", folder, "--trials", "24", "--rivals", "2", "--seed", "5"

static void make_reference(void) {
    if (exists("reference/report.html"))
        return;
    for (uint64_t song = 0; song < 12; song++) {
        g_autofree char *path = g_strdup_printf("songs/<b>'%d'|\xE9.MID", (int)song);
        write_song(path, song, 10);
    }
    write_song("songs/copy.mid", 0, 10);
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
    static const char *const FILES[] = {"results.json", "best.json", "report.html", "report.md"};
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
    assert_int_equal(count_rows("reference", "SELECT 1 FROM trials WHERE run = 'search'"), 24);
    assert_true(count_rows("reference", "SELECT 1 FROM trials WHERE stopped AND scored < 8") > 0);
    assert_int_equal(
        warptune("align", "songs/copy.mid", "songs/copy.mid", "--design", "reference/best.json"),
        0);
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
    g_autoptr(GString) markdown = read_file("reference/report.md");
    assert_contains(markdown->str, "&lt;b\\>");
    g_autoptr(GString) database = read_file("reference/study.db");
    write_bytes("alone/study.db", database->str, database->len);
    assert_int_equal(warptune("report", "alone"), 0);
    expect_same_study("alone");
}

TEST(one_thread_gives_the_same_study) {
    make_reference();
    assert_int_equal(warptune(STUDY("single"), "--threads", "1"), 0);
    expect_same_study("single");
}

TEST(a_killed_study_resumes_and_ends_the_same) {
    make_reference();
    const char *command[] = {WARPTUNE, STUDY("killed"), NULL};
    GPid process = 0;
    assert_true(g_spawn_async(NULL, (char **)command, NULL,
                              G_SPAWN_DO_NOT_REAP_CHILD | G_SPAWN_STDOUT_TO_DEV_NULL |
                                  G_SPAWN_STDERR_TO_DEV_NULL,
                              NULL, NULL, &process, NULL));
    size_t finished = 0;
    while (finished < 3 && waitpid(process, NULL, WNOHANG) == 0)
        finished = count_rows("killed", "SELECT 1 FROM trials");
    assert_true(finished >= 3);
    kill(process, SIGKILL);
    waitpid(process, NULL, 0);
    assert_true(count_rows("killed", "SELECT 1 FROM trials") >= finished);
    assert_int_equal(warptune(STUDY("killed")), 0);
    expect_same_study("killed");
}

TEST(another_study_or_a_foreign_file_in_the_folder_is_refused) {
    make_reference();
    assert_int_equal(warptune(STUDY("reference"), "--seed", "6"), 1);
    assert_contains(last_stderr, "another seed");
    assert_int_equal(warptune(STUDY("reference"), "--songs", "6"), 1);
    assert_contains(last_stderr, "holds a study with other");
    write_text("foreign/study.db", "Not a database, and long enough that SQLite looks at it.");
    write_text("foreign/copy", "Not a database, and long enough that SQLite looks at it.");
    assert_int_equal(warptune(STUDY("foreign")), 1);
    assert_true(same_content("foreign/study.db", "foreign/copy"));
}

TEST(search_takes_the_users_pairs_and_space) {
    make_reference();
    assert_int_equal(warptune("corrupt", "songs", "-o", "mine"),
                     1); /* one of the songs is broken */
    write_text("space.json",
               "{\"method\": \"multiscale\", \"transpose\": true, \"free_penalty\": [0.4, 0.6]}");
    assert_int_equal(warptune("search", "mine/pairs.csv", "-o", "own", "--space", "space.json",
                              "--start", "default", "--trials", "3", "--search-songs", "3",
                              "--rivals", "1", "--no-control"),
                     0);
    json_auto_t *best = json_load_file("own/best.json", 0, NULL);
    assert_string_equal(wt_json_get_text(best, "method"), "multiscale");
    assert_near(wt_json_get_number(best, "free_penalty"), 0.5, 0.1001);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_study_keeps_its_songs_apart_and_lists_what_it_skipped),
        cmocka_unit_test(the_report_has_every_figure_and_keeps_names_as_text),
        cmocka_unit_test(one_thread_gives_the_same_study),
        cmocka_unit_test(a_killed_study_resumes_and_ends_the_same),
        cmocka_unit_test(another_study_or_a_foreign_file_in_the_folder_is_refused),
        cmocka_unit_test(search_takes_the_users_pairs_and_space),
    };
    return RUN_TESTS(tests);
}
