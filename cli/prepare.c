#include "eval/prepare/prepare.h"
#include "cli/commands.h"

static void print_counts(const wt_prepared *counts, bool as_json) {
    const size_t *rows = counts->rows;
    if (!as_json) {
        printf(
            "%zu different files; %zu training, %zu development and %zu test pairs; %zu left out\n",
            rows[WT_LIST_UNIQUE], rows[WT_LIST_TRAIN], rows[WT_LIST_DEV], rows[WT_LIST_TEST],
            rows[WT_LIST_LEFT_OUT]);
        return;
    }
    json_t *json = json_pack("{sI}", "failed", (json_int_t)counts->failed);
    for (int list = 0; list < WT_LISTS; list++)
        json_object_set_new(json, WT_LIST_NAMES[list], json_integer((json_int_t)rows[list]));
    cli_print_json(json);
}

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
    wt_preparation task = {.inputs = (const char *const *)run->operands,
                           .catalogue = catalogue,
                           .design = trusting ? NULL : run->design,
                           .folder = folder,
                           .seed = (uint64_t)run->seed,
                           .workers = run->workers};
    wt_prepared counts;
    if (!wt_prepare(&task, &counts, &run->error))
        return cli_fail(run);
    print_counts(&counts, run->json);
    return counts.failed ? CLI_FAILURE : CLI_SUCCESS;
}
