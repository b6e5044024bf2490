#include "eval/retrieval/results.h"

#include "eval/results/results.h"
#include "eval/retrieval/findings.h"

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
