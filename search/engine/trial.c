#include "search/engine/trial.h"

#include <math.h>

static const double HOPELESS_P = 0.02; /* two-sided, at each look */
static const double REPAIRABLE = 0.1;  /* of the leader's bad cases, what a neighbour may mend */

static void clear_trial(gpointer trial) {
    g_array_unref(((wt_trial *)trial)->losses);
}

GArray *wt_trials_new(void) {
    GArray *trials = g_array_new(FALSE, FALSE, sizeof(wt_trial));
    g_array_set_clear_func(trials, clear_trial);
    return trials;
}

const wt_trial *wt_trials_leader(const GArray *trials) {
    const wt_trial *leader = NULL;
    for (guint i = 0; i < trials->len; i++) {
        const wt_trial *trial = wt_trial_at(trials, i);
        if (!trial->stopped && trial->value < (leader ? leader->value : HUGE_VAL))
            leader = trial;
    }
    return leader;
}

wt_observation *wt_trials_history(const GArray *trials) {
    wt_observation *history = g_new(wt_observation, trials->len);
    for (guint i = 0; i < trials->len; i++)
        history[i] = wt_trial_observation(wt_trial_at(trials, i));
    return history;
}

GArray *wt_trials_front(const GArray *trials) {
    GArray *front = g_array_new(FALSE, FALSE, sizeof(wt_tradeoff));
    for (guint i = 0; i < trials->len; i++) {
        const wt_trial *trial = wt_trial_at(trials, i);
        g_array_append_vals(front, &(wt_tradeoff){trial->value, trial->work, i}, 1);
    }
    wt_keep_front(front);
    return front;
}

static int compare_equivalents(gconstpointer first, gconstpointer second) {
    double a = ((const wt_equivalent *)first)->trial->value;
    double b = ((const wt_equivalent *)second)->trial->value;
    return (a > b) - (a < b);
}

GArray *wt_trials_equivalent(const GArray *trials) {
    const wt_trial *leader = wt_trials_leader(trials);
    GArray *equivalents = g_array_new(FALSE, FALSE, sizeof(wt_equivalent));
    for (guint i = 0; leader && i < trials->len; i++) {
        const wt_trial *trial = wt_trial_at(trials, i);
        double p = wt_paired_t_test(wt_values_of(trial->losses), wt_values_of(leader->losses)).p;
        if (!trial->stopped && isfinite(trial->value) && p >= WT_SIGNIFICANT)
            g_array_append_vals(equivalents, &(wt_equivalent){trial, p}, 1);
    }
    g_array_sort(equivalents, compare_equivalents);
    return equivalents;
}

/* Losses are heavy-tailed. A trial that is a little worse on every case so far can still win by
 * mending one that the leader fails, so its deficit must also outweigh a share of those to come. */
bool wt_is_hopeless(wt_values losses, wt_values leader) {
    if (losses.count == 0 || leader.count == 0)
        return false;
    if (wt_mean(losses) * (double)losses.count > wt_mean(leader) * (double)leader.count)
        return true;
    double median = wt_quantile(leader, 0.5), excess = 0;
    for (size_t i = losses.count; i < leader.count; i++)
        excess += fmax(leader.at[i] - median, 0) / (double)leader.count;
    wt_t_test test = wt_paired_t_test(losses, leader);
    return test.p < HOPELESS_P && test.difference > REPAIRABLE * excess;
}
