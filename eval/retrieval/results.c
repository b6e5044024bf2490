#include "eval/retrieval/results.h"

#include "eval/provenance.h"
#include "eval/retrieval/findings.h"

json_t *wt_retrieval_results_new(const wt_exam *exam, bool thorough, uint64_t seed) {
    const wt_retriever *retriever = exam->index->design->retriever;
    g_autoptr(GPtrArray) queries = g_ptr_array_new();
    for (guint i = 0; i < exam->questions->asked->len; i++)
        g_ptr_array_add(queries, wt_question_at(exam->questions, i)->path);
    json_t *findings = retriever == &wt_melody_retriever  ? wt_pitch_findings(exam)
                       : !thorough                        ? json_null()
                       : retriever == &wt_match_retriever ? wt_hash_findings(exam)
                                                          : wt_word_findings(exam);
    return json_pack("{ss si ss ss sI so s{so so} so s[]}", "format", WT_RETRIEVAL_RESULTS,
                     "version", 1, "warptune", WT_VERSION, "kind", retriever->kind, "seed",
                     (json_int_t)seed, "processor", wt_describe_processor(), "data", "queries",
                     wt_data_checksum(queries), "answers",
                     wt_data_checksum(exam->questions->answers), "findings", findings, "methods");
}

const json_t *wt_retrieval_results_add(json_t *results, const wt_exam *exam, const char *name,
                                       const wt_retrieval_design *design,
                                       const wt_error *warnings) {
    g_autofree char *stage = g_strdup_printf(
        "querying (%u)", (unsigned)json_array_size(json_object_get(results, "methods")) + 1);
    json_t *rows = wt_exam_run(exam, design, stage, warnings);
    json_t *summary =
        wt_exam_summarize(rows, wt_index_size(exam->index),
                          (uint64_t)json_integer_value(json_object_get(results, "seed")));
    json_object_set_new(summary, "threads", json_integer(exam->workshop->threads));
    json_t *method =
        json_pack("{so so so so}", "name", wt_json_text(name), "design",
                  wt_retrieval_design_to_json(design), "summary", summary, "queries", rows);
    json_array_append_new(json_object_get(results, "methods"), method);
    return method;
}
