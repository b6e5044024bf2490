#include "cli/commands.h"
#include "eval/alignment/wrong_pairs.h"

int cli_eval_confidence(cli *run) {
    int wrong = 9;
    const GOptionEntry options[] = {
        CLI_COUNT("rivals", &wrong, "Wrong recordings for each score (9)"), {0}};
    int status = cli_parse(
        run, &(cli_syntax){"PAIRS.csv",
                           "Aligns each score with its own recording and with others, and prints "
                           "how well the cost tells them apart.",
                           "eval confidence queries.csv --clip 60:90 --rivals 30", 1, 1,
                           CLI_ALIGNING | CLI_DESIGN | CLI_JSON | CLI_SEED | CLI_CLIP | CLI_RANKS,
                           options, NULL});
    if (status != CLI_SUCCESS)
        return status;
    if (wrong == 0)
        return cli_usage(run, "--rivals must be at least 1");
    g_autoptr(GPtrArray) pairs = wt_pairs_read(run->operands[0], WT_TRUTH_IGNORED, &run->error);
    if (!pairs)
        return cli_fail(run);
    g_autoptr(GArray) pair_costs =
        wt_wrong_pairs_align((wt_pair *const *)pairs->pdata, pairs->len, (size_t)wrong, run->design,
                             run->workers, "aligning", &run->error);
    wt_separation separation = wt_wrong_pairs_summarize(pair_costs, (uint64_t)run->seed);
    json_auto_t *summary = wt_separation_to_json(&separation);
    wt_acceptance accepted = wt_wrong_pairs_accepted(pair_costs, &run->design->calibration);
    if (run->json) {
        json_auto_t *rows = wt_pair_costs_to_json(pair_costs);
        for (size_t i = 0; i < json_array_size(rows); i++)
            cli_print_json(json_incref(json_array_get(rows, i)));
        json_object_set_new(summary, "accepted_right", wt_json_number(accepted.right));
        json_object_set_new(summary, "accepted_wrong", wt_json_number(accepted.wrong));
        json_object_set_new(summary, "summary", json_true());
        cli_print_json(json_incref(summary));
    } else {
        printf("%zu right and %zu wrong pairs\n", separation.queries, separation.wrong_pairs);
        if (separation.failed)
            printf("%zu of the right ones failed, and count as misses\n", separation.failed);
        cli_print_estimate("AUROC", json_object_get(summary, "auroc"));
        cli_print_estimate("MRR  ", json_object_get(summary, "mrr"));
        if (separation.wrong_pairs > 0)
            printf("accepted: %.1f%% of the right pairs, and %.1f%% of the wrong ones\n",
                   100 * accepted.right, 100 * accepted.wrong);
    }
    return separation.failed ? CLI_FAILURE : CLI_SUCCESS;
}
