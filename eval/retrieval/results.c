/* The metrics of a whole evaluation, and its results as JSON. */
#include "eval/retrieval/results.h"

#include "eval/alignment/wrong_pairs.h"
#include "eval/metrics/ranking.h"
#include "eval/results/results.h"
#include "eval/retrieval/findings.h"

static const size_t DEPTHS[WT_MOST_DEPTHS] = {1, 3, 10, 100, 1000, 10000};
enum { ALWAYS_SHOWN = 3 }; /* depths; the others need an index that is so large */

#define COLUMN(results, field) column_of(results, offsetof(wt_query_result, field))

static GArray *column_of(const GArray *results, size_t offset) {
    GArray *values = wt_doubles_new();
    for (guint i = 0; i < results->len; i++)
        g_array_append_vals(values,
                            (const char *)&g_array_index(results, wt_query_result, i) + offset, 1);
    return values;
}

static wt_rank_summary summarize_ranks(const GArray *ranks, uint64_t seed) {
    g_autoptr(GArray) reciprocals = wt_doubles_new();
    for (guint i = 0; i < ranks->len; i++)
        wt_doubles_add(reciprocals, fmax(1 / wt_values_of(ranks).at[i], 0));
    wt_rank_summary summary = {.mrr = wt_bootstrap_mean(wt_values_of(reciprocals), seed)};
    for (size_t i = 0; i < WT_MOST_DEPTHS; i++)
        summary.top[i] = wt_share_within(wt_values_of(ranks), 1, (double)DEPTHS[i]);
    return summary;
}

/* In place, with a missing score as the worst. */
static wt_values as_costs(GArray *scores) {
    for (guint i = 0; i < scores->len; i++)
        g_array_index(scores, double, i) = fmin(-g_array_index(scores, double, i), G_MAXDOUBLE);
    return wt_values_of(scores);
}

static void summarize_acceptance(const GArray *results, wt_retrieval_summary *summary) {
    double right = 0, wrong = 0, any = 0, firsts = 0, first_is_right = 0;
    for (guint i = 0; i < results->len; i++) {
        const wt_query_result *result = &g_array_index(results, wt_query_result, i);
        bool takes_right = result->confidence >= WT_CONFIDENCE_THRESHOLD,
             takes_wrong = result->wrong_confidence >= WT_CONFIDENCE_THRESHOLD;
        right += takes_right;
        wrong += takes_wrong;
        any += takes_right || takes_wrong;
        first_is_right += takes_right && result->rank == 1;
        firsts += result->rank == 1;
        summary->failed += result->error != NULL;
    }
    summary->accepted_right = right / results->len;
    summary->accepted_wrong = wrong / results->len;
    summary->precision = first_is_right / any;
    summary->accepted_first = first_is_right / firsts;
}

wt_retrieval_summary wt_summarize_results(const GArray *results, size_t entries, uint64_t seed) {
    g_autoptr(GArray) ranks = COLUMN(results, rank);
    g_autoptr(GArray) scan_ranks = COLUMN(results, scan_rank);
    g_autoptr(GArray) precisions = COLUMN(results, average_precision);
    g_autoptr(GArray) right = COLUMN(results, right);
    g_autoptr(GArray) wrong = COLUMN(results, wrong);
    g_autoptr(GArray) seconds = COLUMN(results, seconds);
    g_autoptr(GArray) processor_seconds = COLUMN(results, processor_seconds);
    wt_retrieval_summary summary = {
        .queries = results->len,
        .entries = entries,
        .final = summarize_ranks(ranks, seed),
        .scan = summarize_ranks(scan_ranks, seed),
        .scan_top_percent =
            wt_share_within(wt_values_of(scan_ranks), 1, fmax((double)entries / 100, 1)),
        .map = wt_bootstrap_mean(wt_values_of(precisions), seed),
        .auroc = wt_bootstrap_auroc(as_costs(right), as_costs(wrong), seed),
        .median_seconds = wt_quantile(wt_values_of(seconds), 0.5),
        .median_processor_seconds = wt_quantile(wt_values_of(processor_seconds), 0.5)};
    for (size_t i = 0; i < WT_MOST_DEPTHS && (i < ALWAYS_SHOWN || DEPTHS[i] <= entries); i++)
        summary.depths[summary.depth_count++] = DEPTHS[i];
    summarize_acceptance(results, &summary);
    return summary;
}

static void set_number(json_t *object, const char *key, double value) {
    json_object_set_new(object, key, wt_json_number(value));
}

static void set_count(json_t *object, const char *key, double value) {
    json_object_set_new(object, key, isnan(value) ? json_null() : json_integer((json_int_t)value));
}

static json_t *result_to_json(const wt_query_result *result) {
    const char *work = result->query->work;
    g_autofree char *file_name = g_path_get_basename(work);
    json_t *row = json_object();
    json_object_set_new(row, "query", wt_json_text(result->query->name));
    json_object_set_new(row, "work", wt_json_text(g_path_is_absolute(work) ? file_name : work));
    set_number(row, "seconds", result->seconds);
    set_count(row, "rank", result->rank);
    set_count(row, "scan_rank", result->scan_rank);
    set_number(row, "average_precision", result->average_precision);
    if (!isnan(result->right)) {
        set_number(row, "right", result->right);
        set_number(row, "confidence", result->confidence);
    }
    if (!isnan(result->wrong)) {
        set_number(row, "wrong", result->wrong);
        set_number(row, "wrong_confidence", result->wrong_confidence);
    }
    if (!isnan(result->null.decoys)) {
        set_number(row, "decoys", result->null.decoys);
        set_number(row, "background", result->null.background);
    }
    if (result->error)
        json_object_set_new(row, "error", wt_json_text(result->error));
    return row;
}

json_t *wt_query_results_to_json(const GArray *results) {
    json_t *rows = json_array();
    for (guint i = 0; i < results->len; i++)
        json_array_append_new(rows, result_to_json(&g_array_index(results, wt_query_result, i)));
    return rows;
}

static json_t *shares_to_json(const wt_retrieval_summary *summary, const wt_rank_summary *ranks) {
    json_t *shares = json_object();
    for (size_t i = 0; i < summary->depth_count; i++) {
        g_autofree char *key = g_strdup_printf("%zu", summary->depths[i]);
        set_number(shares, key, ranks->top[i]);
    }
    return shares;
}

json_t *wt_retrieval_summary_to_json(const wt_retrieval_summary *summary) {
    json_t *json = json_object();
    set_count(json, "queries", (double)summary->queries);
    set_count(json, "entries", (double)summary->entries);
    set_count(json, "failed", (double)summary->failed);
    json_object_set_new(json, "mrr", wt_estimate_to_json(summary->final.mrr));
    json_object_set_new(json, "top", shares_to_json(summary, &summary->final));
    json_object_set_new(json, "scan_mrr", wt_estimate_to_json(summary->scan.mrr));
    json_object_set_new(json, "scan_top", shares_to_json(summary, &summary->scan));
    set_number(json, "scan_top_percent", summary->scan_top_percent);
    json_object_set_new(json, "map", wt_estimate_to_json(summary->map));
    json_object_set_new(json, "auroc", wt_estimate_to_json(summary->auroc));
    set_number(json, "accepted_right", summary->accepted_right);
    set_number(json, "accepted_wrong", summary->accepted_wrong);
    set_number(json, "accepted_first", summary->accepted_first);
    set_number(json, "precision", summary->precision);
    set_number(json, "median_seconds", summary->median_seconds);
    set_number(json, "median_processor_seconds", summary->median_processor_seconds);
    return json;
}

json_t *wt_retrieval_results_new(const wt_evaluation *evaluation, const wt_ground_truth *truth,
                                 bool thorough, uint64_t seed) {
    const wt_retriever *retriever = evaluation->index->design->retriever;
    g_autoptr(GPtrArray) queries = g_ptr_array_new();
    for (guint i = 0; i < evaluation->queries->asked->len; i++)
        g_ptr_array_add(queries, wt_labelled_query_at(evaluation->queries, i)->path);
    json_t *findings = retriever == &wt_melody_retriever  ? wt_pitch_findings(evaluation)
                       : !thorough                        ? json_null()
                       : retriever == &wt_match_retriever ? wt_hash_findings(evaluation, truth)
                                                          : wt_word_findings(evaluation, truth);
    return json_pack(
        "{ss si ss ss sI so s{so so} so s[]}", "format", WT_RETRIEVAL_RESULTS, "version", 1,
        "warptune", WT_VERSION, "kind", retriever->kind, "seed", (json_int_t)seed, "processor",
        wt_describe_processor(), "data", "queries", wt_data_checksum(queries), "answers",
        wt_data_checksum(evaluation->queries->answers), "findings", findings, "methods");
}

const json_t *wt_retrieval_results_add(json_t *results, const wt_measured_design *measured) {
    json_t *method = json_object(), *summary = wt_retrieval_summary_to_json(&measured->summary);
    json_object_set_new(summary, "threads", json_integer(measured->threads));
    json_object_set_new(method, "name", wt_json_text(measured->name));
    json_object_set_new(method, "design", wt_retrieval_design_to_json(measured->design));
    json_object_set_new(method, "summary", summary);
    json_object_set_new(method, "queries", wt_query_results_to_json(measured->results));
    json_array_append_new(json_object_get(results, "methods"), method);
    return method;
}
