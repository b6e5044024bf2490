#include "search/study/ablation.h"

#include "eval/metrics/alignment.h"
#include "search/engine/trial.h"

#include <float.h>
#include <gsl/gsl_sort_double.h>

/* Of the softened error, so about that share of the error. Changes that earn less on 50 pairs
 * seldom earn anything on others. */
static const double NOTHING = 0.008, ALL_TOGETHER = 0.025;
/* A winner is lucky with a pair or two, and any change loses that luck. A loss on one pair alone
 * has a p of 0.32, and on two alike of 0.16. */
static const double BY_CHANCE = 0.15;
/* Whatever the test says: one change after another would be put back up to its very edge. Losses
 * beyond this cost up to 10 ms on real recordings. */
static const double MOST_LUCK = 0.04;

typedef struct pruning {
    const wt_study *study;
    wt_point point;
    GArray *softened, *unpruned;      /* weighted, of each searched pair */
    double losses[WT_MAX_DIMENSIONS]; /* from putting each parameter back alone, where it stays */
    size_t settled, changed;
} pruning;

static wt_t_test loss_from(const GArray *before, const GArray *after) {
    return wt_paired_t_test(wt_values_of(after), wt_values_of(before));
}

bool wt_loss_is_real(wt_t_test loss, double least) {
    return loss.difference >= (loss.p < BY_CHANCE ? least : MOST_LUCK);
}

/* The softened errors at a point. It stops after a third of the pairs, or two, if they show a loss.
 */
static GArray *try_point(const pruning *state, const wt_point *point) {
    enum { ROUNDS = 3 };
    const double BEYOND_DOUBT = 0.01;
    const wt_study *study = state->study;
    wt_design design = wt_study_design_at(study, point);
    g_autofree wt_outcome *outcomes = g_new0(wt_outcome, study->searched);
    GArray *softened = wt_doubles_new();
    for (size_t round = 1; round <= ROUNDS; round++) {
        size_t first = softened->len;
        g_autoptr(GPtrArray) pairs = g_ptr_array_new();
        for (size_t id = first; id < round * study->searched / ROUNDS; id++)
            g_ptr_array_add(pairs, wt_study_pair_at(study, id)->pair);
        wt_study_score(study, pairs, &design, outcomes);
        for (size_t i = 0; i < pairs->len; i++)
            wt_doubles_add(softened, wt_study_pair_at(study, first + i)->weight *
                                         wt_softened_error(outcomes[i].event_error));
        wt_t_test loss = loss_from(state->softened, softened);
        if (loss.difference >= NOTHING && loss.p < BEYOND_DOUBT)
            break;
    }
    return softened;
}

/* Most changes earn nothing, so they are tried several at a time: more after a success, and fewer
 * after a failure, down to the one that matters. */
static void put_back(pruning *state, const size_t *order) {
    enum { FIRST_BATCH = 4 };
    for (size_t batch = FIRST_BATCH; state->settled < state->changed;) {
        size_t settled = state->settled;
        batch = MIN(batch, state->changed - state->settled);
        wt_point tried = state->point;
        for (size_t i = state->settled; i < state->settled + batch; i++)
            tried.at[order[i]] = state->study->settings.start.at[order[i]];
        g_autoptr(GArray) softened = try_point(state, &tried);
        wt_t_test loss = loss_from(state->softened, softened);
        if (!wt_loss_is_real(loss, NOTHING) &&
            !wt_loss_is_real(loss_from(state->unpruned, softened), ALL_TOGETHER)) {
            state->point = tried;
            g_array_append_vals(g_array_set_size(state->softened, 0), softened->data,
                                softened->len);
            state->settled += batch++;
        } else if (batch > 1) {
            batch /= 2;
        } else {
            state->losses[order[state->settled++]] = fmax(loss.difference, DBL_MIN);
        }
        if (state->settled > settled)
            wt_worker_pool_report(state->study->workers, "undoing idle changes", state->settled,
                                  state->changed);
    }
}

static double unseen_error(const wt_study *study, const wt_point *point) {
    wt_design design = wt_study_design_at(study, point);
    return wt_study_measure(study, false, &design).error;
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
    double before = unseen_error(study, &point);
    for (size_t i = axes->space.count; i-- > 0 && state->losses[order[i]] > 0;) {
        size_t k = order[i];
        const wt_option *option = axes->axes[k].option;
        json_t *start = wt_option_to_json(option, wt_option_space_value(axes, &point, k));
        point.at[k] = state->point.at[k];
        double after = unseen_error(study, &point);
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
    g_autoptr(GArray) softened = wt_doubles_new();
    pruning state = {.study = study,
                     .point = *winner,
                     .softened = softened,
                     .changed = order_changes(study, winner, order)};
    if (state.changed == 0)
        return json_array();
    /* Measured again, as an earlier release may have run the trial. */
    g_autoptr(GArray) unpruned = state.unpruned = try_point(&state, winner);
    g_array_append_vals(softened, unpruned->data, unpruned->len);
    put_back(&state, order);
    *winner = state.point;
    return trace_gain(&state);
}
