#include "eval/metrics/ranking.h"

#include <gsl/gsl_sort_double.h>
#include <math.h>

static double count_within(wt_values values, double least, double most) {
    double count = 0;
    for (size_t i = 0; i < values.count; i++)
        count += values.at[i] >= least && values.at[i] <= most;
    return count;
}

double wt_best_of(wt_values scores) {
    double best = NAN;
    for (size_t i = 0; i < scores.count; i++)
        best = fmax(best, scores.at[i]);
    return best;
}

double wt_first_rank(wt_values right, wt_values wrong) {
    return right.count ? 1 + count_within(wrong, wt_best_of(right), HUGE_VAL) : (double)NAN;
}

double wt_average_precision(wt_values right, wt_values wrong, size_t relevant) {
    if (right.count == 0)
        return 0;
    g_autofree double *sorted = g_memdup2(right.at, right.count * sizeof *right.at);
    gsl_sort(sorted, 1, right.count);
    double sum = 0;
    for (size_t found = 1; found <= right.count; found++)
        sum += (double)found /
               ((double)found + count_within(wrong, sorted[right.count - found], HUGE_VAL));
    return sum / (double)MAX(relevant, right.count);
}

double wt_share_within(wt_values values, double least, double most) {
    return count_within(values, least, most) / (double)values.count;
}
