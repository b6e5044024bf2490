#include "align/dtw/median.h"

#include <glib.h>

wt_bracket *wt_bracket_new(wt_half low, wt_half high) {
    wt_bracket *bracket = g_malloc0(sizeof *bracket + (size_t)(high - low + 1) * sizeof(size_t));
    bracket->low = low;
    bracket->high = high;
    return bracket;
}

void wt_bracket_free(wt_bracket *bracket) {
    g_free(bracket);
}

wt_bracket *wt_bracket_around(const wt_half *sample, size_t count, double quantile) {
    wt_half low = 0, high = WT_HALF_INFINITY - 1;
    WT_AUTO(wt_bracket) all = wt_bracket_new(low, high);
    for (size_t i = 0; i < count; i++)
        all->counts[CLAMP(sample[i], low, high)]++;
    /* How much of the sample lies below the quantile is binomial, with a deviation of at most
     * sqrt(count) / 2. */
    double centre = quantile * (double)count, four_deviations = 2 * sqrt((double)count);
    if (centre - four_deviations > 0)
        wt_bracket_select(all, (size_t)(centre - four_deviations), &low);
    wt_bracket_select(all, (size_t)(centre + four_deviations), &high);
    return wt_bracket_new(low, high);
}

void wt_bracket_merge(wt_bracket *bracket, const wt_bracket *other) {
    bracket->below += other->below;
    for (int i = 0; i <= bracket->high - bracket->low; i++)
        bracket->counts[i] += other->counts[i];
}

bool wt_bracket_select(const wt_bracket *bracket, size_t rank, wt_half *value) {
    size_t seen = bracket->below;
    if (rank < seen && bracket->low > 0)
        return false;
    for (wt_half half = bracket->low; half <= bracket->high; half++) {
        seen += bracket->counts[half - bracket->low];
        if (rank < seen) {
            *value = half;
            return true;
        }
    }
    return false;
}
