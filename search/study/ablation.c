#include "search/study/ablation.h"

#include "search/engine/trial.h"

#include <gsl/gsl_sort_double.h>

/* Of the softened error, so about that share of the error. Changes that earn less on 50 pairs
 * seldom earn anything on others. */
static const double NOTHING = 0.008, ALL_TOGETHER = 0.025;

static wt_means measure(const wt_study *study, bool searched, const wt_point *point) {
    wt_design design = wt_study_design_at(study, point);
    return wt_study_measure(study, searched, &design);
}

typedef struct pruning {
    const wt_study *study;
    wt_point point;
    double softened, unpruned;
    double losses[WT_MAX_DIMENSIONS]; /* from putting each parameter back alone, where it stays */
    size_t settled, changed;
} pruning;

/* Most changes earn nothing, so they are tried several at a time: more after a success, and fewer
 * after a failure, down to the one that matters. */
static void put_back(pruning *state, const size_t *order) {
    enum { FIRST_BATCH = 6 };
    for (size_t batch = FIRST_BATCH; state->settled < state->changed;) {
        size_t settled = state->settled;
        batch = MIN(batch, state->changed - state->settled);
        wt_point tried = state->point;
        for (size_t i = state->settled; i < state->settled + batch; i++)
            tried.at[order[i]] = state->study->settings.start.at[order[i]];
        double softened = measure(state->study, true, &tried).softened;
        if (softened < fmin(state->softened + NOTHING, state->unpruned + ALL_TOGETHER)) {
            state->point = tried;
            state->softened = softened;
            state->settled += batch++;
        } else if (batch > 1) {
            batch /= 2;
        } else {
            state->losses[order[state->settled++]] = softened - state->softened;
        }
        if (state->settled > settled)
            wt_worker_pool_report(state->study->workers, "undoing idle changes", state->settled,
                                  state->changed);
    }
}

/* The changed parameters, first those that the model expects least of, as in BONSAI (Daulton et
 * al.). Only the leading rank asks it, since BLAS rounds differently on different processors. */
static size_t order_changes(const wt_study *study, const wt_point *winner, size_t *order) {
    const wt_space *space = &study->settings.space.options.space;
    double earnings[WT_MAX_DIMENSIONS] = {0};
    g_autofree wt_observation *history = wt_trials_history(study->trials);
    if (wt_cluster_leads(study->workers->cluster) && study->trials->len > 1)
        wt_predict_earnings(space, history, study->trials->len, &study->settings.start, winner,
                            earnings);
    g_autoptr(GBytes) mine = g_bytes_new(earnings, sizeof earnings);
    g_autoptr(GBytes) shared = wt_cluster_broadcast(study->workers->cluster, mine);
    gsl_sort_index(order, g_bytes_get_data(shared, NULL), 1, space->count);
    size_t changed = 0;
    for (size_t i = 0; i < space->count; i++)
        if (winner->at[order[i]] != study->settings.start.at[order[i]])
            order[changed++] = order[i];
    return changed;
}

/* An ablation path (Fawcett and Hoos 2016), whose steps add up to the whole gain. */
static json_t *trace_gain(const pruning *state) {
    const wt_study *study = state->study;
    const wt_option_space *axes = &study->settings.space.options;
    size_t order[WT_MAX_DIMENSIONS];
    gsl_sort_index(order, state->losses, 1, axes->space.count);
    json_t *changes = json_array();
    wt_point point = study->settings.start;
    double before = measure(study, false, &point).error;
    for (size_t i = axes->space.count; i-- > 0 && state->losses[order[i]] > 0;) {
        size_t k = order[i];
        const wt_option *option = axes->axes[k].option;
        json_t *start = wt_option_to_json(option, wt_option_space_value(axes, &point, k));
        point.at[k] = state->point.at[k];
        double after = measure(study, false, &point).error;
        json_array_append_new(
            changes, json_pack("{ss so so sf}", "parameter", option->name, "start", start, "value",
                               wt_option_to_json(option, wt_option_space_value(axes, &point, k)),
                               "earned", round(1e6 * (before - after)) / 1e6));
        before = after;
    }
    return changes;
}

json_t *wt_study_prune(const wt_study *study, wt_point *winner) {
    size_t order[WT_MAX_DIMENSIONS];
    pruning state = {
        .study = study, .point = *winner, .changed = order_changes(study, winner, order)};
    if (state.changed == 0)
        return json_array();
    state.softened = state.unpruned = measure(study, true, winner).softened;
    put_back(&state, order);
    *winner = state.point;
    return trace_gain(&state);
}
