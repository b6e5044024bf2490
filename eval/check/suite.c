#include "eval/check/suite.h"

#include "align/dtw/method.h"
#include "align/features/input_analysis.h"
#include "eval/alignment/pairs.h"

const wt_case_group *wt_suite_group(const wt_suite *suite, size_t number) {
    const wt_case_group *groups[] = {&WT_KERNEL_CASES,   &WT_READING_CASES,   suite->outputs,
                                     &WT_DECODING_CASES, &WT_SYNTHESIS_CASES, &WT_FEATURE_CASES,
                                     &WT_SONG_FILES,     &WT_SEARCH_CASES,    &WT_TAKE_CASES,
                                     &WT_SONG_CASES,     &WT_PRESET_CASES};
    return number < G_N_ELEMENTS(groups) ? groups[number] : NULL;
}

typedef struct group_run {
    const wt_suite *suite;
    const wt_case_group *group;
    json_t **cases; /* of each job */
} group_run;

static void count_warning(void *job, const char *message) {
    (void)message;
    ((wt_case_job *)job)->warnings++;
}

static bool run_job(void *context, size_t index, wt_aligner *aligner, wt_error *error) {
    const group_run *run = context;
    g_autoptr(GPtrArray) texts = g_ptr_array_new_with_free_func(g_free);
    wt_case_job job = {index, run->suite->version, run->suite->folder, aligner, .texts = texts};
    wt_error counting = {.on_warning = count_warning, .context = &job};
    job.error = &counting;
    job.cases = run->cases[index] = json_array();
    return run->group->run(&job) || wt_fail(error, "%s", counting.message);
}

wt_failures *wt_suite_run(const wt_suite *suite, const wt_case_group *group, bool whole,
                          const wt_worker_pool *workers, json_t *cases) {
    size_t jobs = group->jobs[suite->version - 1] - (whole ? 0 : group->further);
    g_autofree json_t **found = g_new0(json_t *, jobs);
    wt_failures *failures = wt_worker_pool_run(workers, NULL, jobs, run_job,
                                               &(group_run){suite, group, found}, &(wt_error){0});
    for (size_t i = 0; i < jobs; i++) {
        json_array_extend(cases, found[i]);
        json_decref(found[i]);
    }
    return failures;
}

typedef struct pair_result {
    wt_outcome outcome;
    double features;
} pair_result;

typedef struct pairs_run {
    const GPtrArray *pairs;
    const wt_design *design;
    const wt_worker_pool *workers;
    pair_result *results;
} pairs_run;

static bool score_pair(void *context, size_t index, wt_aligner *aligner, wt_error *error) {
    const pairs_run *run = context;
    wt_pair *pair = run->pairs->pdata[index];
    pair_result *result = &run->results[index];
    *result = (pair_result){wt_failed_outcome(), NAN};
    const wt_analysis *analysis =
        wt_pair_open(pair, run->workers, error) &&
                wt_pair_score(pair, run->design, run->workers, aligner, &result->outcome, error)
            ? wt_input_analysis(pair->recording, wt_design_transform(run->design), error)
            : NULL;
    bool scored = analysis;
    if (scored)
        result->features = wt_levels_trace(analysis);
    wt_pair_close(pair);
    return scored;
}

json_t *wt_pair_cases(const char *path, const wt_design *design, const wt_worker_pool *workers,
                      wt_error *error) {
    g_autoptr(GPtrArray) pairs = wt_pairs_read(path, WT_TRUTH_NEEDED, error);
    if (!pairs)
        return NULL;
    g_autofree pair_result *results = g_new(pair_result, pairs->len);
    WT_AUTO(wt_failures) failures =
        wt_worker_pool_run(workers, "aligning", pairs->len, score_pair,
                           &(pairs_run){pairs, design, workers, results}, error);
    json_t *rows = json_array();
    for (guint i = 0; i < pairs->len; i++) {
        if (failures->messages[i])
            wt_warn(error, "counted as wholly wrong: %s", failures->messages[i]);
        json_t *row = wt_outcome_to_json(&results[i].outcome, ((wt_pair *)pairs->pdata[i])->name);
        json_object_set_new(row, "recording_features", wt_json_number(results[i].features));
        json_array_append_new(rows, row);
    }
    return rows;
}
