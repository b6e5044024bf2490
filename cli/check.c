#include "align/base/output.h"
#include "align/base/text.h"
#include "align/dtw/method.h"
#include "cli/commands.h"
#include "eval/alignment/pairs.h"
#include "eval/check/baseline.h"
#include "eval/check/suite.h"
#include "eval/metrics/alignment.h"

#include <string.h>

typedef struct request {
    char *baseline, *record, *pairs, *junit;
} request;

static void request_clear(request *asked) {
    g_free(asked->baseline);
    g_free(asked->record);
    g_free(asked->pairs);
    g_free(asked->junit);
}
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(request, request_clear)

/* The cache is left out, as it would hide a change to the features. */
static json_t *run_at(cli *run, const request *asked, const wt_suite *suite, wt_cpu_level level) {
    g_setenv("WARPTUNE_CPU", wt_cpu_name(level), TRUE);
    WT_AUTO(wt_worker_pool) workers = wt_worker_pool_new(run->workers->threads, &run->error);
    if (!workers)
        return NULL;
    workers->score = run->workers->score;
    workers->recording = run->workers->recording;
    workers->progress = run->workers->progress;
    return suite ? wt_suite_run(suite, workers, &run->error)
                 : wt_pairs_results(asked->pairs, run->design, workers, &run->error);
}

static size_t print_faults(const cli *run, const char *level, const json_t *verdicts) {
    size_t failed = 0;
    for (size_t i = 0; i < json_array_size(verdicts); i++) {
        json_t *verdict = json_array_get(verdicts, i), *faults = json_object_get(verdict, "faults");
        g_autofree char *name = wt_text_printable(wt_json_get_text(verdict, "case"));
        json_object_set_new(verdict, "level", json_string(level));
        if (run->json)
            cli_print_json(json_incref(verdict));
        else if (json_array_size(faults) > 0 && failed == 0)
            printf("%-7s %-32s %-22s %12s %12s %9s\n", "level", "case", "measure", "baseline",
                   "now", "allowed");
        for (size_t k = 0; !run->json && k < json_array_size(faults); k++) {
            const json_t *fault = json_array_get(faults, k);
            g_autofree char *measure = wt_text_printable(wt_json_get_text(fault, "measure"));
            printf("%-7s %-32s %-22s %12.6g %12.6g %9.2g\n", level, name, measure,
                   wt_json_get_number(fault, "baseline"), wt_json_get_number(fault, "now"),
                   wt_json_get_number(fault, "allowed"));
        }
        failed += json_array_size(faults) > 0;
    }
    if (!run->json)
        printf("%s: %zu of %zu cases pass\n", level, json_array_size(verdicts) - failed,
               json_array_size(verdicts));
    return failed;
}

/* What a baseline of version 1 calls `default` has another name now. */
static bool keep_released_default(cli *run, const request *asked) {
    if (asked->pairs && run->design_name && strcmp(run->design_name, "default") != 0)
        return true;
    wt_warn(
        &run->error,
        "%s: is of version 1, so the design version-1 stands in for default; record it again to "
        "check today's",
        asked->baseline);
    *run->design = wt_method_released_design(&wt_multiscale_method);
    for (char **assignment = run->assignments; assignment && *assignment; assignment++)
        if (!wt_design_set(run->design, *assignment, &run->error))
            return false;
    return wt_design_allow_jumps(run->design, run->jumps, &run->error);
}

static bool record(const char *path, const json_t *cases, wt_error *error) {
    size_t failed = 0;
    for (size_t i = 0; i < json_array_size(cases); i++) {
        const json_t *measures = json_array_get(cases, i);
        failed += json_is_null(json_object_get(measures, "cost")) ||
                  wt_json_get_number(measures, "event_error") > WT_ERROR_CLIP - 1e-6;
    }
    if (failed > 0)
        return wt_fail(error,
                       "%s: not recorded, since %zu of the %zu pairs failed and could never get "
                       "worse; mend or remove them",
                       path, failed, json_array_size(cases));
    return wt_baseline_write(path, cases, error);
}

static int check(cli *run, const request *asked) {
    if (!wt_outputs_check((char *[]){asked->record, asked->junit}, 2, &run->error))
        return cli_fail(run);
    wt_cpu_level highest = WT_CPU_PLAIN;
    int version = WT_BASELINE_VERSION;
    json_auto_t *baseline =
        asked->record ? NULL : wt_baseline_read(asked->baseline, &version, &run->error);
    if ((!asked->record && !baseline) || !wt_cpu_choose(&highest, &run->error) ||
        (version == 1 && !keep_released_default(run, asked)))
        return cli_fail(run);
    WT_AUTO(wt_suite) suite =
        asked->pairs ? NULL : wt_suite_new(version, run->workers, &run->error);
    if (!asked->pairs && !suite)
        return cli_fail(run);
    json_auto_t *verdicts = json_object();
    size_t failed = 0;
    for (wt_cpu_level level = WT_CPU_PLAIN; level <= highest; level++) {
        if (!wt_cpu_has(level))
            continue;
        json_auto_t *cases = run_at(run, asked, suite, level);
        /* A new baseline is what plain C gives, and the other levels must then pass it. */
        if (!cases || (!baseline && !record(asked->record, cases, &run->error)))
            return cli_fail(run);
        baseline = baseline ? baseline : json_incref(cases);
        json_object_set_new(verdicts, wt_cpu_name(level), wt_baseline_judge(baseline, cases));
        failed +=
            print_faults(run, wt_cpu_name(level), json_object_get(verdicts, wt_cpu_name(level)));
    }
    if (asked->junit && !wt_write_file(asked->junit, wt_verdicts_junit(verdicts), &run->error))
        return cli_fail(run);
    return failed ? CLI_FAILURE : CLI_SUCCESS;
}

int cli_check(cli *run) {
    g_auto(request) asked = {0};
    const GOptionEntry options[] = {
        CLI_TEXT("baseline", 0, &asked.baseline, "Compare with this, in place of the built-in one",
                 "FILE"),
        CLI_TEXT("record", 0, &asked.record, "Write a new baseline", "FILE"),
        CLI_TEXT("pairs", 0, &asked.pairs, "Align your own labelled pairs, in place of the suite",
                 "PAIRS.csv"),
        CLI_TEXT("junit", 0, &asked.junit, "Also write the verdicts as JUnit XML", "FILE"),
        {0}};
    int status = cli_parse(
        run,
        &(cli_syntax){
            "",
            "Runs a fixed suite at each CPU level, and lists whatever is worse than in a baseline.",
            "check --pairs pairs.csv --baseline last-release.json --junit check.xml", 0, 0,
            CLI_THREADS | CLI_SOUND | CLI_DESIGN | CLI_JUMPS | CLI_JSON, options, NULL});
    if (status != CLI_SUCCESS)
        return status;
    if (asked.baseline && asked.record)
        return cli_usage(run, "give --baseline or --record, not both");
    if (asked.pairs && !asked.baseline && !asked.record)
        return cli_usage(
            run, "--pairs needs a baseline of its own: give --record first, and --baseline later");
    if (!asked.pairs && (run->design_name || run->assignments || run->soundfont ||
                         run->recording_soundfont || run->reverb || run->jumps))
        return cli_usage(run,
                         "the suite is fixed; designs, --jumps and SoundFonts are for --pairs");
    return check(run, &asked);
}
