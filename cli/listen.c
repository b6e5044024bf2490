/* Both ends of a listening evaluation: listen, and eval ratings. */
#include "cli/commands.h"
#include "reports/listening.h"

int cli_listen(cli *run) {
    g_autofree char *folder = NULL;
    const GOptionEntry options[] = {
        CLI_TEXT("output", 'o', &folder, "The folder for the files and ratings.csv", "DIR"), {0}};
    int status = cli_parse(
        run,
        &(cli_syntax){
            "PAIRS.csv -o DIR",
            "Makes stereo files of aligned pairs, in a random order and with their scores hidden.",
            "listen pairs.csv -o listening", 1, 1, CLI_ALIGNING | CLI_DESIGN | CLI_JUMPS | CLI_SEED,
            options, NULL});
    if (status != CLI_SUCCESS)
        return status;
    if (!folder)
        return cli_usage(run, "-o must name a folder");
    g_autoptr(GPtrArray) pairs = wt_pairs_read(run->operands[0], WT_TRUTH_IGNORED, &run->error);
    WT_AUTO(wt_failures) failures =
        pairs ? wt_listening_prepare(pairs, run->design, run->workers, (uint64_t)run->seed, folder,
                                     &run->error)
              : NULL;
    if (!failures)
        return cli_fail(run);
    if (failures->count < pairs->len)
        puts("Rate each file in ratings.csv, without opening key.csv:\n"
             "  1 wrong song, 2 failed, 3 sloppy, 4 aligned but with flaws in the score, 5 "
             "perfect.\n"
             "Then run warptune eval ratings on the folder.");
    return cli_list_skipped(failures);
}

int cli_eval_ratings(cli *run) {
    int status = cli_parse(
        run, &(cli_syntax){
                 "DIR [RATINGS.csv]",
                 "Compares your ratings with the hidden scores, and writes a report in the folder.",
                 "eval ratings listening", 1, 2, CLI_JSON, NULL, NULL});
    if (status != CLI_SUCCESS)
        return status;
    json_auto_t *figures = wt_listening_report(run->operands[0], run->operands[1], &run->error);
    if (!figures)
        return cli_fail(run);
    if (run->json) {
        cli_print_json(json_incref(figures));
    } else if (json_is_null(json_object_get(figures, "cost_threshold"))) {
        puts("An AUROC and a threshold need ratings both below 3 and from 3 up.");
    } else {
        cli_print_estimate("AUROC", json_object_get(figures, "auroc"));
        printf("Suggested threshold: accept a cost of at most %.3f\n",
               wt_json_get_number(figures, "cost_threshold"));
    }
    return CLI_SUCCESS;
}
