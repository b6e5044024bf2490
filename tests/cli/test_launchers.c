/* Launchers that MPI does not know, and the Slurm example, with a script in the place of srun. */
#include "tests/support.h"

#define INDEX WARPTUNE, "index", "--kind", "melody", "song.mid", "-o", "songs.index"

TEST(tasks_that_mpi_does_not_see_refuse_to_run) {
    write_song("song.mid", 1, 4);
    assert_int_equal(run_program("env", "SLURM_STEP_NUM_TASKS=4", INDEX), 1);
    assert_contains(last_stderr, "started 4 tasks (SLURM_STEP_NUM_TASKS), but MPI sees 1");
    assert_false(exists("songs.index"));
    /* A batch script is one task, whatever its job may start. */
    assert_int_equal(run_program("env", "SLURM_NTASKS=4", INDEX), 0);
    assert_int_equal(run_program("env", "SLURM_STEP_NUM_TASKS=4", "WARPTUNE_ALONE=1", INDEX), 0);
}

static int submit(const char *recordings, const char *index) {
    write_text("job.sh", "srun() { shift 4; \"$PROGRAM\" \"$@\"; }\n"
                         "SLURM_CPUS_PER_TASK=1\n"
                         "source \"$EXAMPLE\"\n");
    return run_program("env", "PROGRAM=" WARPTUNE, "EXAMPLE=" FIXTURES "/../../examples/slurm.sh",
                       "bash", "job.sh", recordings, index, "song.mid");
}

TEST(the_slurm_example_goes_on_after_a_skipped_file_and_stops_on_a_fatal_error) {
    write_song("song.mid", 1, 4);
    write_text("audio/broken.wav", "RIFF");
    WT_AUTO(wt_midi) song = wt_make_song(1, 4);
    assert_true(wt_play_song(song, (wt_playing){.tempo = 1}, "audio/song.wav", &(wt_error){0}));
    write_text("damaged.index", "not an index");
    assert_int_equal(submit("audio", "damaged.index"), 1);
    assert_int_equal(submit("nowhere", "new.index"), 1);
    assert_false(exists("matches.csv"));
    assert_int_equal(submit("audio", "new.index"), 0);
    g_autoptr(GString) matches = read_file("matches.csv");
    assert_contains(matches->str, "song.mid,1,audio/song.wav,");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(tasks_that_mpi_does_not_see_refuse_to_run),
        cmocka_unit_test(the_slurm_example_goes_on_after_a_skipped_file_and_stops_on_a_fatal_error),
    };
    return RUN_TESTS(tests);
}
