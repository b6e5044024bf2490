#include "search/retrieval_tuning.h"

#include "eval/metrics/statistics.h"
#include "eval/results/provenance.h"

typedef struct trials {
    wt_retrieval_design *design;
    const wt_query_set *queries;
    const char *const *others;
    wt_worker_pool workers;
    wt_index *index;
    bool warned;
} trials;

/* Few queries change rank between two good designs. The lead of the right answer over the best
 * wrong one changes for all, so it is added, in units of the scores' own spread. */
static double mean_lead(const json_t *rows) {
    g_autoptr(GArray) right = wt_rows_column(rows, "right");
    g_autoptr(GArray) wrong = wt_rows_column(rows, "wrong");
    double spread = 1e-9, lead = 0;
    for (guint i = 0; i < right->len; i++)
        spread += fmax(fabs(wt_values_of(right).at[i] - wt_values_of(wrong).at[i]), 0) / right->len;
    for (guint i = 0; i < right->len; i++)
        lead += fmax(
            1 / (1 + exp(4 * (wt_values_of(wrong).at[i] - wt_values_of(right).at[i]) / spread)), 0);
    return lead / right->len;
}

static bool try_design(void *context, double *value, json_t *notes, wt_error *error) {
    trials *work = context;
    wt_error quiet = {0}, *said = work->warned ? &quiet : error;
    work->warned = true;
    if (!work->index || !wt_retrieval_design_fits(work->index->design, work->design, &quiet)) {
        wt_index_free(work->index);
        work->index =
            wt_evaluation_index(work->queries, work->others, work->design, &work->workers, said);
    }
    if (!wt_cluster_agree(work->workers.cluster, work->index, said))
        return wt_fail(error, "%s", said->message);
    json_auto_t *rows = wt_evaluation_run(
        &(wt_evaluation){work->queries, work->index, &work->workers}, work->design, NULL, said);
    json_auto_t *summary = wt_evaluation_summarize(rows, wt_index_size(work->index), 1);
    json_object_set(notes, "mrr", wt_json_at(summary, "mrr/value"));
    json_object_set(notes, "map", wt_json_at(summary, "map/value"));
    *value = 1 - (wt_json_get_number(notes, "map") + mean_lead(rows)) / 2;
    return true;
}

json_t *wt_tune_retrieval(wt_tuning tuning, wt_retrieval_design *design,
                          const wt_query_set *queries, const char *const *others, wt_error *error) {
    g_autoptr(GStrvBuilder) names = g_strv_builder_new();
    g_strv_builder_addv(names, (const char **)design->retriever->untuned);
    g_strv_builder_add_many(names, "shortlist", "confidence_midpoint", "confidence_width", NULL);
    g_auto(GStrv) fixed = g_strv_builder_end(names);
    g_autoptr(GPtrArray) files = g_ptr_array_new();
    g_ptr_array_extend(files, queries->answers, NULL, NULL);
    for (guint i = 0; i < queries->asked->len; i++)
        g_ptr_array_add(files, wt_labelled_query_at(queries, i)->path);
    json_auto_t *subject = wt_data_checksum(files);
    trials work = {design, queries, others, *tuning.workers, NULL, false};
    work.workers.progress = NULL;
    tuning.table = design->retriever->options;
    tuning.object = design;
    tuning.fixed = (const char *const *)fixed;
    tuning.subject = subject;
    tuning.objective = try_design;
    tuning.context = &work;
    json_auto_t *best = wt_tune(&tuning, error);
    wt_index_free(work.index);
    json_auto_t *json = wt_retrieval_design_to_json(design);
    return best && wt_tuning_keep_best(&tuning, json, error) ? json_incref(best) : NULL;
}
