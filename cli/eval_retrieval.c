/* eval match, eval melody and eval cover. */
#include "cli/commands.h"
#include "cli/retrieval.h"
#include "eval/retrieval/results.h"
#include "reports/retrieval_report.h"

#include <string.h>

typedef struct request {
    char *folder, *works, *index, **designs;
} request;

static void request_clear(request *asked) {
    g_free(asked->folder);
    g_free(asked->works);
    g_free(asked->index);
    g_strfreev(asked->designs);
}
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(request, request_clear)

static void print_method(const cli *run, const json_t *method, const json_t *findings) {
    const json_t *summary = json_object_get(method, "summary"),
                 *rows = json_object_get(method, "queries");
    if (run->json) {
        for (size_t i = 0; i < json_array_size(rows); i++)
            cli_print_json(json_incref(json_array_get(rows, i)));
        json_t *line = json_pack("{sb sO sO}", "summary", true, "design",
                                 json_object_get(method, "name"), "findings", findings);
        json_object_update(line, (json_t *)summary);
        cli_print_json(line);
        return;
    }
    cli_print_text(wt_json_get_text(method, "name"));
    printf(": %.0f queries, %.0f entries, %.0f ms a query\n",
           wt_json_get_number(summary, "queries"), wt_json_get_number(summary, "entries"),
           1000 * wt_json_get_number(summary, "median_seconds"));
    cli_print_estimate("  MRR     ", json_object_get(summary, "mrr"));
    cli_print_estimate("  MAP     ", json_object_get(summary, "map"));
    cli_print_estimate("  AUROC   ", json_object_get(summary, "auroc"));
    cli_print_estimate("  scan MRR", json_object_get(summary, "scan_mrr"));
    const char *depth = NULL;
    json_t *share = NULL;
    json_object_foreach (json_object_get(summary, "top"), depth, share) {
        printf("  top %-5s %5.1f%% (scan %.1f%%)\n", depth, 100 * json_number_value(share),
               100 * wt_json_get_number(json_object_get(summary, "scan_top"), depth));
    }
}

static int examine(cli *run, const request *asked, const wt_query_set *queries, json_t **results) {
    const char *kind = strchr(run->command, ' ') + 1;
    const char *const *names =
        asked->designs ? (const char *const *)asked->designs : (const char *[]){NULL};
    WT_AUTO(wt_index) index = asked->index ? wt_index_open(asked->index, &run->error) : NULL;
    if (asked->index && !index)
        return cli_fail(run);
    for (size_t i = 0; i == 0 || (names[0] && names[i]); i++) {
        WT_AUTO(wt_retrieval_design) design = NULL;
        int status =
            cli_choose_retrieval(run, kind, names[i], asked->index ? index : NULL, &design);
        if (status != CLI_SUCCESS)
            return status;
        if (!index || !wt_retrieval_design_fits(index->design, design, &run->error)) {
            wt_index_free(index);
            index = wt_evaluation_index(queries, (const char *const *)run->operands + 1, design,
                                        run->workers, &run->error);
        }
        if (!wt_cluster_agree(run->workers->cluster, index, &run->error))
            return cli_fail(run);
        wt_evaluation evaluation = {queries, index, run->workers};
        *results = *results
                       ? *results
                       : wt_retrieval_results_new(&evaluation, asked->folder, (uint64_t)run->seed);
        g_autofree char *name = g_path_get_basename(names[i]       ? names[i]
                                                    : asked->index ? "the index's design"
                                                                   : "default");
        print_method(run,
                     wt_retrieval_results_add(*results, &evaluation, name, design, &run->error),
                     json_object_get(*results, "findings"));
    }
    double pitch =
        wt_json_get_number(json_object_get(*results, "findings"), "within_half_semitone");
    if (!run->json && !isnan(pitch))
        printf("pitch: %.1f%% of voiced frames within half a semitone\n", 100 * pitch);
    return CLI_SUCCESS;
}

int cli_eval_retrieval(cli *run) {
    g_auto(request) asked = {0};
    const GOptionEntry options[] = {
        CLI_TEXT("output", 'o', &asked.folder, "Write the results and a report into this folder",
                 "DIR"),
        CLI_TEXTS("design", &asked.designs, "A design to measure; may be repeated (default)",
                  "DESIGN"),
        CLI_TEXTS("set", &run->assignments, "Change a parameter of the designs", "NAME=VALUE"),
        CLI_TEXT("works", 0, &asked.works,
                 "A table of track and work: any track of the work is right", "FILE"),
        CLI_TEXT("index", 0, &asked.index, "Query this index, in place of making one", "INDEX"),
        {0}};
    g_autofree char *epilogue = cli_describe_retrieval(strchr(run->command, ' ') + 1);
    g_autofree char *example = g_strconcat(
        run->command, " queries.csv others/ --design default --design paper -o report", NULL);
    int status = cli_parse(
        run,
        &(cli_syntax){
            "QUERIES.csv [INPUT...]",
            "Indexes the answers in a table (query,match or track,work) and any other inputs, "
            "and measures how the queries rank them.",
            example, 1, -1, CLI_MODEL | CLI_CLIP | CLI_ALIGNING | CLI_JSON | CLI_SEED | CLI_RANKS,
            options, epilogue});
    if (status != CLI_SUCCESS)
        return status;
    if (asked.index && (run->operands[1] || run->clip))
        return cli_usage(run, "--index makes nothing, so it takes no inputs and no --clip");
    WT_AUTO(wt_query_set) queries = wt_query_set_read(run->operands[0], asked.works, &run->error);
    json_auto_t *results = NULL;
    status = queries ? examine(run, &asked, queries, &results) : cli_fail(run);
    if (status != CLI_SUCCESS)
        return status;
    if (asked.folder && wt_cluster_leads(run->workers->cluster)) {
        g_autofree char *answer = wt_retrieval_publish(asked.folder, results, &run->error);
        if (!answer)
            return cli_fail(run);
    }
    return json_integer_value(wt_json_at(results, "methods/0/summary/failed")) ? CLI_FAILURE
                                                                               : CLI_SUCCESS;
}
