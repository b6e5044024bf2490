#include "align/base/files.h"
#include "align/base/output.h"
#include "align/base/text.h"
#include "align/dtw/method.h"
#include "cli/commands.h"
#include "eval/check/baseline.h"
#include "eval/check/suite.h"
#include "eval/metrics/alignment.h"
#include "reports/output_cases.h"

#include <fluidsynth.h>
#include <signal.h>
#include <string.h>
#include <unistd.h>

typedef struct request {
    char *baseline, *record, *pairs, *junit;
    gboolean fail_fast;
} request;

static void request_clear(request *asked) {
    g_free(asked->baseline);
    g_free(asked->record);
    g_free(asked->pairs);
    g_free(asked->junit);
}
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(request, request_clear)

static char last_words[128];

/* The signal is blocked until this returns, and then ends the process in its usual way. */
static void report_crash(int number) {
    wt_write_all(STDERR_FILENO, last_words, strlen(last_words));
    raise(number);
}

/* A fault in a kernel may well be a crash, so that names its level and its cases too. */
static void prepare_for_crash(wt_cpu_level level, const char *cases) {
    static const int SIGNALS[] = {SIGILL, SIGSEGV, SIGBUS, SIGFPE, SIGABRT};
    g_snprintf(last_words, sizeof last_words, "warptune: %s: crashed in %s\n", wt_cpu_name(level),
               cases);
    struct sigaction before, action = {.sa_handler = report_crash, .sa_flags = (int)SA_RESETHAND};
    for (size_t i = 0; i < G_N_ELEMENTS(SIGNALS); i++)
        if (sigaction(SIGNALS[i], NULL, &before) == 0 && before.sa_handler == SIG_DFL)
            sigaction(SIGNALS[i], &action, NULL);
}

typedef struct checker {
    cli *run;
    const request *asked;
    wt_suite suite;
    json_t *baseline; /* NULL until one is recorded */
    wt_cpu_level highest;
    bool broken; /* some case could not be run */
} checker;

static bool has_faults(const json_t *baseline, const json_t *cases) {
    json_auto_t *part = wt_baseline_part(baseline, cases);
    json_auto_t *verdicts = wt_baseline_judge(part, cases);
    return wt_first_change(verdicts);
}

/* `whole` tells whether every case was to run. */
static json_t *run_suite(checker *check, wt_cpu_level level, const wt_worker_pool *workers,
                         bool *whole) {
    wt_error *error = &check->run->error;
    json_t *cases = json_array();
    const wt_case_group *group = NULL;
    *whole = level == check->highest || check->suite.version < WT_SUITE_VERSION;
    for (size_t number = 0; (group = wt_suite_group(&check->suite, number)); number++) {
        prepare_for_crash(level, group->name);
        if (!wt_all_succeeded(wt_suite_run(&check->suite, group, *whole, workers, cases), error)) {
            wt_warn(error, "%s: failed in %s: %s", wt_cpu_name(level), group->name, error->message);
            check->broken = true;
        }
        if (check->asked->fail_fast && (check->broken || has_faults(check->baseline, cases))) {
            *whole = false;
            break;
        }
    }
    return cases;
}

/* The cache is left out, as it would hide a change to the features. */
static json_t *run_at(checker *check, wt_cpu_level level, bool *whole) {
    cli *run = check->run;
    g_setenv("WARPTUNE_CPU", wt_cpu_name(level), TRUE);
    WT_AUTO(wt_worker_pool) workers = wt_worker_pool_new(run->workers->threads, &run->error);
    if (!workers)
        return NULL;
    workers->score = run->workers->score;
    workers->recording = run->workers->recording;
    workers->progress = run->workers->progress;
    return check->asked->pairs
               ? wt_pair_cases(check->asked->pairs, run->design, workers, &run->error)
               : run_suite(check, level, workers, whole);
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
            printf("%-7s %-32s %-26s %12s %12s %9s\n", "level", "case", "measure", "baseline",
                   "now", "allowed");
        for (size_t k = 0; !run->json && k < json_array_size(faults); k++) {
            const json_t *fault = json_array_get(faults, k);
            g_autofree char *measure = wt_text_printable(wt_json_get_text(fault, "measure"));
            printf("%-7s %-32s %-26s %12.6g %12.6g %9.2g\n", level, name, measure,
                   wt_json_get_number(fault, "baseline"), wt_json_get_number(fault, "now"),
                   wt_json_get_number(fault, "allowed"));
        }
        failed += json_array_size(faults) > 0;
    }
    if (!run->json)
        printf("%s: %zu of %zu cases pass\n", level, json_array_size(verdicts) - failed,
               json_array_size(verdicts));
    const json_t *first = wt_first_change(verdicts);
    if (first && !run->json) {
        g_autofree char *name = wt_text_printable(wt_json_get_text(first, "case"));
        printf("%s: the first stage that changed is %s, as in %s\n", level,
               wt_json_get_text(first, "stage"), name);
    }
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

static bool record(checker *check, json_t *cases) {
    const char *path = check->asked->record;
    size_t failed = 0;
    for (size_t i = 0; check->asked->pairs && i < json_array_size(cases); i++) {
        const json_t *measures = json_array_get(cases, i);
        failed += json_is_null(json_object_get(measures, "cost")) ||
                  wt_json_get_number(measures, "event_error") > WT_ERROR_CLIP - 1e-6;
    }
    if (check->broken)
        return wt_fail(&check->run->error, "%s: not recorded, since some cases failed", path);
    if (failed > 0)
        return wt_fail(&check->run->error,
                       "%s: not recorded, since %zu of the %zu pairs failed and could never get "
                       "worse; mend or remove them",
                       path, failed, json_array_size(cases));
    check->baseline = json_incref(cases);
    return wt_baseline_write(path, cases, &check->run->error);
}

static void warn_if_other(const checker *check, const char *key, const char *ours) {
    const char *stored = "";
    for (size_t i = 0; !*stored && i < json_array_size(check->baseline); i++)
        stored = wt_json_get_text(json_array_get(check->baseline, i), key);
    if (*stored && strcmp(stored, ours) != 0)
        wt_warn(
            &check->run->error,
            "the baseline's %s is \"%s\", and ours \"%s\", so small changes of paths and scores "
            "will pass; --record one of your own to see them",
            key, stored, ours);
}

/* A new baseline is what the first level gives, and the others must then pass it. That is plain C
 * for a user's pairs. The suite starts with the level that users run, where it has all its cases.
 */
static int check_levels(checker *check) {
    cli *run = check->run;
    const request *asked = check->asked;
    json_auto_t *verdicts = json_object();
    bool failed = false;
    g_autofree char *arithmetic = wt_describe_arithmetic();
    warn_if_other(check, "arithmetic", arithmetic);
    warn_if_other(check, "fluidsynth", fluid_version_str());
    for (unsigned turn = 0; turn <= check->highest && !(failed && asked->fail_fast); turn++) {
        wt_cpu_level level = asked->pairs ? turn : check->highest - turn;
        if (!wt_cpu_has(level))
            continue;
        bool whole = true;
        json_auto_t *cases = run_at(check, level, &whole);
        if (!cases || (!check->baseline && !record(check, cases)))
            return cli_fail(run);
        json_auto_t *expected =
            whole ? json_incref(check->baseline) : wt_baseline_part(check->baseline, cases);
        json_t *judged = wt_baseline_judge(expected, cases);
        json_object_set_new(verdicts, wt_cpu_name(level), judged);
        failed |= print_faults(run, wt_cpu_name(level), judged) > 0 || check->broken;
        fflush(stdout);
    }
    if (asked->junit && !wt_write_file(asked->junit, wt_verdicts_junit(verdicts), &run->error))
        return cli_fail(run);
    return failed ? CLI_FAILURE : CLI_SUCCESS;
}

static int check(cli *run, const request *asked) {
    if (!wt_outputs_check((char *[]){asked->record, asked->junit}, 2, &run->error))
        return cli_fail(run);
    wt_cpu_level highest = WT_CPU_PLAIN;
    int version = WT_SUITE_VERSION;
    json_auto_t *baseline =
        asked->record ? NULL : wt_baseline_read(asked->baseline, &version, &run->error);
    if ((!asked->record && !baseline) || !wt_cpu_choose(&highest, &run->error) ||
        (version == 1 && !keep_released_default(run, asked)))
        return cli_fail(run);
    g_autofree char *folder = asked->pairs ? NULL : wt_make_temporary_folder(&run->error);
    if (!asked->pairs && !folder)
        return cli_fail(run);
    checker work = {run,     asked, {version, folder, &WT_OUTPUT_CASES}, json_incref(baseline),
                    highest, false};
    int status = check_levels(&work);
    json_decref(work.baseline);
    if (folder)
        wt_remove_folder(folder);
    return status;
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
        CLI_FLAG("fail-fast", &asked.fail_fast, "Stop soon after the first case that fails"),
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
    if (asked.fail_fast && asked.record)
        return cli_usage(run, "--record needs every case, so it does not go with --fail-fast");
    if (asked.pairs && !asked.baseline && !asked.record)
        return cli_usage(
            run, "--pairs needs a baseline of its own: give --record first, and --baseline later");
    if (!asked.pairs && (run->design_name || run->assignments || run->soundfont ||
                         run->recording_soundfont || run->reverb || run->jumps))
        return cli_usage(run,
                         "the suite is fixed; designs, --jumps and SoundFonts are for --pairs");
    return check(run, &asked);
}
