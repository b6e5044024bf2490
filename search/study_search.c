/* The trials of a study. Each is stored whole when it ends, so a kill loses at most one. */
#include "search/study.h"

#include "eval/metrics/alignment.h"
#include "eval/metrics/statistics.h"

#include <math.h>

/* Pairs are scored in fixed rounds, so that stopping does not depend on the number of threads. */
enum { FIRST_ROUND = 6, SMALLEST_ROUND = 4 };
static const double HOPELESS_P = 0.02; /* two-sided, at each look */

typedef struct run {
    const char *name, *stage;
    wt_schedule schedule;
    uint64_t seed;
    GArray *history;     /* wt_observation */
    GArray *best_errors; /* for each pair, of the best trial that ran to its end */
} run;

static void restore(const wt_study *study, run *search) {
    json_auto_t *trials = wt_store_query(
        study->store, "SELECT point, error FROM trials WHERE run = ? ORDER BY number",
        json_pack("[s]", search->name));
    for (size_t i = 0; i < json_array_size(trials); i++) {
        wt_observation observation = wt_observation_from_row(json_array_get(trials, i));
        g_array_append_val(search->history, observation);
    }
    json_auto_t *results = wt_store_query(
        study->store,
        "SELECT event_error FROM trial_results WHERE run = ?1 AND number = (SELECT number FROM "
        "trials"
        " WHERE run = ?1 AND NOT stopped ORDER BY error, number LIMIT 1) ORDER BY pair",
        json_pack("[s]", search->name));
    for (size_t i = 0; i < json_array_size(results); i++)
        wt_doubles_add(search->best_errors,
                       wt_json_get_number(json_array_get(results, i), "event_error"));
}

/* Worse than the best by a paired test, or already by more than all that the best has left to lose.
 */
static bool is_hopeless(wt_values errors, wt_values best) {
    if (best.count == 0)
        return false;
    wt_t_test test = wt_paired_t_test(errors, best);
    return (test.difference > 0 && test.p < HOPELESS_P) ||
           wt_mean(errors) * (double)errors.count > wt_mean(best) * (double)best.count;
}

static void score_until_hopeless(const wt_study *study, const run *search, wt_pair *const *pairs,
                                 const wt_design *design, wt_outcome *outcomes, GArray *errors) {
    wt_error quiet = {
        0}; /* a pair that fails counts as wholly wrong, and the evaluation says why */
    while (errors->len < study->searched &&
           (errors->len == 0 ||
            !is_hopeless(wt_values_of(errors), wt_values_of(search->best_errors)))) {
        size_t done = errors->len, round = done ? MAX(done / 6 * 2, SMALLEST_ROUND) : FIRST_ROUND;
        round = MIN(round, study->searched - done);
        wt_failures_free(wt_pairs_score(pairs + done, round, design, study->workers, NULL,
                                        outcomes + done, &quiet));
        for (size_t i = done; i < done + round; i++)
            wt_doubles_add(errors, outcomes[i].event_error);
    }
}

static void store_trial(const wt_study *study, const run *search, const wt_observation *observation,
                        const wt_design *design, const wt_outcome *outcomes, size_t scored) {
    json_t *point = json_array();
    for (size_t k = 0; k < study->space.options.space.dimensions; k++)
        json_array_append_new(point, json_real(observation->point.at[k]));
    guint number = search->history->len;
    wt_store_run(study->store, "BEGIN", NULL);
    wt_store_run(study->store, "INSERT INTO trials VALUES (?, ?, ?, ?, ?, ?, ?)",
                 json_pack("[sioofib]", search->name, number, point,
                           wt_options_to_json(design->method->options, design), observation->value,
                           (int)scored, scored < study->searched));
    for (size_t pair = 0; pair < scored; pair++)
        wt_store_run(study->store, "INSERT INTO trial_results VALUES (?, ?, ?, ?, ?)",
                     json_pack("[siiff]", search->name, number, (int)pair,
                               outcomes[pair].event_error, outcomes[pair].path_error));
    wt_store_run(study->store, "COMMIT", NULL);
}

static void run_trial(const wt_study *study, run *search, wt_pair *const *pairs,
                      const wt_point *given) {
    const wt_observation *history = (const wt_observation *)(void *)search->history->data;
    wt_observation observation = {
        .point = given ? *given
                       : wt_optimizer_propose(&study->space.options.space, search->schedule,
                                              history, search->history->len, search->seed)};
    wt_design design = wt_design_at(&study->space, &observation.point);
    g_autofree wt_outcome *outcomes = g_new0(wt_outcome, study->searched);
    g_autoptr(GArray) errors = wt_doubles_new();
    score_until_hopeless(study, search, pairs, &design, outcomes, errors);
    wt_values scored = wt_values_of(errors), best = wt_values_of(search->best_errors);
    bool stopped = scored.count < study->searched;
    /* A stopped trial is taken to trail the best on all pairs as it did on the first ones. */
    observation.value =
        stopped ? fmin(wt_mean(best) + wt_paired_t_test(scored, best).difference, WT_ERROR_CLIP)
                : wt_mean(scored);
    store_trial(study, search, &observation, &design, outcomes, scored.count);
    g_array_append_val(search->history, observation);
    if (!stopped && (best.count == 0 || observation.value < wt_mean(best)))
        g_array_append_vals(g_array_set_size(search->best_errors, 0), errors->data, errors->len);
}

static bool complete_run(const wt_study *study, run search, const wt_point *start,
                         wt_pair *const *pairs, wt_error *error) {
    g_autoptr(GArray) history = search.history = g_array_new(FALSE, FALSE, sizeof(wt_observation));
    g_autoptr(GArray) best_errors = search.best_errors = wt_doubles_new();
    restore(study, &search);
    if (history->len > 0 && best_errors->len != study->searched)
        return wt_store_check(study->store, error) &&
               wt_fail(error, "%s: the results of its best trial are missing",
                       wt_store_path(study->store));
    while (history->len < study->trials && wt_store_check(study->store, error)) {
        wt_worker_pool_report(study->workers, search.stage, history->len, study->trials);
        run_trial(study, &search, pairs, history->len == 0 ? start : NULL);
    }
    wt_worker_pool_report(study->workers, search.stage, history->len, history->len);
    return wt_store_check(study->store, error);
}

bool wt_study_search(wt_study *study, wt_error *error) {
    g_autofree wt_pair **pairs = g_new(wt_pair *, study->searched);
    wt_error quiet = {0};
    for (size_t i = 0; i < study->searched; i++) {
        pairs[i] = wt_study_pair_at(study, i)->pair;
        if (!wt_pair_open(pairs[i], study->workers, &quiet)) /* and their features stay in memory */
            return wt_fail(error, "%s", quiet.message);
    }
    /* The control shares the random phase, and then goes on at random. */
    run guided = {
        .name = "search", .stage = "searching", .schedule = study->schedule, .seed = study->seed};
    run control = {.name = "control",
                   .stage = "random search, to compare",
                   .schedule = {SIZE_MAX, 1},
                   .seed = study->seed};
    bool done = complete_run(study, guided, study->start, pairs, error);
    if (done && study->control) {
        static const char *const COPIES[] = {
            "INSERT OR IGNORE INTO trial_results SELECT 'control', number, pair, event_error, "
            "path_error FROM trial_results WHERE run = 'search' AND number < ?",
            "INSERT OR IGNORE INTO trials SELECT 'control', number, point, design, error, scored, "
            "stopped FROM trials WHERE run = 'search' AND number < ?"};
        for (size_t i = 0; i < G_N_ELEMENTS(COPIES); i++)
            wt_store_run(study->store, COPIES[i],
                         json_pack("[i]", (int)study->schedule.random_trials));
        done = complete_run(study, control, NULL, pairs, error);
    }
    for (size_t i = 0; i < study->searched; i++)
        wt_pair_close(pairs[i]);
    return done;
}
