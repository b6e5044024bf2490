#include "align/base/files.h"
#include "align/base/output.h"
#include "tests/support.h"

#include <signal.h>
#include <sys/resource.h>
#include <sys/stat.h>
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
        cmocka_unit_test(folders_are_searched_in_order_whatever_the_case_and_despite_loops),
        cmocka_unit_test(pipes_and_files_past_the_limit_are_refused_unread),
    };
    return RUN_TESTS(tests);
}
