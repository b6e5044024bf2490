#include "search/study/winner.h"

#include <math.h>

enum { FINALISTS = 20 };

/* The leader often leads by luck on a pair or two that nearly every design fails. The softened
 * errors depend far less on those, and on all the other pairs more. */
static const wt_trial *most_robust(const GArray *equivalents) {
    const wt_trial *winner = g_array_index(equivalents, wt_equivalent, 0).trial;
    for (guint i = 1; i < equivalents->len; i++)
        if (g_array_index(equivalents, wt_equivalent, i).trial->guide < winner->guide)
            winner = g_array_index(equivalents, wt_equivalent, i).trial;
    return winner;
}

/* Designs that tie on easy pairs differ in how often they fail, which harder ones show. So a spread
 * of the equivalent trials also aligns the searched songs' other pairs, and the lowest total wins.
 */
static const wt_trial *best_on_others(const wt_study *study, const GArray *equivalents,
                                      const GPtrArray *others) {
    g_autofree wt_outcome *outcomes = g_new0(wt_outcome, others->len);
    size_t finalists = MIN(equivalents->len, FINALISTS);
    const wt_trial *winner = NULL;
    double lowest = HUGE_VAL;
    for (size_t i = 0; i < finalists; i++) {
        const wt_trial *trial =
            g_array_index(equivalents, wt_equivalent, i * equivalents->len / finalists).trial;
        wt_worker_pool_report(study->workers, "choosing among equals", i, finalists);
        wt_design design = wt_study_design_at(study, &trial->point);
        wt_study_score(study, others, &design, outcomes);
        double total = trial->value * (double)study->searched;
        for (guint k = 0; k < others->len; k++)
            total += outcomes[k].event_error;
        if (!winner || total < lowest) {
            lowest = total;
            winner = trial;
        }
    }
    wt_worker_pool_report(study->workers, "choosing among equals", finalists, finalists);
    return winner;
}

const wt_trial *wt_study_choose_winner(const wt_study *study) {
    g_autoptr(GArray) equivalents = wt_trials_equivalent(study->trials);
    g_autoptr(GPtrArray) others = g_ptr_array_new();
    for (guint id = (guint)study->searched; id < study->pairs->len; id++)
        if (wt_study_pair_at(study, id)->song_searched)
            g_ptr_array_add(others, wt_study_pair_at(study, id)->pair);
    return others->len ? best_on_others(study, equivalents, others) : most_robust(equivalents);
}
