#include "cli/commands.h"
#include "search/command_tuning.h"

int cli_tune(cli *run) {
    g_autofree char *folder = NULL;
    g_autofree char *space = NULL;
    int trials = 50;
    gboolean maximize = FALSE;
    const GOptionEntry options[] = {
        CLI_TEXT("output", 'o', &folder, "The folder for the trials; the same command resumes them",
                 "DIR"),
        CLI_TEXT("space", 0, &space, "The parameters, as JSON", "FILE"),
        CLI_COUNT("trials", &trials, "Times to run the command (50)"),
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
                      "[64, 512, \"integer\"], \"mode\": [\"a\", \"b\"]}\n"});
    if (status != CLI_SUCCESS)
        return status;
    if (!folder || !space || trials == 0)
        return cli_usage(run, "%s",
                         trials ? "give both --space and -o" : "--trials must be at least 1");
    wt_tuning tuning = {.folder = folder,
                        .trials = (size_t)trials,
                        .seed = (uint64_t)run->seed,
                        .workers = run->workers};
    json_auto_t *best =
        wt_tune_command(tuning, space, (const char *const *)run->operands, maximize, &run->error);
    if (!best)
        return cli_fail(run);
    json_object_del(best, "value");
    if (!run->json)
        printf("Trial %.0f is the best, with %g: ", wt_json_get_number(best, "number"),
               wt_json_get_number(best, "result"));
    cli_print_json(json_incref(run->json ? best : json_object_get(best, "values")));
    return CLI_SUCCESS;
}
