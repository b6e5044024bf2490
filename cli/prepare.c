#include "eval/prepare/prepare.h"
#include "cli/commands.h"

int cli_prepare(cli *run) {
    g_autofree char *folder = NULL;
    g_autofree char *catalogue = NULL;
    gboolean trusting = FALSE;
    const GOptionEntry options[] = {
        CLI_TEXT("output", 'o', &folder, "The folder for the lists", "DIR"),
        CLI_TEXT("catalogue", 0, &catalogue, "A table of recordings: path, artist and title",
                 "FILE"),
        CLI_FLAG("no-align", &trusting, "Keep every pair whose names fit"),
        {0}};
    int status = cli_parse(
        run, &(cli_syntax){"MIDI... -o DIR",
                           "Removes duplicates, pairs the rest with a catalogue by their names, "
                           "keeps the pairs that "
                           "align, and splits them by song.",
                           "prepare scraped/ --catalogue tracks.csv --design beats -o lists", 1, -1,
                           CLI_ALIGNING | CLI_DESIGN | CLI_SEED | CLI_JSON, options, NULL});
    if (status != CLI_SUCCESS)
        return status;
    if (!folder || ((trusting || !catalogue) && (run->design_name || run->assignments)))
        return cli_usage(run, "%s",
                         folder ? "nothing is aligned, so there is no use for a design"
                                : "-o must name a folder");
    json_auto_t *counts = wt_prepare(&(wt_preparation){(const char *const *)run->operands,
                                                       catalogue, trusting ? NULL : run->design,
                                                       folder, (uint64_t)run->seed, run->workers},
                                     &run->error);
    if (!counts)
        return cli_fail(run);
    if (run->json)
        cli_print_json(json_incref(counts));
    else
        printf("%.0f different files; %.0f training, %.0f development and %.0f test pairs; %.0f "
               "left out\n",
               wt_json_get_number(counts, "unique"), wt_json_get_number(counts, "train"),
               wt_json_get_number(counts, "dev"), wt_json_get_number(counts, "test"),
               wt_json_get_number(counts, "left-out"));
    return wt_json_get_number(counts, "failed") > 0 ? CLI_FAILURE : CLI_SUCCESS;
}
