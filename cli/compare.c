#include "cli/commands.h"
#include "eval/alignment/pairs.h"
#include "eval/results/results.h"

static json_t *rows_of(cli *run, const char *operand, const char *pairs) {
    if (!pairs)
        return wt_read_result_rows(operand, &run->error);
    WT_AUTO(wt_design) design = wt_design_load(operand, &run->error);
    wt_error refusal = {0};
    if (design && !wt_design_allow_jumps(design, run->jumps, &refusal))
        wt_warn(&run->error, "%s: runs without --jumps: %s", operand, refusal.message);
    return design ? wt_pairs_results(pairs, design, run->workers, &run->error) : NULL;
}

static void print_measure(const json_t *measure) {
    const json_t *difference = json_object_get(measure, "difference");
    printf("%-18s %6.0f %9.4f %9.4f %+10.4f (%+.4f to %+.4f) %9.2g %6.0f %6.0f\n",
           wt_json_get_text(measure, "measure"), wt_json_get_number(measure, "pairs"),
           wt_json_get_number(measure, "first"), wt_json_get_number(measure, "second"),
           wt_json_get_number(difference, "value"), wt_json_get_number(difference, "low"),
           wt_json_get_number(difference, "high"), wt_json_get_number(measure, "p"),
           wt_json_get_number(measure, "better"), wt_json_get_number(measure, "worse"));
}

int cli_compare(cli *run) {
    g_autofree char *pairs = NULL;
    const GOptionEntry options[] = {
        CLI_TEXT("pairs", 0, &pairs, "Align these labelled pairs; the operands are then designs",
                 "PAIRS.csv"),
        {0}};
    int status =
        cli_parse(run, &(cli_syntax){"FIRST SECOND",
                                     "Compares two designs, or two results of eval "
                                     "--json, eval -o or check --record, pair by pair.",
                                     "compare gold default --pairs pairs.csv", 2, 2,
                                     CLI_ALIGNING | CLI_JUMPS | CLI_SEED | CLI_JSON | CLI_RANKS,
                                     options, NULL});
    if (status != CLI_SUCCESS)
        return status;
    if (run->jumps && !pairs)
        return cli_usage(run, "--jumps goes with --pairs; result files are compared as they are");
    json_auto_t *first = rows_of(run, run->operands[0], pairs);
    json_auto_t *second = first ? rows_of(run, run->operands[1], pairs) : NULL;
    json_auto_t *measures =
        second ? wt_compare_rows(first, second, (uint64_t)run->seed, &run->error) : NULL;
    if (second && !measures)
        wt_fail(&run->error, "%s and %s: %s", run->operands[0], run->operands[1],
                run->error.message);
    if (!measures)
        return cli_fail(run);
    if (!run->json)
        puts("measure             pairs     first    second difference (95% interval)              "
             " p better  worse");
    for (size_t i = 0; i < json_array_size(measures); i++) {
        if (run->json)
            cli_print_json(json_incref(json_array_get(measures, i)));
        else
            print_measure(json_array_get(measures, i));
    }
    return CLI_SUCCESS;
}
