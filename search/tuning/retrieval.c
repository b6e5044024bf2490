#include "search/tuning/retrieval.h"

#include "align/base/files.h"
#include "align/retrieval/hash/model.h"
#include "eval/metrics/statistics.h"
#include "eval/results/results.h"
#include "search/engine/circumstances.h"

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
static double mean_lead(const GArray *results) {
    const double STEEPNESS = 4; /* of the logistic curve, which then has slope 1 at no lead */
    const wt_query_result *queries = (const wt_query_result *)(void *)results->data;
    double spread = 1e-9, lead = 0;
    /* fmax turns the NaN of a miss into 0. */
    for (guint i = 0; i < results->len; i++)
        spread += fmax(fabs(queries[i].right - queries[i].wrong), 0) / results->len;
    for (guint i = 0; i < results->len; i++)
        lead += fmax(1 / (1 + exp(STEEPNESS * (queries[i].wrong - queries[i].right) / spread)), 0);
    return lead / results->len;
}

static bool try_design(void *context, wt_measurement *trial, wt_error *error) {
    trials *work = context;
    wt_error quiet = {0}, *said = work->warned ? &quiet : error;
    work->warned = true;
    if (!work->index || !wt_retrieval_design_fits(work->index->design, work->design, &quiet)) {
        wt_index_free(work->index);
        work->index =
            wt_evaluation_index(work->queries, work->others, work->design, &work->workers, said);
    }
    WT_AUTO(wt_ground_truth) truth =
        work->index ? wt_ground_truth_new(work->queries, work->index, said) : NULL;
    if (!wt_cluster_agree(work->workers.cluster, truth, said))
        return wt_fail(error, "%s", said->message);
    g_autoptr(GArray) results =
        wt_evaluate(&(wt_evaluation){work->queries, work->index, &work->workers}, truth,
                    work->design, WT_ANSWERS_COMPETE, NULL, said);
    wt_retrieval_summary summary = wt_summarize_results(results, wt_index_size(work->index), 1);
    trial->measures[WT_MEASURE_MRR] = summary.final.mrr.value;
    trial->measures[WT_MEASURE_MAP] = summary.map.value;
    trial->value = 1 - (summary.map.value + mean_lead(results)) / 2;
    return true;
}

static json_t *checksum_of_queries(const wt_query_set *queries) {
    g_autoptr(GPtrArray) files = g_ptr_array_new();
    g_ptr_array_extend(files, queries->answers, NULL, NULL);
    for (guint i = 0; i < queries->asked->len; i++)
        g_ptr_array_add(files, wt_labelled_query_at(queries, i)->path);
    return wt_data_checksum(files);
}

/* Adds the work's number by first appearance, since its name may be a path. */
static void add_work(GChecksum *checksum, GHashTable *numbers, const char *path, const char *work) {
    work = work ? work : "";
    if (!g_hash_table_contains(numbers, work))
        g_hash_table_insert(numbers, (gpointer)work, GUINT_TO_POINTER(g_hash_table_size(numbers)));
    g_autofree char *content = wt_file_checksum(path, &(wt_error){0});
    g_autofree char *line = g_strdup_printf("%s %u\n", content ? content : "",
                                            GPOINTER_TO_UINT(g_hash_table_lookup(numbers, work)));
    g_checksum_update(checksum, (const guchar *)line, -1);
}

/* Of which files answer which queries. */
static json_t *checksum_of_works(const wt_query_set *queries, const GPtrArray *entries) {
    g_autoptr(GChecksum) checksum = g_checksum_new(G_CHECKSUM_MD5);
    g_autoptr(GHashTable) numbers = g_hash_table_new(g_str_hash, g_str_equal);
    for (guint i = 0; i < queries->asked->len; i++)
        add_work(checksum, numbers, wt_labelled_query_at(queries, i)->path,
                 wt_labelled_query_at(queries, i)->work);
    for (guint i = 0; i < entries->len; i++) {
        g_autofree char *identity = wt_file_identity(entries->pdata[i]);
        const char *work = wt_query_set_work_of(queries, entries->pdata[i], identity);
        if (work)
            add_work(checksum, numbers, entries->pdata[i], work);
    }
    return json_string(g_checksum_get_string(checksum));
}

static json_t *describe_circumstances(const trials *work) {
    g_autoptr(GPtrArray) found =
        wt_find_files(work->others ? work->others : (const char *const[]){NULL}, WT_ALL_EXTENSIONS,
                      &(wt_error){0});
    g_autoptr(GPtrArray) entries = g_ptr_array_new();
    for (guint i = 0; i < found->len; i++)
        g_ptr_array_add(entries, ((wt_found_file *)found->pdata[i])->path);
    json_t *circumstances = json_pack("{so}", "extra inputs", wt_data_checksum(entries));
    g_ptr_array_extend(entries, work->queries->answers, NULL, NULL);
    json_object_set_new(circumstances, "works", checksum_of_works(work->queries, entries));
    const wt_input_settings *recording = &work->workers.recording;
    json_object_set_new(circumstances, "clip",
                        wt_json_numbers((double[]){recording->clip_start, recording->clip_end}, 2));
    g_autoptr(GBytes) model = work->design->model ? wt_hash_model_seal(work->design->model) : NULL;
    g_autofree char *digest = model ? g_compute_checksum_for_bytes(G_CHECKSUM_MD5, model) : NULL;
    json_object_set_new(circumstances, "model", digest ? json_string(digest) : json_null());
    json_object_set_new(circumstances, "soundfonts", wt_describe_soundfonts(&work->workers));
    return circumstances;
}

bool wt_tune_retrieval(const wt_tuning_request *request, wt_retrieval_design *design,
                       const wt_query_set *queries, const char *const *others, wt_measurement *best,
                       wt_error *error) {
    g_autoptr(GStrvBuilder) names = g_strv_builder_new();
    g_strv_builder_addv(names, (const char **)design->retriever->untuned);
    g_strv_builder_add_many(names, "shortlist", "confidence_midpoint", "confidence_width", NULL);
    g_auto(GStrv) fixed = g_strv_builder_end(names);
    static const char *const INCIDENTAL[] = {"confidence_width", WT_BACKGROUND_NAMES,
                                             "background_per_length", "rescanned", NULL};
    trials work = {design, queries, others, *request->workers, NULL, false};
    work.workers.progress = NULL;
    json_auto_t *subject = checksum_of_queries(queries);
    json_auto_t *circumstances = describe_circumstances(&work);
    wt_retrieval_design released = *design;
    design->retriever->set_named_values(&released, WT_VERSION_1_DESIGN);
    bool tuned = wt_tune(&(wt_tuning){.request = *request,
                                      .table = design->retriever->options,
                                      .object = design,
                                      .start_at_object = true,
                                      .fixed = (const char *const *)fixed,
                                      .released_object = &released,
                                      .incidental = INCIDENTAL,
                                      .subject = subject,
                                      .circumstances = circumstances,
                                      .measure_names = {"mrr", "map"},
                                      .measure = try_design,
                                      .context = &work},
                         best, error);
    wt_index_free(work.index);
    json_auto_t *json = wt_retrieval_design_to_json(design);
    return tuned && wt_tuning_keep_best(request, json, error);
}
