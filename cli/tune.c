#include "cli/commands.h"
#include "search/tuning/command.h"

#include <math.h>

int cli_tune(cli *run) {
    g_autofree char *folder = NULL;
    g_autofree char *space = NULL;
    g_autofree char *start = NULL;
    int trials = 50;
    double timeout = HUGE_VAL;
    gboolean maximize = FALSE;
    const GOptionEntry options[] = {
        CLI_TEXT("output", 'o', &folder, "The folder for the trials; the same command resumes them",
                 "DIR"),
        CLI_TEXT("space", 0, &space, "The parameters, as JSON", "FILE"),
        CLI_TEXT("start", 0, &start, "Values to try first and search around, as JSON", "FILE"),
        CLI_COUNT("trials", &trials, "Times to run the command (50)"),
        {"timeout", 0, 0, G_OPTION_ARG_DOUBLE, &timeout,
         "Stop a trial after this long, and count it as failed", "SECONDS"},
        CLI_FLAG("maximize", &maximize, "Look for the highest result, not the lowest"),
        {0}};
    int status = cli_parse(
        run,
        &(cli_syntax){"--space FILE -o DIR -- COMMAND...",
                      "Tunes any command. {name} in its arguments stands for a parameter, and the "
                      "last number that it prints is its result.",
                      "tune --space space.json -o tuned -- ./my-aligner --hop {hop} --mode {mode}",
                      1, -1, CLI_SEED | CLI_JSON, options,
                      "\nA space:\n  {\"gain\": [0, 1], \"rate\": [0.001, 1, \"log\"], \"hop\": "
                      "[64, 4096, \"log\", \"integer\"],\n   \"bins\": [12, 24, 36], \"mode\": "
                      "[\"a\", \"b\"]}\n"});
    if (status != CLI_SUCCESS)
        return status;
    if (!folder || !space || trials == 0)
        return cli_usage(run, "%s",
                         trials ? "give both --space and -o" : "--trials must be at least 1");
    if (!(timeout > 0))
        return cli_usage(run, "--timeout takes a number of seconds above 0");
    wt_command_tuning tuning = {
        .request = {folder, space, (size_t)trials, (uint64_t)run->seed, run->workers},
        .command = (const char *const *)run->operands,
        .maximize = maximize,
        .start_path = start,
        .timeout = timeout};
    wt_command_result best;
    if (!wt_tune_command(&tuning, &best, &run->error))
        return cli_fail(run);
    if (!run->json)
        printf("Trial %zu is the best, with %g: ", best.trial, best.result);
    cli_print_json(run->json ? json_pack("{sI so so}", "number", (json_int_t)best.trial, "values",
                                         best.values, "result", wt_json_number(best.result))
                             : best.values);
    return CLI_SUCCESS;
}
