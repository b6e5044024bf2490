#include "search/study/trials.h"

#include "eval/metrics/alignment.h"
#include "search/engine/engine.h"
#include "search/study/records.h"

#include <math.h>

typedef struct study_run {
    const wt_study *study;
    const char *name;
    wt_pair **pairs;
    wt_outcome *outcomes; /* of the trial that is running */
} study_run;

static bool score_pairs(void *context, const wt_trial *trial, size_t first, size_t count,
                        double *losses, wt_error *error) {
    (void)error; /* a pair that fails counts as wholly wrong, and the evaluation says why */
    const study_run *run = context;
    wt_design design = wt_study_design_at(run->study, &trial->point);
    wt_failures_free(wt_pairs_score(run->pairs + first, count, &design, run->study->workers, NULL,
                                    run->outcomes + first, &(wt_error){0}));
    for (size_t id = first; id < first + count; id++)
        losses[id - first] =
            wt_study_pair_at(run->study, id)->weight * run->outcomes[id].event_error;
    return true;
}

/* The logarithm of the error, above a floor below which differences matter little. */
static double soften_error(void *context, size_t id, double loss) {
    const double FLOOR = 0.01;
    double weight = wt_study_pair_at(((const study_run *)context)->study, id)->weight;
    return weight * log1p(loss / weight / FLOOR);
}

static bool keep_trial(void *context, const wt_trial *trial, wt_error *error) {
    const study_run *run = context;
    wt_write_trial(run->study->store, run->name, &run->study->settings.space, trial, run->outcomes);
    return wt_store_check(run->study->store, error);
}

static bool complete_run(study_run run, bool control, GArray *trials, wt_error *error) {
    const wt_study *study = run.study;
    const wt_study_settings *settings = &study->settings;
    run.name = control ? "control" : "search";
    wt_search search = {.space = &settings->space.options.space,
                        .strategy = {settings->seed, study->schedule,
                                     settings->started ? &settings->start : NULL, control},
                        .trials = settings->trials,
                        .objective = {.cases = study->searched,
                                      .worst = WT_ERROR_CLIP,
                                      .score = score_pairs,
                                      .soften = settings->released ? NULL : soften_error,
                                      .keep = keep_trial,
                                      .context = &run},
                        .workers = study->workers,
                        .stage = control ? "random search, to compare" : "searching"};
    return wt_read_trials(study->store, run.name, &settings->space, trials, error) &&
           wt_search_run(&search, trials, error);
}

bool wt_study_search(wt_study *study, wt_error *error) {
    g_autofree wt_pair **pairs = g_new(wt_pair *, study->searched);
    g_autofree wt_outcome *outcomes = g_new0(wt_outcome, study->searched);
    wt_error quiet = {0};
    bool done = true;
    for (size_t id = 0; id < study->searched; id++) {
        pairs[id] = wt_study_pair_at(study, id)->pair;
        /* Their features then stay in memory. */
        done = done && (wt_pair_open(pairs[id], study->workers, &quiet) ||
                        wt_fail(error, "%s", quiet.message));
    }
    study_run run = {study, NULL, pairs, outcomes};
    g_autoptr(GArray) control = wt_trials_new();
    done = wt_cluster_agree(study->workers->cluster, done, error) &&
           complete_run(run, false, study->trials, error) &&
           (!study->settings.control || complete_run(run, true, control, error));
    for (size_t id = 0; id < study->searched; id++)
        wt_pair_close(wt_study_pair_at(study, id)->pair);
    return done;
}
