#include "eval/metrics/statistics.h"

#include "align/base/random.h"

#include <gsl/gsl_cdf.h>
#include <gsl/gsl_sort.h>
#include <gsl/gsl_statistics.h>
#include <math.h>

enum { BOOTSTRAP_SAMPLES = 1000 };

double wt_mean(wt_values values) {
    return values.count ? gsl_stats_mean(values.at, 1, values.count) : (double)NAN;
}

static double *sorted_copy(wt_values values) {
    double *copy = g_memdup2(values.at, values.count * sizeof *copy);
    gsl_sort(copy, 1, values.count);
    return copy;
}

double wt_quantile(wt_values values, double share) {
    g_autofree double *sorted = sorted_copy(values);
    return values.count ? gsl_stats_quantile_from_sorted_data(sorted, 1, values.count, share)
                        : (double)NAN;
}

wt_t_test wt_paired_t_test(wt_values first, wt_values second) {
    size_t count = MIN(first.count, second.count);
    g_autofree double *differences = g_new(double, count);
    for (size_t i = 0; i < count; i++)
        differences[i] = first.at[i] - second.at[i];
    double mean = wt_mean((wt_values){differences, count});
    if (count < 2 || mean == 0)
        return (wt_t_test){mean, 1};
    double standard_error = gsl_stats_sd_m(differences, 1, count, mean) / sqrt((double)count);
    double t = fabs(mean) / fmax(standard_error, 1e-12 * fabs(mean));
    return (wt_t_test){mean, 2 * gsl_cdf_tdist_Q(t, (double)count - 1)};
}

/* The chance that ranks with random signs have a positive sum of at most `sum`. */
static double share_of_sums_up_to(const size_t *ranks, size_t count, size_t sum) {
    g_autofree double *chances = g_new0(double, sum + 1);
    chances[0] = 1;
    for (size_t i = 0; i < count; i++)
        for (size_t total = sum + 1; total-- > 0;)
            chances[total] =
                (chances[total] + (total >= ranks[i] ? chances[total - ranks[i]] : 0)) / 2;
    return wt_mean((wt_values){chances, sum + 1}) * (double)(sum + 1);
}

wt_t_test wt_signed_rank_test(wt_values differences) {
    enum { MOST_EXACT = 200 };
    g_autofree size_t *ranks =
        g_new0(size_t, differences.count + 1); /* doubled, as ties give halves */
    size_t count = 0, positive = 0, negative = 0;
    double squares = 0;
    for (size_t i = 0; i < differences.count; i++) {
        double size = fabs(differences.at[i]);
        if (!(size > 0))
            continue;
        size_t rank = 1;
        for (size_t j = 0; j < differences.count; j++) {
            double other = fabs(differences.at[j]);
            rank += other > 0 ? (size_t)(other < size) + (other <= size) : 0;
        }
        *(differences.at[i] > 0 ? &positive : &negative) += ranks[count++] = rank;
        squares += (double)rank * (double)rank;
    }
    double excess = (double)positive - (double)negative;
    double tail = count <= MOST_EXACT ? share_of_sums_up_to(ranks, count, MIN(positive, negative))
                                      : gsl_cdf_ugaussian_Q(fabs(excess) / sqrt(squares));
    return (wt_t_test){count ? excess / 2 / (double)count : 0, fmin(2 * tail, 1)};
}

double wt_kendall_tau(wt_values x, wt_values y) {
    int64_t agreement = 0, x_untied = 0, y_untied = 0;
    for (size_t i = 0; i < x.count; i++) {
        for (size_t j = 0; j < i; j++) {
            int64_t x_order = (x.at[i] > x.at[j]) - (x.at[i] < x.at[j]),
                    y_order = (y.at[i] > y.at[j]) - (y.at[i] < y.at[j]);
            agreement += x_order * y_order;
            x_untied += x_order != 0;
            y_untied += y_order != 0;
        }
    }
    return (double)agreement / sqrt((double)x_untied * (double)y_untied);
}

double wt_auroc(wt_values positives, wt_values negatives) {
    g_autofree double *good = sorted_copy(positives);
    g_autofree double *bad = sorted_copy(negatives);
    double wins = 0;
    for (size_t i = 0, below = 0, not_above = 0; i < negatives.count; i++) {
        while (below < positives.count && good[below] < bad[i])
            below++;
        while (not_above < positives.count && good[not_above] <= bad[i])
            not_above++;
        wins += (double)(below + not_above) / 2;
    }
    return wins / ((double)positives.count * (double)negatives.count);
}

double wt_reciprocal_rank(double right, wt_values wrong) {
    double rank = 1;
    for (size_t i = 0; i < wrong.count; i++)
        rank += wrong.at[i] <= right;
    return 1 / rank;
}

static wt_values resample(wt_values values, double *drawn, gsl_rng *random) {
    for (size_t i = 0; i < values.count; i++)
        drawn[i] = values.at[gsl_rng_uniform_int(random, values.count)];
    return (wt_values){drawn, values.count};
}

static wt_estimate bootstrap(double (*statistic)(wt_values, wt_values), wt_values first,
                             wt_values second, uint64_t seed) {
    g_autoptr(gsl_rng) random = wt_random_stream(seed, "bootstrap");
    g_autofree double *drawn = g_new(double, first.count + second.count + 1);
    double value = statistic(first, second), samples[BOOTSTRAP_SAMPLES];
    if (isnan(value))
        return (wt_estimate){value, value, value};
    for (size_t i = 0; i < BOOTSTRAP_SAMPLES; i++) {
        wt_values first_drawn = resample(first, drawn, random);
        samples[i] = statistic(first_drawn, resample(second, drawn + first.count, random));
    }
    wt_values all = {samples, BOOTSTRAP_SAMPLES};
    return (wt_estimate){value, wt_quantile(all, 0.025), wt_quantile(all, 0.975)};
}

static double mean_of_first(wt_values first, wt_values second) {
    (void)second;
    return wt_mean(first);
}

wt_estimate wt_bootstrap_mean(wt_values values, uint64_t seed) {
    return bootstrap(mean_of_first, values, (wt_values){0}, seed);
}

wt_estimate wt_bootstrap_groups(wt_values values, wt_values groups, uint64_t seed) {
    g_autofree double *sums = g_new0(double, 3 * values.count + 1);
    double *sizes = sums + values.count, *names = sizes + values.count, samples[BOOTSTRAP_SAMPLES];
    size_t count = 0;
    for (size_t i = 0; i < values.count; i++) {
        size_t group = 0;
        while (group < count && names[group] != groups.at[i])
            group++;
        count = MAX(count, group + 1);
        names[group] = groups.at[i];
        sums[group] += values.at[i];
        sizes[group]++;
    }
    if (count < WT_FEWEST_GROUPS)
        return (wt_estimate){wt_mean(values), NAN, NAN};
    g_autoptr(gsl_rng) random = wt_random_stream(seed, "bootstrap");
    for (size_t i = 0; i < BOOTSTRAP_SAMPLES; i++) {
        double sum = 0, size = 0;
        for (size_t k = 0; k < count; k++) {
            size_t drawn = gsl_rng_uniform_int(random, count);
            sum += sums[drawn];
            size += sizes[drawn];
        }
        samples[i] = sum / size;
    }
    wt_values all = {samples, BOOTSTRAP_SAMPLES};
    return (wt_estimate){wt_mean(values), wt_quantile(all, 0.025), wt_quantile(all, 0.975)};
}

wt_estimate wt_bootstrap_auroc(wt_values positives, wt_values negatives, uint64_t seed) {
    return bootstrap(wt_auroc, positives, negatives, seed);
}

double wt_best_threshold(wt_values positives, wt_values negatives) {
    g_autofree double *good = sorted_copy(positives);
    g_autofree double *bad = sorted_copy(negatives);
    double best = NAN, best_index = -HUGE_VAL;
    for (size_t i = 0, admitted = 0; negatives.count > 0 && i < positives.count; i++) {
        while (admitted < negatives.count && bad[admitted] <= good[i])
            admitted++;
        double index =
            (double)(i + 1) / (double)positives.count - (double)admitted / (double)negatives.count;
        if (index > best_index) {
            best_index = index;
            best = admitted < negatives.count ? (good[i] + bad[admitted]) / 2 : good[i];
        }
    }
    return best;
}

bool wt_fit_logistic(wt_values positives, wt_values negatives, double *midpoint, double *width) {
    double centre = (wt_mean(positives) + wt_mean(negatives)) / 2,
           scale = wt_mean(negatives) - wt_mean(positives);
    if (!(scale > 0))
        return false;
    double slope = 0, intercept = 0;
    for (int iteration = 0; iteration < 50; iteration++) { /* Newton's method */
        double gradient[2] = {0}, curvature[3] = {1e-9, 0, 1e-9};
        for (size_t i = 0; i < positives.count + negatives.count; i++) {
            bool positive = i < positives.count;
            double x =
                (centre - (positive ? positives.at[i] : negatives.at[i - positives.count])) / scale;
            double size = (double)(positive ? positives.count : negatives.count),
                   p = 1 / (1 + exp(-slope * x - intercept));
            /* Platt's targets, which keep the slope finite when the classes do not overlap. */
            double residual = ((positive ? size + 1 : 1) / (size + 2) - p) / size,
                   weight = p * (1 - p) / size;
            gradient[0] += residual * x;
            gradient[1] += residual;
            curvature[0] += weight * x * x;
            curvature[1] += weight * x;
            curvature[2] += weight;
        }
        double determinant = curvature[0] * curvature[2] - curvature[1] * curvature[1];
        slope += (curvature[2] * gradient[0] - curvature[1] * gradient[1]) / determinant;
        intercept += (curvature[0] * gradient[1] - curvature[1] * gradient[0]) / determinant;
    }
    if (!(slope > 0) || !isfinite(intercept))
        return false;
    *width = scale / slope;
    *midpoint = centre + intercept * *width;
    return true;
}

double wt_bhattacharyya(wt_values first, wt_values second) {
    double overlap = 0;
    for (size_t i = 0; i < first.count; i++)
        overlap += sqrt(first.at[i] * second.at[i]) / (double)first.count;
    return -log(overlap / sqrt(wt_mean(first) * wt_mean(second)) + 1e-12);
}
