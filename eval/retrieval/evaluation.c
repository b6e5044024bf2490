#include "eval/retrieval/evaluation.h"

#include "align/base/files.h"
#include "align/retrieval/batch.h"
#include "eval/alignment/wrong_pairs.h"

#include <string.h>

enum { DEEPEST_RANK = 20000 };

wt_index *wt_evaluation_index(const wt_query_set *queries, const char *const *others,
                              const wt_retrieval_design *design, const wt_worker_pool *workers,
                              wt_error *error) {
    g_autoptr(GPtrArray) files =
        wt_find_indexable(design->retriever, others ? others : (const char *[]){NULL}, error);
    for (guint i = 0; i < queries->answers->len; i++)
        g_ptr_array_add(files, g_strdup(queries->answers->pdata[i]));
    /* Ranks need not share a temporary folder, so each makes its own copy. */
    wt_worker_pool alone = *workers;
    alone.cluster = NULL;
    g_autofree char *folder = wt_make_temporary_folder(error);
    if (!folder)
        return NULL;
    g_autofree char *path = g_build_filename(folder, "index", NULL);
    wt_failures *skipped =
        wt_index_files(path, design, files, &alone, &(wt_batch_summary){0}, error);
    wt_index *index = skipped ? wt_index_open(path, error) : NULL;
    if (skipped)
        wt_warn_of_failures(skipped, error);
    wt_remove_folder(folder);
    return index;
}

static bool is_right(const wt_evaluation *evaluation, const wt_labelled_query *question,
                     const wt_hit *hit) {
    wt_entry entry;
    return wt_index_entry(evaluation->index, hit->entry, false, &entry, &(wt_error){0}) &&
           g_strcmp0(wt_query_set_work_of(evaluation->queries, entry.absolute), question->work) ==
               0;
}

static void mark(const wt_evaluation *evaluation, const wt_labelled_query *question,
                 const wt_hits *hits, json_t *row) {
    const wt_hit *right = NULL, *wrong = NULL;
    g_autofree bool *rights = g_new(bool, hits->count + 1);
    double best_scan = -HUGE_VAL, precisions = 0, found = 0;
    for (size_t i = 0; i < hits->count; i++) {
        rights[i] = is_right(evaluation, question, &hits->at[i]);
        right = rights[i] && !right ? &hits->at[i] : right;
        wrong = !rights[i] && !wrong ? &hits->at[i] : wrong;
        best_scan = rights[i] ? fmax(best_scan, hits->at[i].scan_score) : best_scan;
    }
    size_t rank = 1, scan_rank = 1;
    for (size_t i = 0; right && i < hits->count; i++) {
        rank += !rights[i] && hits->at[i].score >= right->score;
        scan_rank += !rights[i] && hits->at[i].scan_score >= best_scan;
        size_t place = i + 1;
        for (size_t j = i + 1;
             rights[i] && j < hits->count && hits->at[j].score >= hits->at[i].score; j++)
            place += !rights[j];
        found += rights[i];
        precisions += rights[i] ? found / (double)place : 0;
    }
    double listed =
        (double)GPOINTER_TO_SIZE(g_hash_table_lookup(evaluation->queries->sizes, question->work)) -
        evaluation->queries->among_themselves;
    json_object_set_new(row, "average_precision",
                        json_real(precisions / fmax(fmax(listed, found), 1)));
    if (right)
        json_object_update_new(row, json_pack("{si si so so}", "rank", (int)rank, "scan_rank",
                                              (int)scan_rank, "right", wt_json_number(right->score),
                                              "confidence", wt_json_number(right->confidence)));
    if (wrong)
        json_object_update_new(row,
                               json_pack("{so so}", "wrong", wt_json_number(wrong->score),
                                         "wrong_confidence", wt_json_number(wrong->confidence)));
}

static json_t *ask(const wt_evaluation *evaluation, const wt_retrieval_design *design,
                   const wt_labelled_query *question, const wt_error *warnings) {
    wt_error error = wt_error_fork(warnings);
    gint64 start = g_get_monotonic_time();
    WT_AUTO(wt_input) query = wt_input_open(question->path, &evaluation->workers->score, &error);
    WT_AUTO(wt_hits) hits =
        wt_cluster_agree(evaluation->workers->cluster, query, &error)
            ? wt_retrieve(evaluation->index, design, query, DEEPEST_RANK,
                          evaluation->queries->among_themselves ? question->path : NULL,
                          evaluation->workers, &error)
            : NULL;
    g_autofree char *work = g_path_get_basename(question->work);
    json_t *row = json_pack(
        "{so so sf sn sn sf}", "query", wt_json_text(question->name), "work",
        wt_json_text(g_path_is_absolute(question->work) ? work : question->work), "seconds",
        wt_seconds_since(start), "rank", "scan_rank", "average_precision", 0.0);
    if (hits) {
        mark(evaluation, question, hits, row);
    } else {
        wt_warn(warnings, "counted as a miss: %s", error.message);
        json_object_set_new(row, "error", wt_json_text(wt_cause_of(error.message, question->path)));
    }
    return row;
}

json_t *wt_evaluation_run(const wt_evaluation *evaluation, const wt_retrieval_design *design,
                          const char *stage, const wt_error *warnings) {
    json_t *rows = json_array();
    size_t count = evaluation->queries->asked->len;
    for (size_t i = 0; i < count; i++) {
        wt_worker_pool_report(evaluation->workers, stage, i, count);
        json_array_append_new(
            rows, ask(evaluation, design, wt_labelled_query_at(evaluation->queries, i), warnings));
    }
    wt_worker_pool_report(evaluation->workers, stage, count, count);
    return rows;
}

static double share_within(const GArray *values, double least, double most) {
    double within = 0;
    for (guint i = 0; i < values->len; i++)
        within += wt_values_of(values).at[i] >= least && wt_values_of(values).at[i] <= most;
    return within / values->len;
}

static void summarize_ranks(const json_t *rows, const char *prefix, size_t entries, uint64_t seed,
                            json_t *summary) {
    g_autofree char *rank = g_strconcat(prefix, "rank", NULL);
    g_autofree char *mrr = g_strconcat(prefix, "mrr", NULL);
    g_autofree char *top = g_strconcat(prefix, "top", NULL);
    g_autoptr(GArray) ranks = wt_rows_column(rows, rank);
    g_autoptr(GArray) reciprocals = wt_doubles_new();
    for (guint i = 0; i < ranks->len; i++)
        wt_doubles_add(reciprocals, fmax(1 / wt_values_of(ranks).at[i], 0));
    json_object_set_new(summary, mrr,
                        wt_estimate_to_json(wt_bootstrap_mean(wt_values_of(reciprocals), seed)));
    json_t *shares = json_object();
    for (size_t depth = 1; depth <= MAX(MIN(entries, DEEPEST_RANK), 10); depth = depth == 1 ? 3
                                                                                 : depth == 3
                                                                                     ? 10
                                                                                     : 10 * depth) {
        g_autofree char *key = g_strdup_printf("%zu", depth);
        json_object_set_new(shares, key, json_real(share_within(ranks, 1, (double)depth)));
    }
    json_object_set_new(summary, top, shares);
    if (*prefix)
        json_object_set_new(summary, "scan_top_percent",
                            json_real(share_within(ranks, 1, fmax((double)entries / 100, 1))));
}

/* As costs, with a missing score as the worst. */
static GArray *costs_of(const json_t *rows, const char *key) {
    GArray *costs = wt_rows_column(rows, key);
    for (guint i = 0; i < costs->len; i++)
        g_array_index(costs, double, i) = fmin(-g_array_index(costs, double, i), G_MAXDOUBLE);
    return costs;
}

json_t *wt_evaluation_summarize(const json_t *rows, size_t entries, uint64_t seed) {
    int failed = 0;
    for (size_t i = 0; i < json_array_size(rows); i++)
        failed += json_object_get(json_array_get(rows, i), "error") != NULL;
    json_t *summary = json_pack("{si sI si}", "queries", (int)json_array_size(rows), "entries",
                                (json_int_t)entries, "failed", failed);
    summarize_ranks(rows, "", entries, seed, summary);
    summarize_ranks(rows, "scan_", entries, seed, summary);
    g_autoptr(GArray) precisions = wt_rows_column(rows, "average_precision");
    g_autoptr(GArray) right = costs_of(rows, "right");
    g_autoptr(GArray) wrong = costs_of(rows, "wrong");
    g_autoptr(GArray) confidences = wt_rows_column(rows, "confidence");
    g_autoptr(GArray) false_confidences = wt_rows_column(rows, "wrong_confidence");
    g_autoptr(GArray) seconds = wt_rows_column(rows, "seconds");
    json_object_update_new(
        summary,
        json_pack(
            "{so so sf sf so}", "map",
            wt_estimate_to_json(wt_bootstrap_mean(wt_values_of(precisions), seed)), "auroc",
            wt_estimate_to_json(wt_bootstrap_auroc(wt_values_of(right), wt_values_of(wrong), seed)),
            "accepted_right", share_within(confidences, WT_CONFIDENCE_THRESHOLD, 1),
            "accepted_wrong", share_within(false_confidences, WT_CONFIDENCE_THRESHOLD, 1),
            "median_seconds", wt_json_number(wt_quantile(wt_values_of(seconds), 0.5))));
    return summary;
}
