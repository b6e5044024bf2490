#include "align/base/draft.h"
#include "align/base/files.h"
#include "align/base/guard.h"
#include "align/base/output.h"
#include "tests/support.h"

#include <signal.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

TEST(a_full_disk_leaves_the_old_files_and_nothing_else) {
    static const char BIG[5000];
    write_text("out/first", "old");
    struct rlimit before, small;
    getrlimit(RLIMIT_FSIZE, &before);
    small = (struct rlimit){1000, before.rlim_max};
    signal(SIGXFSZ, SIG_IGN);
    setrlimit(RLIMIT_FSIZE, &small);
    wt_error error = {0};
    wt_outputs *outputs = wt_outputs_new();
    bool first = wt_outputs_add(outputs, "out/first", "new", 3, &error),
         second = wt_outputs_add(outputs, "out/second", BIG, sizeof BIG, &error);
    wt_outputs_free(outputs);
    setrlimit(RLIMIT_FSIZE, &before);
    assert_true(first && !second);
    assert_contains(error.message, "out/second: ");
    run_program("ls", "-A", "out");
    assert_string_equal(last_stdout, "first\n");
    g_autoptr(GString) content = read_file("out/first");
    assert_string_equal(content->str, "old");
}

TEST(writing_through_a_link_keeps_the_link) {
    write_text("target", "old");
    assert_int_equal(symlink("target", "link"), 0);
    assert_true(wt_write_file("link", g_string_new("new"), &(wt_error){0}));
    assert_true(g_file_test("link", G_FILE_TEST_IS_SYMLINK));
    g_autoptr(GString) content = read_file("target");
    assert_string_equal(content->str, "new");
}

TEST(a_replaced_file_keeps_its_permissions_and_a_dangling_link_is_followed) {
    write_text("private", "old");
    assert_int_equal(chmod("private", 0600) | symlink("made", "dangling"), 0);
    assert_true(wt_write_file("private", g_string_new("new"), &(wt_error){0}) &&
                wt_write_file("dangling", g_string_new("new"), &(wt_error){0}));
    struct stat status;
    assert_int_equal(stat("private", &status), 0);
    assert_int_equal(status.st_mode & ACCESSPERMS, 0600);
    assert_true(g_file_test("dangling", G_FILE_TEST_IS_SYMLINK) && same_content("made", "private"));
}

TEST(two_outputs_cannot_have_one_name_in_any_spelling) {
    write_text("both/keep", "");
    assert_int_equal(symlink("both", "alias") | symlink("new", "both/link"), 0);
    static const char *const SPELLINGS[] = {"both/new", "./both/../both//new", "alias/new",
                                            "both/link"};
    for (size_t i = 0; i < G_N_ELEMENTS(SPELLINGS); i++) {
        wt_error error = {0};
        WT_AUTO(wt_outputs) outputs = wt_outputs_new();
        assert_true(wt_outputs_add(outputs, "both/new", "a", 1, &error) &&
                    wt_outputs_add(outputs, "/dev/null", "a", 1, &error) &&
                    wt_outputs_add(outputs, "/dev/null", "a", 1, &error));
        assert_false(wt_outputs_add(outputs, SPELLINGS[i], "b", 1, &error));
        assert_contains(error.message, "is the name of two outputs");
    }
    assert_false(exists("both/new"));
}

TEST(a_guarded_input_is_not_replaced_under_any_name) {
    write_text("in/mine", "mine");
    assert_int_equal(symlink("mine", "in/soft") | link("in/mine", "in/hard"), 0);
    wt_guard_input("in/soft");
    assert_false(wt_guard_protects("in/mine")); /* a host of the library never starts it */
    wt_guard_start();
    wt_guard_input("in/soft");
    static const char *const NAMES[] = {"in/mine", "in/../in/soft", "in/hard"};
    for (size_t i = 0; i < G_N_ELEMENTS(NAMES); i++) {
        wt_error error = {0};
        assert_false(wt_write_file(NAMES[i], g_string_new("new"), &error));
        assert_contains(error.message, "is an input");
    }
    assert_true(wt_write_file("in/other", g_string_new("new"), &(wt_error){0}));
}

/* Whether a child that ends while it writes leaves the folder empty. */
static bool ends_cleanly(const char *folder, bool named, bool abandons) {
    assert_true(wt_make_folder(folder, &(wt_error){0}));
    g_autofree char *path = g_build_filename(folder, "file", NULL);
    pid_t child = fork();
    if (child == 0) {
        wt_write_all(wt_draft_descriptor(wt_draft_new(path, named)), "half", 4);
        if (abandons)
            wt_drafts_abandon();
        raise(SIGKILL);
    }
    assert_int_equal(waitpid(child, NULL, 0), child);
    return rmdir(folder) == 0;
}

TEST(drafts_with_temporary_names_are_published_or_removed) {
    assert_false(ends_cleanly("killed", true, false));
    assert_true(ends_cleanly("interrupted", true, true));
    assert_true(ends_cleanly("unnamed", false, true));
    write_text("named/first", "old");
    wt_draft *drafts[] = {wt_draft_new("named/first", true), wt_draft_new("named/second", true)};
    assert_int_equal(wt_drafts_publish(drafts, 1), 1);
    wt_draft_free(drafts[0]);
    wt_draft_free(drafts[1]);
    run_program("find", "named", "-type", "f", "-printf", "%f %s");
    assert_string_equal(last_stdout, "first 0");
}

TEST(folders_are_searched_in_order_whatever_the_case_and_despite_loops) {
    write_text("songs/b.MID", "x");
    write_text("songs/a/c.mid", "x");
    write_text("songs/notes.txt", "x");
    assert_int_equal(symlink("..", "songs/a/loop"), 0);
    g_autoptr(GPtrArray) files = wt_find_files((const char *[]){"songs", NULL},
                                               (const char *[]){"mid", NULL}, &(wt_error){0});
    assert_int_equal(files->len, 2);
    assert_string_equal(((wt_found_file *)files->pdata[0])->name, "a/c.mid");
    assert_string_equal(((wt_found_file *)files->pdata[1])->path, "songs/b.MID");
}

TEST(pipes_and_files_past_the_limit_are_refused_unread) {
    wt_error error = {0};
    assert_int_equal(mkfifo("pipe", 0600), 0);
    assert_null(wt_file_read("pipe", 100, &error));
    assert_contains(error.message, "pipe: is not a file");
    write_text("huge.mid", "MThd");
    assert_int_equal(truncate("huge.mid", 1 << 30), 0);
    assert_null(wt_midi_read("huge.mid", &error));
    assert_contains(error.message, "huge.mid: larger than the limit of 64 MiB");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_full_disk_leaves_the_old_files_and_nothing_else),
        cmocka_unit_test(writing_through_a_link_keeps_the_link),
        cmocka_unit_test(a_replaced_file_keeps_its_permissions_and_a_dangling_link_is_followed),
        cmocka_unit_test(two_outputs_cannot_have_one_name_in_any_spelling),
        cmocka_unit_test(a_guarded_input_is_not_replaced_under_any_name),
        cmocka_unit_test(drafts_with_temporary_names_are_published_or_removed),
        cmocka_unit_test(folders_are_searched_in_order_whatever_the_case_and_despite_loops),
        cmocka_unit_test(pipes_and_files_past_the_limit_are_refused_unread),
    };
    return RUN_TESTS(tests);
}
