#include "eval/retrieval/evaluation.h"

#include "align/base/files.h"
#include "align/retrieval/engine/batch.h"
#include "eval/metrics/ranking.h"

#include <time.h>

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
        wt_index_files(&(wt_batch){path, design, files, &alone, WT_COMMIT_SECONDS, 0},
                       &(wt_index_summary){0}, error);
    WT_AUTO(wt_index) index = skipped ? wt_index_open(path, error) : NULL;
    if (skipped)
        wt_warn_of_failures(skipped, error);
    wt_remove_folder(folder);
    WT_AUTO(wt_ground_truth) truth = index ? wt_ground_truth_new(queries, index, error) : NULL;
    return truth ? g_steal_pointer(&index) : NULL;
}

enum { RIGHT, WRONG, SORTS };

static void measure_hits(const wt_hits *hits, const wt_answers *answers, wt_query_result *result) {
    g_autoptr(GHashTable) right = g_hash_table_new(NULL, NULL);
    for (guint i = 0; i < answers->right->len; i++)
        g_hash_table_add(right, GSIZE_TO_POINTER(g_array_index(answers->right, size_t, i)));
    GArray *scores[SORTS] = {wt_doubles_new(), wt_doubles_new()},
           *scan_scores[SORTS] = {wt_doubles_new(), wt_doubles_new()};
    double *confidences[SORTS] = {&result->confidence, &result->wrong_confidence};
    for (const wt_hit *hit = hits->at; hit < hits->at + hits->count; hit++) {
        int sort = g_hash_table_contains(right, GSIZE_TO_POINTER(hit->entry)) ? RIGHT : WRONG;
        wt_doubles_add(scores[sort], hit->score);
        wt_doubles_add(scan_scores[sort], hit->scan_score);
        *confidences[sort] = fmax(*confidences[sort], hit->confidence);
    }
    wt_values rights = wt_values_of(scores[RIGHT]), wrongs = wt_values_of(scores[WRONG]);
    result->right = wt_best_of(rights);
    result->wrong = wt_best_of(wrongs);
    result->rank = wt_first_rank(rights, wrongs);
    result->scan_rank =
        wt_first_rank(wt_values_of(scan_scores[RIGHT]), wt_values_of(scan_scores[WRONG]));
    result->average_precision =
        wt_average_precision(rights, wrongs, answers->right->len + answers->missing);
    for (int sort = 0; sort < SORTS; sort++) {
        g_array_unref(scores[sort]);
        g_array_unref(scan_scores[sort]);
    }
}

static wt_hits *ask(const wt_evaluation *evaluation, const wt_retrieval_design *design,
                    const char *path, const wt_query_rules *rules, wt_error *error) {
    WT_AUTO(wt_input) query = wt_input_open(path, &evaluation->workers->score, error);
    return wt_cluster_agree(evaluation->workers->cluster, query, error)
               ? wt_retrieve(evaluation->index, design, query, DEEPEST_RANK, rules,
                             evaluation->workers, error)
               : NULL;
}

static wt_query_result evaluate_query(const wt_evaluation *evaluation, const wt_ground_truth *truth,
                                      const wt_retrieval_design *design, wt_answers_rule rule,
                                      const wt_labelled_query *query, const wt_error *warnings) {
    wt_error error = wt_error_fork(warnings);
    g_auto(wt_answers) answers = wt_answers_to(truth, query);
    if (rule == WT_ANSWERS_ABSENT)
        g_array_append_vals(answers.own, answers.right->data, answers.right->len);
    wt_null_model null = {NAN, NAN, NAN, NAN};
    wt_query_rules rules = {answers.own, rule == WT_ANSWERS_PROMOTED ? answers.right : NULL, &null};
    gint64 start = g_get_monotonic_time();
    clock_t processor_start = clock();
    WT_AUTO(wt_hits) hits =
        answers.right->len > 0 || rule == WT_ANSWERS_ABSENT ||
                wt_fail(&error, "%s: no answer to it is in the index", query->path)
            ? ask(evaluation, design, query->path, &rules, &error)
            : NULL;
    wt_query_result result = {.query = query,
                              .null = null,
                              .seconds = wt_seconds_since(start),
                              .processor_seconds =
                                  (double)(clock() - processor_start) / CLOCKS_PER_SEC};
    result.rank = result.scan_rank = result.right = result.wrong = NAN;
    result.confidence = result.wrong_confidence = NAN;
    if (hits) {
        measure_hits(hits, &answers, &result);
    } else {
        wt_warn(warnings, "counted as a miss: %s", error.message);
        result.error = g_strdup(wt_cause_of(error.message, query->path));
    }
    return result;
}

static void clear_result(gpointer result) {
    g_free(((wt_query_result *)result)->error);
}

GArray *wt_evaluate(const wt_evaluation *evaluation, const wt_ground_truth *truth,
                    const wt_retrieval_design *design, wt_answers_rule rule, const char *stage,
                    const wt_error *warnings) {
    GArray *results = g_array_new(FALSE, FALSE, sizeof(wt_query_result));
    g_array_set_clear_func(results, clear_result);
    size_t count = evaluation->queries->asked->len;
    for (size_t i = 0; i < count; i++) {
        wt_worker_pool_report(evaluation->workers, stage, i, count);
        wt_query_result result =
            evaluate_query(evaluation, truth, design, rule,
                           wt_labelled_query_at(evaluation->queries, i), warnings);
        g_array_append_val(results, result);
    }
    wt_worker_pool_report(evaluation->workers, stage, count, count);
    return results;
}
