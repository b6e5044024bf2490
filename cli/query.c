#include "align/base/files.h"
#include "align/base/text.h"
#include "align/retrieval/retriever.h"
#include "cli/commands.h"

static const char *const COLUMNS[] = {"score", "confidence",  "offset",    "transposition",
                                      "tempo", "query_start", "query_end", "start",
                                      "end",   "channel",     "scan_rank", "scan_score"};

static void print_hit(const cli *run, const char *query, size_t rank, const wt_hit *hit,
                      const char *file) {
    double known = hit->refined && hit->tempo > 0 ? 0 : NAN;
    double values[G_N_ELEMENTS(COLUMNS)] = {hit->score,
                                            hit->confidence,
                                            known + hit->query_start - hit->start,
                                            known + hit->transposition,
                                            known + hit->tempo,
                                            known + hit->query_start,
                                            known + hit->query_end,
                                            known + hit->start,
                                            known + hit->end,
                                            hit->channel ? hit->channel : (double)NAN,
                                            (double)hit->scan_rank,
                                            hit->scan_score};
    bool match = hit->confidence >= WT_CONFIDENCE_THRESHOLD;
    json_auto_t *object =
        json_pack("{so sI so so sb}", "query", wt_json_text(query), "rank", (json_int_t)rank,
                  "path", wt_json_text(hit->path), "file", wt_json_text(file), "match", match);
    g_autoptr(GString) row = g_string_new(NULL);
    wt_csv_append_path(row, query);
    g_string_append_printf(row, ",%zu,", rank);
    wt_csv_append_path(row, hit->path);
    for (size_t i = 0; i < G_N_ELEMENTS(COLUMNS); i++) {
        double value = round(values[i] * 1e5) / 1e5;
        json_object_set_new(object, COLUMNS[i], wt_json_number(value));
        g_string_append_c(row, ',');
        if (isfinite(value))
            g_string_append_printf(row, "%.10g", value);
    }
    wt_csv_append_path(g_string_append(row, match ? ",yes," : ",no,"), file);
    if (run->json)
        cli_print_json(json_incref(object));
    else
        puts(row->str);
}

typedef struct request {
    const wt_index *index;
    const wt_retrieval_design *design;
    size_t top;
    gboolean matches_only;
} request;

static bool answer(cli *run, const request *asked, const char *path) {
    WT_AUTO(wt_input) query =
        wt_input_open_track(path, run->track, &run->workers->score, &run->error);
    WT_AUTO(wt_hits) hits = wt_cluster_agree(run->workers->cluster, query, &run->error)
                                ? wt_retrieve(asked->index, asked->design, query, asked->top, NULL,
                                              run->workers, &run->error)
                                : NULL;
    for (size_t i = 0; hits && i < hits->count; i++) {
        if (asked->matches_only && hits->at[i].confidence < WT_CONFIDENCE_THRESHOLD)
            continue;
        g_autofree char *file = wt_index_locate(asked->index, hits->at[i].entry, &run->error);
        if (!file)
            return false;
        print_hit(run, path, i + 1, &hits->at[i], file);
    }
    fflush(stdout);
    if (hits && wt_cluster_leads(run->cluster) &&
        (hits->count == 0 || hits->at[0].confidence < WT_CONFIDENCE_THRESHOLD))
        cli_message("no match for ", path);
    return hits;
}

/* A folder gives the sort of query that the kind is for or, if it has none, any that will do. */
static GPtrArray *find_queries(cli *run, const wt_retriever *retriever) {
    const char *const *inputs = (const char *const *)run->operands + 1;
    g_autoptr(GPtrArray) usual = wt_find_files(
        inputs, retriever == &wt_match_retriever ? WT_MIDI_EXTENSIONS : WT_RECORDING_EXTENSIONS,
        &run->error);
    return usual->len > 0 ? g_steal_pointer(&usual)
                          : wt_find_files(inputs, WT_ALL_EXTENSIONS, &(wt_error){0});
}

static int answer_all(cli *run, const request *asked) {
    const wt_retriever *retriever = asked->design->retriever;
    g_autoptr(GPtrArray) queries = find_queries(run, retriever);
    if (queries->len == 0 &&
        !wt_fail(&run->error, "%s: holds no queries for an index of the kind %s", run->operands[1],
                 retriever->kind))
        return cli_fail(run);
    for (size_t i = 0; !run->json && i < G_N_ELEMENTS(COLUMNS); i++)
        printf("%s,%s%s", i ? "" : "query,rank,path", COLUMNS[i],
               i + 1 < G_N_ELEMENTS(COLUMNS) ? "" : ",match,file\n");
    WT_AUTO(wt_failures) failures = wt_failures_new(queries->len);
    for (guint i = 0; i < queries->len; i++) {
        if (!answer(run, asked, ((wt_found_file *)queries->pdata[i])->path)) {
            failures->messages[i] = g_strdup(run->error.message);
            failures->count++;
        }
    }
    return cli_list_skipped(failures);
}

int cli_query(cli *run) {
    int top = 10;
    gboolean matches_only = FALSE;
    const GOptionEntry options[] = {
        CLI_COUNT("top", &top, "Results for each query (10)"),
        CLI_FLAG("matches-only", &matches_only, "Leave out those with a confidence under 0.5"),
        {0}};
    g_autofree char *epilogue = cli_describe_retrieval(NULL);
    int status = cli_parse(
        run,
        &(cli_syntax){"INDEX QUERY...",
                      "Finds the entries that are most like each query, and prints them as CSV.",
                      "query recordings.index song.mid --top 3", 2, -1,
                      CLI_RETRIEVAL | CLI_ALIGNING | CLI_TRACK | CLI_JSON | CLI_RANKS, options,
                      epilogue});
    if (status != CLI_SUCCESS)
        return status;
    if (top == 0)
        return cli_usage(run, "--top must be at least 1");
    WT_AUTO(wt_index) index = wt_index_open(run->operands[0], &run->error);
    if (!wt_cluster_agree(run->workers->cluster, index, &run->error))
        return cli_fail(run);
    WT_AUTO(wt_retrieval_design) design = NULL;
    status = cli_choose_retrieval(run, NULL, run->design_name, index, &design);
    return status == CLI_SUCCESS
               ? answer_all(run, &(request){index, design, (size_t)top, matches_only})
               : status;
}
