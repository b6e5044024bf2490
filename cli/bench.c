#include "cli/commands.h"
#include "eval/bench/kernels.h"
#include "eval/metrics/statistics.h"
#include "search/optimizer/test_functions.h"

enum { ROWS = 5000, COLUMNS = 4500, BINS = 48, REPEATS = 9, PLAIN_REPEATS = 2, SEEDS = 10 };

static void print_kernels(const wt_kernel_timing *timing) {
    static const char *const PEAKS[WT_KERNEL_STAGES] = {"GOP/s in 16 bits", "GB/s from the cache",
                                                        "GB/s from memory"};
    const double peaks[WT_KERNEL_STAGES] = {timing->integer_peak, timing->cache_peak,
                                            timing->reading_peak};
    printf("%s: %.1f ms in all (%.1f ms the first time); the float peak is %.0f GFLOP/s\n",
           wt_cpu_name(timing->level), 1e3 * timing->total, 1e3 * timing->first,
           timing->float_peak / 1e9);
    for (wt_kernel_stage stage = 0; stage < WT_KERNEL_STAGES; stage++)
        printf("  %-10s %7.1f ms  %3.0f%% of the peak of %.0f %s\n", wt_kernel_stage_name(stage),
               1e3 * timing->seconds[stage], 100 * timing->share_of_peak[stage], peaks[stage] / 1e9,
               PEAKS[stage]);
}

static int bench_kernels(cli *run) {
    wt_cpu_level highest = WT_CPU_PLAIN;
    if (!wt_cpu_choose(&highest, &run->error))
        return cli_fail(run);
    if (!run->json)
        printf("Cosine distances, their median, DTW and the path: %d by %d synthetic frames of %d "
               "bins, on one core.\n",
               ROWS, COLUMNS, BINS);
    for (wt_cpu_level level = WT_CPU_PLAIN; level <= highest; level++) {
        wt_kernel_timing timing = {.level = level, .rows = ROWS, .columns = COLUMNS, .bins = BINS};
        if (!wt_cpu_has(level))
            continue;
        if (!wt_bench_kernels(&timing, level == WT_CPU_PLAIN ? PLAIN_REPEATS : REPEATS,
                              &run->error))
            return cli_fail(run);
        if (run->json)
            cli_print_json(wt_kernel_timing_to_json(&timing));
        else
            print_kernels(&timing);
    }
    return CLI_SUCCESS;
}

static int bench_scans(cli *run) {
    wt_cpu_level highest = WT_CPU_PLAIN;
    if (!wt_cpu_choose(&highest, &run->error))
        return cli_fail(run);
    bool equal = true;
    for (int i = 0; i < 2 * ((int)highest + 1); i++) {
        if (!wt_cpu_has((wt_cpu_level)(i / 2)))
            continue;
        json_auto_t *result =
            (i % 2 ? wt_bench_local_alignment : wt_bench_hash_scan)((wt_cpu_level)(i / 2), REPEATS);
        equal &= json_is_true(json_object_get(result, "equal"));
        if (run->json)
            cli_print_json(json_incref(result));
        else
            printf(
                "%s, %s: %.2f us a pair, %.1f times as fast as scalar code (%.1f us); %s scores\n",
                wt_json_get_text(result, "level"), wt_json_get_text(result, "benchmark"),
                wt_json_get_number(result, "vector_us"), wt_json_get_number(result, "ratio"),
                wt_json_get_number(result, "scalar_us"),
                json_is_true(json_object_get(result, "equal")) ? "equal" : "DIFFERENT");
    }
    return equal ? CLI_SUCCESS : CLI_FAILURE;
}

static void bench_function(const cli *run, const wt_test_function *function) {
    double medians[2], found[SEEDS];
    for (int guided = 0; guided < 2; guided++) {
        for (uint64_t seed = 0; seed < SEEDS; seed++)
            found[seed] = wt_test_function_minimize(function, guided, (uint64_t)run->seed + seed);
        medians[guided] = wt_quantile((wt_values){found, SEEDS}, 0.5);
    }
    if (run->json)
        cli_print_json(json_pack("{ss ss si sf sf sf}", "benchmark", "optimizer", "function",
                                 function->name, "evaluations", (int)function->evaluations,
                                 "minimum", function->minimum, "median", medians[1],
                                 "random_median", medians[0]));
    else
        printf("%s, %zu evaluations, median of %d seeds: %.5f (minimum %.5f, random search %.5f)\n",
               function->name, function->evaluations, SEEDS, medians[1], function->minimum,
               medians[0]);
}

int cli_bench(cli *run) {
    int status =
        cli_parse(run, &(cli_syntax){"[kernels|scans|optimizer]",
                                     "Times the kernels of alignment and of the scans at each CPU "
                                     "level, or runs the optimizer on standard functions.",
                                     "bench --json", 0, 1, CLI_JSON | CLI_SEED, NULL, NULL});
    if (status != CLI_SUCCESS)
        return status;
    if (!run->operands)
        return (status = bench_kernels(run)) == CLI_SUCCESS ? bench_scans(run) : status;
    if (g_str_equal(run->operands[0], "kernels"))
        return bench_kernels(run);
    if (g_str_equal(run->operands[0], "scans"))
        return bench_scans(run);
    if (!g_str_equal(run->operands[0], "optimizer"))
        return cli_usage(run, "the benchmarks are kernels, scans, optimizer and index");
    bench_function(run, &WT_BRANIN);
    bench_function(run, &WT_HARTMANN_6);
    bench_function(run, &WT_PLATEAU_30);
    return CLI_SUCCESS;
}
