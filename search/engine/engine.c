#include "search/engine/engine.h"

#include <math.h>
#include <string.h>

/* Cases are scored in fixed rounds, so that stopping does not depend on the number of threads. */
enum { FIRST_ROUND = 6, SMALLEST_ROUND = 4 };

static size_t round_after(size_t scored) {
    return scored ? MAX(scored / 6 * 2, SMALLEST_ROUND) : FIRST_ROUND; /* an even third more */
}

static double softened_mean(const wt_objective *objective, const wt_trial *trial, size_t cases) {
    double sum = 0;
    for (size_t i = 0; i < cases; i++)
        sum += objective->soften(objective->context, i, g_array_index(trial->losses, double, i));
    return sum / (double)cases;
}

static bool race(const wt_objective *objective, const wt_trial *leader, wt_trial *trial,
                 wt_error *error) {
    wt_values best = leader && !objective->work ? wt_values_of(leader->losses) : (wt_values){0};
    while (trial->scored < objective->cases && !wt_is_hopeless(wt_values_of(trial->losses), best)) {
        size_t round = MIN(round_after(trial->scored), objective->cases - trial->scored);
        g_array_set_size(trial->losses, (guint)(trial->scored + round));
        if (!objective->score(objective->context, trial, trial->scored, round,
                              &g_array_index(trial->losses, double, trial->scored), error))
            return false;
        trial->scored += round;
    }
    wt_values losses = wt_values_of(trial->losses);
    trial->stopped = trial->scored < objective->cases;
    /* A stopped trial is taken to trail the leader on all cases as it did on the first ones. */
    trial->value = trial->stopped ? fmin(wt_mean(best) + wt_paired_t_test(losses, best).difference,
                                         objective->worst)
                                  : wt_mean(losses);
    trial->guide =
        objective->soften ? softened_mean(objective, trial, trial->scored) : trial->value;
    if (objective->soften && trial->stopped && leader)
        trial->guide += leader->guide - softened_mean(objective, leader, trial->scored);
    trial->work = objective->work ? objective->work(objective->context) : (double)NAN;
    return true;
}

static bool tell(wt_optimizer *optimizer, const wt_trial *trial, wt_error *error) {
    wt_observation seen = wt_trial_observation(trial);
    return wt_optimizer_tell(optimizer, &seen, error);
}

/* Only the leading rank asks, since BLAS rounds differently on different processors. */
static bool ask_together(wt_optimizer *optimizer, wt_cluster *cluster, wt_point *point) {
    bool found = wt_cluster_leads(cluster) && wt_optimizer_ask(optimizer, point);
    g_autoptr(GBytes) mine = g_bytes_new(point, found ? sizeof *point : 0);
    g_autoptr(GBytes) shared = wt_cluster_broadcast(cluster, mine);
    if (g_bytes_get_size(shared) != sizeof *point)
        return false;
    memcpy(point, g_bytes_get_data(shared, NULL), sizeof *point);
    return true;
}

static bool run_trial(const wt_search *search, wt_point point, GArray *trials, wt_error *error) {
    const wt_objective *objective = &search->objective;
    wt_worker_pool_report(search->workers, search->stage, trials->len, search->trials);
    wt_trial trial = {.number = trials->len, .point = point, .losses = wt_doubles_new()};
    bool kept = race(objective, wt_trials_leader(trials), &trial, error) &&
                objective->keep(objective->context, &trial, error);
    g_array_append_val(trials, trial);
    return wt_cluster_agree(search->workers->cluster, kept, error);
}

static wt_optimizer *new_optimizer(const wt_search *search, const GArray *trials, wt_error *error) {
    wt_strategy strategy = search->strategy;
    strategy.front = search->objective.work;
    const wt_trial *best = NULL;
    for (guint i = 0; search->starts && i < MIN(search->starts->len, trials->len); i++) {
        if (!best || wt_trial_at(trials, i)->guide < best->guide)
            best = wt_trial_at(trials, i);
        strategy.start = &best->point;
        strategy.other_starts = i;
    }
    return wt_optimizer_new(search->space, &strategy, error);
}

bool wt_search_run(const wt_search *search, GArray *trials, wt_error *error) {
    bool going = true;
    while (going && search->starts && trials->len < MIN(search->starts->len, search->trials))
        going =
            run_trial(search, g_array_index(search->starts, wt_point, trials->len), trials, error);
    WT_AUTO(wt_optimizer) optimizer = going ? new_optimizer(search, trials, error) : NULL;
    going = optimizer;
    for (guint i = 0; going && i < trials->len; i++)
        going = tell(optimizer, wt_trial_at(trials, i), error);
    while (going && trials->len < search->trials) {
        wt_point point;
        if (!ask_together(optimizer, search->workers->cluster, &point)) {
            wt_warn(error, "the search ends after %u trials, having tried every point of its space",
                    trials->len);
            break;
        }
        going = run_trial(search, point, trials, error) &&
                tell(optimizer, wt_trial_at(trials, trials->len - 1), error);
    }
    wt_worker_pool_report(search->workers, search->stage, trials->len, trials->len);
    return going;
}

bool wt_refuse_other_problem(const char *difference, const char *path, const char *kind,
                             wt_error *error) {
    bool many = g_str_has_suffix(difference, "s") || g_str_equal(difference, "data");
    return wt_fail(error,
                   "%s: holds a %s with %s %.60s; give the same command to resume it, or another "
                   "folder",
                   path, kind, many ? "other" : "another", difference);
}

bool wt_check_same_problem(const json_t *stored, const json_t *wanted, const char *path,
                           const char *kind, wt_error *error) {
    const char *key = NULL;
    json_t *value = NULL;
    json_object_foreach ((json_t *)stored, key, value) {
        if (!json_equal(value, json_object_get(wanted, key)))
            return wt_refuse_other_problem(key, path, kind, error);
    }
    return true;
}
