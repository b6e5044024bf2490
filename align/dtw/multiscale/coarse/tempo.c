#include "align/dtw/multiscale/coarse/tempo.h"

#include <gsl/gsl_statistics_double.h>

/* The median slope of the unbroken spans of `seconds` that end in the columns from `first` to
 * `end`, or NaN if there are few. */
static double median_slope(const wt_candidate *candidate, double seconds, size_t first,
                           size_t end) {
    size_t span = (size_t)(seconds / candidate->period) + 4;
    const wt_route_step *steps = candidate->route->steps;
    g_autoptr(GArray) slopes = g_array_new(FALSE, FALSE, sizeof(double));
    for (size_t i = first - MIN(first, span), start = i; i < MIN(end, candidate->route->length);
         i++) {
        if (!steps[i].matched || steps[i].jumped)
            start = i + !steps[i].matched;
        else if (i >= start + span)
            g_array_append_vals(slopes,
                                &(double){(steps[i].row - steps[i - span].row) / (double)span}, 1);
    }
    return slopes->len < span / 2
               ? NAN
               : gsl_stats_median(&g_array_index(slopes, double, 0), 1, slopes->len);
}

double wt_usual_slope(const wt_candidate *candidate) {
    const double SECONDS = 4;
    double slope = median_slope(candidate, SECONDS, 0, candidate->route->length);
    return isnan(slope) ? 1 : CLAMP(slope, 0.5, 2);
}

uint8_t *wt_steady_steps(const wt_candidate *candidate) {
    const double SPAN = 20, REACH = 25, REFRESH = 4; /* seconds */
    size_t columns = candidate->route->length, refresh = (size_t)(REFRESH / candidate->period) + 1,
           before = (size_t)((REACH - SPAN / 2) / candidate->period),
           after = (size_t)((REACH + SPAN / 2) / candidate->period);
    double usual = median_slope(candidate, SPAN, 0, columns), slope = 1, row = 0;
    usual = isnan(usual) ? wt_usual_slope(candidate) : usual;
    uint8_t *steps = g_new(uint8_t, columns);
    for (size_t i = 0; i < columns; i++) {
        if (i % refresh == 0)
            slope = median_slope(candidate, SPAN, i - MIN(i, before), i + after);
        double next = row + (isnan(slope) ? usual : CLAMP(slope, 0.5, 2));
        steps[i] = (uint8_t)(floor(next) - floor(row));
        row = next;
    }
    return steps;
}

/* The mean of the rows within `reach` steps of one, under a triangular window that narrows at the
 * ends of the run so as to stay centred. */
static size_t smoothed_row(const wt_route_step *run, size_t length, size_t index, size_t reach) {
    size_t half = MIN(reach, MIN(index, length - 1 - index)), total = reach + 1,
           sum = total * run[index].row;
    for (size_t away = 1; away <= half; away++) {
        sum += (reach + 1 - away) * (run[index - away].row + run[index + away].row);
        total += 2 * (reach + 1 - away);
    }
    return (sum + total / 2) / total;
}

double wt_steady_similarity(const wt_candidate *candidate, double seconds) {
    const wt_route_step *steps = candidate->route->steps;
    size_t length = candidate->route->length, reach = (size_t)(seconds / candidate->period);
    double sum = 0, weight = 1e-9;
    for (size_t first = 0, end = 1; first < length; first = end++) {
        while (end < length && steps[first].matched && steps[end].matched && !steps[end].jumped)
            end++;
        for (size_t i = first; steps[first].matched && i < end; i++) {
            size_t row = smoothed_row(steps + first, end - first, i - first, reach);
            sum += wt_corridor_at(candidate->corridor, row, i);
            weight += candidate->sounding[row];
        }
    }
    return sum / weight;
}
