#include "search/study/findings.h"

#include "eval/metrics/alignment.h"

#include <math.h>
#include <string.h>

static bool passes(const wt_pair_record *pair, wt_pair_filter filter) {
    const char *const *conditions = (const char *const *)pair->conditions;
    return !(filter.unseen && pair->seen) &&
           (!filter.collection || strcmp(pair->collection, filter.collection) == 0) &&
           (!filter.with || g_strv_contains(conditions, filter.with)) &&
           (!filter.without || !g_strv_contains(conditions, filter.without));
}

GArray *wt_outcome_column(const GArray *pairs, wt_pair_filter filter, int design, size_t offset) {
    GArray *column = wt_doubles_new();
    for (guint id = 0; id < pairs->len; id++) {
        const wt_pair_record *pair = &g_array_index(pairs, wt_pair_record, id);
        if (passes(pair, filter) && !isnan(pair->outcomes[design].event_error))
            g_array_append_vals(column, (const char *)&pair->outcomes[design] + offset, 1);
    }
    return column;
}

void wt_split_costs(const GArray *pairs, int design, GArray *successes, GArray *failures) {
    for (guint id = 0; id < pairs->len; id++) {
        const wt_pair_record *pair = &g_array_index(pairs, wt_pair_record, id);
        const wt_outcome *outcome = &pair->outcomes[design];
        if (!pair->seen && !isnan(outcome->cost))
            wt_doubles_add(outcome->event_error <= WT_ON_TIME ? successes : failures,
                           outcome->cost);
    }
}

wt_accuracies wt_find_accuracies(const GArray *pairs, wt_pair_filter filter, uint64_t seed) {
    g_autoptr(GArray) best = WT_OUTCOMES(pairs, filter, WT_BEST, event_error);
    wt_accuracies accuracies = {.pairs = best->len};
    for (int design = 0; design < WT_COMPARED; design++) {
        g_autoptr(GArray) events = WT_OUTCOMES(pairs, filter, design, event_error);
        g_autoptr(GArray) paths = WT_OUTCOMES(pairs, filter, design, path_error);
        g_autoptr(GArray) on_time = WT_OUTCOMES(pairs, filter, design, on_time);
        accuracies.of[design] = (wt_accuracy){
            .event_error = wt_bootstrap_mean(wt_values_of(events), seed),
            .path_error = wt_bootstrap_mean(wt_values_of(paths), seed),
            .median_event_error = wt_quantile(wt_values_of(events), 0.5),
            .on_time = wt_mean(wt_values_of(on_time)),
            .best_against = wt_paired_t_test(wt_values_of(best), wt_values_of(events))};
    }
    return accuracies;
}

wt_condition_effect wt_find_effect(const GArray *pairs, const char *condition, bool unseen) {
    wt_pair_filter having = {.unseen = unseen, .with = condition};
    wt_pair_filter lacking = {.unseen = unseen, .without = condition};
    wt_condition_effect effect = {0};
    for (int design = 0; design < WT_COMPARED; design++) {
        g_autoptr(GArray) with = WT_OUTCOMES(pairs, having, design, event_error);
        g_autoptr(GArray) without = WT_OUTCOMES(pairs, lacking, design, event_error);
        effect.pairs = MAX(effect.pairs, with->len);
        effect.with[design] = wt_mean(wt_values_of(with));
        effect.without[design] = wt_mean(wt_values_of(without));
    }
    return effect;
}

wt_rank_agreement wt_find_agreement(const GArray *pairs, int design, size_t variant) {
    wt_pair_filter all = {0};
    g_autoptr(GArray) costs = wt_outcome_column(
        pairs, all, design, offsetof(wt_outcome, scores) + variant * sizeof(double));
    g_autoptr(GArray) events = WT_OUTCOMES(pairs, all, design, event_error);
    g_autoptr(GArray) paths = WT_OUTCOMES(pairs, all, design, path_error);
    for (guint i = 0; i < costs->len; i++) /* a pair that failed ranks last */
        g_array_index(costs, double, i) = fmin(g_array_index(costs, double, i), HUGE_VAL);
    return (wt_rank_agreement){wt_kendall_tau(wt_values_of(costs), wt_values_of(events)),
                               wt_kendall_tau(wt_values_of(costs), wt_values_of(paths))};
}

wt_verdict wt_find_verdict(const GArray *pairs) {
    wt_verdict verdict = {0};
    g_autofree size_t *places = g_new0(size_t, pairs->len + 1); /* of each song's totals, from 1 */
    g_autofree double *best = g_new0(double, pairs->len + 1);
    g_autofree double *usual = g_new0(double, pairs->len + 1);
    double weight = 0;
    for (guint id = 0; id < pairs->len; id++) {
        const wt_pair_record *pair = &g_array_index(pairs, wt_pair_record, id);
        if (pair->seen)
            continue;
        if (!places[pair->song])
            places[pair->song] = ++verdict.songs;
        best[places[pair->song] - 1] += pair->weight * pair->outcomes[WT_BEST].event_error;
        usual[places[pair->song] - 1] += pair->weight * pair->outcomes[WT_DEFAULT].event_error;
        for (int design = 0; design < WT_COMPARED; design++)
            verdict.errors[design] += pair->weight * pair->outcomes[design].event_error;
        weight += pair->weight;
        verdict.pairs++;
    }
    for (int design = 0; design < WT_COMPARED; design++)
        verdict.errors[design] /= weight;
    bool compared = verdict.pairs == 0 || !isnan(verdict.errors[WT_DEFAULT]);
    size_t tested = compared ? verdict.songs : 0;
    wt_t_test test = wt_paired_t_test((wt_values){best, tested}, (wt_values){usual, tested});
    verdict.p = compared ? test.p : (double)NAN;
    verdict.advice = !compared                                        ? WT_NOT_COMPARED
                     : verdict.songs < WT_FEWEST_UNSEEN_SONGS         ? WT_TOO_FEW_SONGS
                     : test.difference < 0 && test.p < WT_SIGNIFICANT ? WT_USE_WINNER
                                                                      : WT_KEEP_DEFAULT;
    return verdict;
}
