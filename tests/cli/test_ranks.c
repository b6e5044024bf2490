/* Several ranks against one process. They run on this machine, over shared memory. */
#include "tests/support.h"

#include <glib/gstdio.h>

#define launch(count, ...)                                                                         \
    run_program("mpirun", "--allow-run-as-root", "--oversubscribe", "--bind-to", "none", "--host", \
                "localhost:3", "--mca", "pml", "ob1", "--mca", "btl", "self,vader", "--mca",       \
                "oob_tcp_if_include", "lo", "-n", count, __VA_ARGS__)
#define ranks(count, ...) launch(count, WARPTUNE, __VA_ARGS__)

static void make_songs(void) {
    for (uint64_t seed = 0; seed < 7; seed++) {
        g_autofree char *path = g_strdup_printf("songs/%d.mid", (int)seed);
        if (!exists(path))
            write_song(path, seed, 7);
    }
}

#define STUDY(folder, trials)                                                                      \
    "study", "songs", "-o", folder, "--trials", trials, "--presets", "easy", "--rivals", "1",      \
        "--threads", "1"

TEST(ranks_give_the_study_of_one_process_even_after_a_kill) {
    make_songs();
    assert_int_equal(warptune(STUDY("alone", "8")), 0);
    assert_int_equal(ranks("2", STUDY("two", "8")), 0);
    assert_true(same_content("alone/results.json", "two/results.json"));
    /* The second rank is killed as soon as the study has begun. */
    write_text("doomed.sh", "[ $OMPI_COMM_WORLD_RANK = 1 ] && (until [ -e "
                            "three/pairs/easy/pairs.csv ]; do sleep 0.01; done; kill -9 $$) &\n"
                            "exec \"$@\"\n");
    assert_int_not_equal(launch("3", "sh", "doomed.sh", WARPTUNE, STUDY("three", "8")), 0);
    assert_false(exists("three/results.json"));
    assert_int_equal(ranks("3", STUDY("three", "8")), 0);
    assert_true(same_content("alone/results.json", "three/results.json"));
}

#define FRONT(folder) STUDY(folder, "11"), "--front", "--songs", "3"

TEST(ranks_give_the_front_of_one_process) {
    make_songs();
    assert_int_equal(warptune(FRONT("front-1")), 0);
    assert_int_equal(ranks("2", FRONT("front-2")), 0);
    assert_true(same_content("front-1/results.json", "front-2/results.json"));
    assert_contains(last_stdout, "The front has ");
}

TEST(ranks_give_the_index_and_the_answers_of_one_process) {
    make_songs();
    write_text("songs/bad.mid", "?");
    assert_int_equal(warptune("index", "--kind", "melody", "songs", "-o", "alone.index"), 1);
    assert_int_equal(ranks("3", "index", "--kind", "melody", "songs", "-o", "shared.index"), 1);
    assert_contains(last_stderr, "skipped songs/bad.mid");
    assert_null(strstr(strstr(last_stderr, "bad.mid") + 1, "bad.mid"));
    assert_true(same_content("alone.index", "shared.index"));
    g_unlink("songs/bad.mid");
    WT_AUTO(wt_midi) song = wt_make_song(4, 7);
    assert_true(wt_play_song(song, (wt_playing){2, 8, 1, -9, true, 0}, "hum.wav", &(wt_error){0}));
    assert_int_equal(warptune("query", "alone.index", "gone.wav", "hum.wav"), 1);
    g_autofree char *expected = g_strdup(last_stdout);
    assert_int_equal(ranks("2", "query", "alone.index", "gone.wav", "hum.wav"), 1);
    assert_string_equal(last_stdout, expected);
    assert_int_equal(ranks("2", "info", "songs"), 2);
    assert_contains(last_stderr, "info does not share its work");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(ranks_give_the_study_of_one_process_even_after_a_kill),
        cmocka_unit_test(ranks_give_the_front_of_one_process),
        cmocka_unit_test(ranks_give_the_index_and_the_answers_of_one_process),
    };
    return RUN_TESTS(tests);
}
