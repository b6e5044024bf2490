/* What the benchmarks report must add up, however fast the machine is. */
#include "eval/bench/kernels.h"
#include "tests/support.h"

static void assert_adds_up(const json_t *row) {
    double cells = wt_json_get_number(row, "rows") * wt_json_get_number(row, "columns");
    const struct {
        const char *time, *share, *peak;
        double work; /* operations, or bytes of half floats */
    } STAGES[] = {{"distances_ms", "distances_share_of_peak", "peak_int16_gops",
                   2 * cells * wt_json_get_number(row, "bins")},
                  {"median_ms", "median_share_of_peak", "peak_cache_gb_s", 2 * cells},
                  {"dtw_ms", "dtw_share_of_peak", "peak_read_gb_s", 2 * cells}};
    double sum = 0;
    for (size_t i = 0; i < G_N_ELEMENTS(STAGES); i++) {
        double ms = wt_json_get_number(row, STAGES[i].time),
               peak = 1e6 * wt_json_get_number(row, STAGES[i].peak);
        assert_true(peak > 0);
        assert_near(wt_json_get_number(row, STAGES[i].share) * peak * ms / STAGES[i].work, 1, 1e-3);
        sum += ms;
    }
    /* Each is the best of its own repeats. */
    assert_below(sum, 1.001 * wt_json_get_number(row, "total_ms"));
    assert_below(wt_json_get_number(row, "total_ms"), wt_json_get_number(row, "first_ms"));
}

TEST(at_each_level_the_stages_add_up_and_the_scans_equal_their_references) {
    for (wt_cpu_level level = WT_CPU_PLAIN; level <= WT_CPU_NEON; level++) {
        if (!wt_cpu_has(level))
            continue;
        wt_kernel_timing timing = {.level = level, .rows = 331, .columns = 257, .bins = 48};
        assert_true(wt_bench_kernels(&timing, 2, &(wt_error){0}));
        json_auto_t *row = wt_kernel_timing_to_json(&timing);
        assert_string_equal(wt_json_get_text(row, "level"), wt_cpu_name(level));
        assert_adds_up(row);
        for (int kind = 0; kind < 2; kind++) {
            json_auto_t *scan = (kind ? wt_bench_local_alignment : wt_bench_hash_scan)(level, 1);
            assert_true(json_is_true(json_object_get(scan, "equal")));
        }
    }
}

TEST(the_command_stops_at_the_chosen_level_and_names_what_is_wrong) {
    g_setenv("WARPTUNE_CPU", "none", TRUE);
    assert_int_not_equal(warptune("bench", "kernels"), 0);
    assert_contains(last_stderr, "WARPTUNE_CPU=none");
    g_setenv("WARPTUNE_CPU", "plain", TRUE);
    assert_int_equal(warptune("bench", "kernel"), 2);
    assert_contains(last_stderr, "the benchmarks are kernels");
#ifndef __SANITIZE_ADDRESS__ /* under which the full size is too slow */
    assert_int_equal(warptune("bench", "kernels", "--json"), 0);
    json_auto_t *row = output_line(-1);
    assert_string_equal(wt_json_get_text(row, "level"), "plain");
    assert_adds_up(row);
    assert_int_equal(warptune("bench", "scans"), 0);
    assert_true(g_regex_match_simple(
        "^plain, hash scan: .* equal scores\nplain, local alignment: .* equal scores\n$",
        last_stdout, 0, 0));
#endif
    g_unsetenv("WARPTUNE_CPU");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(at_each_level_the_stages_add_up_and_the_scans_equal_their_references),
        cmocka_unit_test(the_command_stops_at_the_chosen_level_and_names_what_is_wrong),
    };
    return RUN_TESTS(tests);
}
