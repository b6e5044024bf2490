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
    g_autoptr(GArray) songs = wt_doubles_new();
    for (guint id = 0; id < pairs->len; id++)
        if (passes(&g_array_index(pairs, wt_pair_record, id), filter))
            wt_doubles_add(songs, (double)g_array_index(pairs, wt_pair_record, id).song);
    wt_accuracies accuracies = {.pairs = best->len};
    for (int design = 0; design < WT_COMPARED; design++) {
        g_autoptr(GArray) events = WT_OUTCOMES(pairs, filter, design, event_error);
        g_autoptr(GArray) paths = WT_OUTCOMES(pairs, filter, design, path_error);
        g_autoptr(GArray) on_time = WT_OUTCOMES(pairs, filter, design, on_time);
        accuracies.of[design] = (wt_accuracy){
            .event_error = wt_bootstrap_groups(wt_values_of(events), wt_values_of(songs), seed),
            .path_error = wt_bootstrap_groups(wt_values_of(paths), wt_values_of(songs), seed),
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

/* NaN unless the word is NAME=NUMBER. */
static double number_in(const char *condition) {
    const char *sign = strchr(condition, '=');
    char *end = NULL;
    double number = sign ? g_ascii_strtod(sign + 1, &end) : (double)NAN;
    return sign && end > sign + 1 && !*end && isfinite(number) ? number : (double)NAN;
}

double wt_severity_of(const wt_pair_record *pair, const char *name) {
    for (char **condition = pair->conditions; *condition; condition++)
        if (g_str_has_prefix(*condition, name) && (*condition)[strlen(name)] == '=')
            return number_in(*condition);
    return NAN;
}

bool wt_is_severity(const char *condition) {
    return !isnan(number_in(condition));
}

GPtrArray *wt_find_severities(const GArray *pairs) {
    GPtrArray *names = g_ptr_array_new_with_free_func(g_free);
    for (guint id = 0; id < pairs->len; id++) {
        for (char **word = g_array_index(pairs, wt_pair_record, id).conditions; *word; word++) {
            g_autofree char *name = g_strndup(*word, strcspn(*word, "="));
            if (wt_is_severity(*word) &&
                !g_ptr_array_find_with_equal_func(names, name, g_str_equal, NULL))
                g_ptr_array_add(names, g_steal_pointer(&name));
        }
    }
    return names;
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
    g_autofree double *changes = g_new0(double, pairs->len + 1);
    double weight = 0;
    for (guint id = 0; id < pairs->len; id++) {
        const wt_pair_record *pair = &g_array_index(pairs, wt_pair_record, id);
        if (pair->seen)
            continue;
        if (!places[pair->song])
            places[pair->song] = ++verdict.songs;
        changes[places[pair->song] - 1] +=
            pair->weight * (wt_softened_error(pair->outcomes[WT_BEST].event_error) -
                            wt_softened_error(pair->outcomes[WT_DEFAULT].event_error));
        for (int design = 0; design < WT_COMPARED; design++)
            verdict.errors[design] += pair->weight * pair->outcomes[design].event_error;
        weight += pair->weight;
        verdict.pairs++;
    }
    for (int design = 0; design < WT_COMPARED; design++)
        verdict.errors[design] /= weight;
    bool compared = verdict.pairs == 0 || !isnan(verdict.errors[WT_DEFAULT]);
    wt_t_test test = wt_signed_rank_test((wt_values){changes, verdict.songs});
    bool better = test.difference < 0 && verdict.errors[WT_BEST] < verdict.errors[WT_DEFAULT];
    verdict.p = compared ? test.p : (double)NAN;
    verdict.worse = test.difference > 0 && test.p < WT_SIGNIFICANT;
    verdict.advice = !compared                           ? WT_NOT_COMPARED
                     : verdict.songs < WT_FEWEST_GROUPS  ? WT_TOO_FEW_SONGS
                     : better && test.p < WT_SIGNIFICANT ? WT_USE_WINNER
                                                         : WT_KEEP_DEFAULT;
    return verdict;
}
