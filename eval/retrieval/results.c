#include "eval/retrieval/results.h"

#include "eval/results/provenance.h"
#include "eval/retrieval/findings.h"

json_t *wt_retrieval_results_new(const wt_evaluation *evaluation, bool thorough, uint64_t seed) {
    const wt_retriever *retriever = evaluation->index->design->retriever;
    g_autoptr(GPtrArray) queries = g_ptr_array_new();
    for (guint i = 0; i < evaluation->queries->asked->len; i++)
        g_ptr_array_add(queries, wt_labelled_query_at(evaluation->queries, i)->path);
    json_t *findings = retriever == &wt_melody_retriever  ? wt_pitch_findings(evaluation)
                       : !thorough                        ? json_null()
                       : retriever == &wt_match_retriever ? wt_hash_findings(evaluation)
                                                          : wt_word_findings(evaluation);
    return json_pack(
        "{ss si ss ss sI so s{so so} so s[]}", "format", WT_RETRIEVAL_RESULTS, "version", 1,
        "warptune", WT_VERSION, "kind", retriever->kind, "seed", (json_int_t)seed, "processor",
        wt_describe_processor(), "data", "queries", wt_data_checksum(queries), "answers",
        wt_data_checksum(evaluation->queries->answers), "findings", findings, "methods");
}

const json_t *wt_retrieval_results_add(json_t *results, const wt_evaluation *evaluation,
                                       const char *name, const wt_retrieval_design *design,
                                       const wt_error *warnings) {
    g_autofree char *stage = g_strdup_printf(
        "querying (%u)", (unsigned)json_array_size(json_object_get(results, "methods")) + 1);
    json_t *rows = wt_evaluation_run(evaluation, design, stage, warnings);
    json_t *summary =
        wt_evaluation_summarize(rows, wt_index_size(evaluation->index),
                                (uint64_t)json_integer_value(json_object_get(results, "seed")));
    json_object_set_new(summary, "threads", json_integer(evaluation->workers->threads));
    json_t *method =
        json_pack("{so so so so}", "name", wt_json_text(name), "design",
                  wt_retrieval_design_to_json(design), "summary", summary, "queries", rows);
    json_array_append_new(json_object_get(results, "methods"), method);
    return method;
}
