/* eval match, eval melody and eval cover. */
#include "cli/commands.h"
#include "eval/alignment/wrong_pairs.h"
#include "eval/retrieval/results.h"
#include "reports/retrieval_report.h"

#include <string.h>

typedef struct request {
    char *folder, *works, *index, **designs;
    gboolean oracle, absent, no_findings;
} request;

static void request_clear(request *asked) {
    g_free(asked->folder);
    g_free(asked->works);
    g_free(asked->index);
    g_strfreev(asked->designs);
}
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(request, request_clear)

static void print_json(const json_t *method, const json_t *findings) {
    const json_t *rows = json_object_get(method, "queries");
    for (size_t i = 0; i < json_array_size(rows); i++)
        cli_print_json(json_incref(json_array_get(rows, i)));
    json_t *line = json_pack("{sb sO sO}", "summary", true, "design",
                             json_object_get(method, "name"), "findings", findings);
    json_object_update(line, json_object_get(method, "summary"));
    cli_print_json(line);
}

static void print_estimate(const char *name, wt_estimate estimate) {
    json_auto_t *json = wt_estimate_to_json(estimate);
    cli_print_estimate(name, json);
}

static void print_summary(const char *name, const wt_retrieval_summary *summary, bool absent) {
    cli_print_text(name);
    printf(": %zu queries, %zu entries, %.0f ms a query\n", summary->queries, summary->entries,
           1000 * summary->median_seconds);
    if (absent) {
        printf("  %.1f%% of the queries get a match\n", 100 * summary->accepted_wrong);
        return;
    }
    print_estimate("  MRR     ", summary->final.mrr);
    print_estimate("  MAP     ", summary->map);
    print_estimate("  AUROC   ", summary->auroc);
    print_estimate("  scan MRR", summary->scan.mrr);
    for (size_t i = 0; i < summary->depth_count; i++)
        printf("  top %-5zu %5.1f%% (scan %.1f%%)\n", summary->depths[i],
               100 * summary->final.top[i], 100 * summary->scan.top[i]);
    printf("  accepted  %5.1f%% of right answers, %.1f%% of the best wrong ones\n",
           100 * summary->accepted_right, 100 * summary->accepted_wrong);
}

typedef struct progress {
    json_t *results;
    bool flawed; /* some query failed, or some answer could not be indexed */
} progress;

static bool measure_design(cli *run, const request *asked, const wt_evaluation *evaluation,
                           const wt_retrieval_design *design, const char *name, progress *so_far) {
    WT_AUTO(wt_ground_truth) truth =
        wt_ground_truth_new(evaluation->queries, evaluation->index, &run->error);
    bool complete = truth && (asked->absent || wt_ground_truth_is_complete(truth, &run->error));
    if (!truth || (!complete && asked->index))
        return false;
    if (!so_far->results)
        so_far->results = wt_retrieval_results_new(
            evaluation, truth, asked->folder && !asked->no_findings, (uint64_t)run->seed);
    g_autofree char *stage = g_strdup_printf(
        "querying (%zu)", json_array_size(json_object_get(so_far->results, "methods")) + 1);
    wt_answers_rule rule = asked->oracle   ? WT_ANSWERS_PROMOTED
                           : asked->absent ? WT_ANSWERS_ABSENT
                                           : WT_ANSWERS_COMPETE;
    g_autoptr(GArray) results = wt_evaluate(evaluation, truth, design, rule, stage, &run->error);
    g_autofree char *file_name = g_path_get_basename(name);
    g_autofree char *label = g_strconcat(file_name, asked->oracle ? " with an oracle" : "", NULL);
    wt_measured_design measured = {
        label, design, results,
        wt_summarize_results(results, wt_index_size(evaluation->index), (uint64_t)run->seed),
        run->workers->threads};
    const json_t *method = wt_retrieval_results_add(so_far->results, &measured);
    so_far->flawed |= !complete || measured.summary.failed > 0;
    if (run->json)
        print_json(method, json_object_get(so_far->results, "findings"));
    else
        print_summary(label, &measured.summary, asked->absent);
    return true;
}

static int measure_designs(cli *run, const request *asked, const wt_query_set *queries,
                           progress *so_far) {
    const char *kind = strchr(run->command, ' ') + 1,
               *unnamed = asked->index ? "the index's design" : "default";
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
        if (!wt_cluster_agree(run->workers->cluster, index, &run->error) ||
            !measure_design(run, asked, &(wt_evaluation){queries, index, run->workers}, design,
                            names[i] ? names[i] : unnamed, so_far))
            return cli_fail(run);
    }
    double pitch =
        wt_json_get_number(json_object_get(so_far->results, "findings"), "within_half_semitone");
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
        CLI_FLAG("oracle", &asked.oracle,
                 "Refine the right answers in any case, which bounds what refining all would give"),
        CLI_FLAG("absent", &asked.absent,
                 "Leave out the right answers, and count the queries that still get a match"),
        CLI_FLAG("no-findings", &asked.no_findings,
                 "Leave the tables of hashes and seeds out of the report"),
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
    if (asked.absent && (asked.oracle || asked.folder))
        return cli_usage(run,
                         "--absent leaves no answer to rank, so it takes no --oracle and no -o");
    WT_AUTO(wt_query_set) queries = wt_query_set_read(run->operands[0], asked.works, &run->error);
    progress done = {0};
    status = queries ? measure_designs(run, &asked, queries, &done) : cli_fail(run);
    json_auto_t *results = done.results;
    if (status != CLI_SUCCESS)
        return status;
    if (asked.folder && wt_cluster_leads(run->workers->cluster)) {
        g_autofree char *answer = wt_retrieval_publish(asked.folder, results, &run->error);
        if (!answer)
            return cli_fail(run);
    }
    return done.flawed ? CLI_FAILURE : CLI_SUCCESS;
}
