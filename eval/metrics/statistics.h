/* Small pure statistics. Each is NaN where it has no data. Costs are lower for better matches. */
#ifndef WT_EVAL_METRICS_STATISTICS_H
#define WT_EVAL_METRICS_STATISTICS_H

#include <glib.h>
#include <stdbool.h>
#include <stdint.h>

/* A view of some numbers. */
typedef struct wt_values {
    const double *at;
    size_t count;
} wt_values;

static inline GArray *wt_doubles_new(void) {
    return g_array_new(FALSE, FALSE, sizeof(double));
}

static inline void wt_doubles_add(GArray *doubles, double value) {
    g_array_append_val(doubles, value);
}

static inline wt_values wt_values_of(const GArray *doubles) {
    return (wt_values){(const double *)(void *)doubles->data, doubles->len};
}

/* Since a reading of g_get_monotonic_time. */
static inline double wt_seconds_since(gint64 start) {
    return (double)(g_get_monotonic_time() - start) / G_TIME_SPAN_SECOND;
}

double wt_mean(wt_values values);

/* Interpolates between order statistics, as NumPy does. */
double wt_quantile(wt_values values, double share);

#define WT_SIGNIFICANT 0.05 /* a p below this counts as a difference */

typedef struct wt_t_test {
    double difference; /* the mean of first - second */
    double p;          /* two-sided; 1 for fewer than two pairs, or no difference */
} wt_t_test;

wt_t_test wt_paired_t_test(wt_values first, wt_values second);

/* Wilcoxon's signed-rank test that the differences lie evenly about 0. Its two-sided p is exact up
 * to 200 of them. `difference` is the mean signed rank, which is negative if most are. Unlike a
 * t-test, it is not blinded by one large difference. */
wt_t_test wt_signed_rank_test(wt_values differences);

/* Kendall's tau-b, which corrects for ties on either side. */
double wt_kendall_tau(wt_values x, wt_values y);

/* The chance that a positive costs less than a negative, with ties counting half. */
double wt_auroc(wt_values positives, wt_values negatives);

/* The reciprocal of the right answer's rank. A tie goes against it. */
double wt_reciprocal_rank(double right, wt_values wrong);

/* Bhattacharyya's distance between two histograms; very large, but finite, if they share nothing.
 */
double wt_bhattacharyya(wt_values first, wt_values second);

/* A value and its 95% percentile interval, from 1,000 bootstrap samples. */
typedef struct wt_estimate {
    double value, low, high;
} wt_estimate;

wt_estimate wt_bootstrap_mean(wt_values values, uint64_t seed);

/* With fewer groups, even a win in every one happens by chance too often (2 / 2^5 > 0.05), and a
 * bootstrap has too little to draw from. */
enum { WT_FEWEST_GROUPS = 6 };

/* Resamples whole groups, such as songs; `groups` has a number for each value. The interval is NaN
 * for too few of them. */
wt_estimate wt_bootstrap_groups(wt_values values, wt_values groups, uint64_t seed);

/* Resamples the two classes separately. */
wt_estimate wt_bootstrap_auroc(wt_values positives, wt_values negatives, uint64_t seed);

/* The cost that best separates the classes, by Youden's index. */
double wt_best_threshold(wt_values positives, wt_values negatives);

/* Fits P(positive) = 1 / (1 + exp((cost - midpoint) / width)) with the classes weighted equally.
 * False if cost does not separate them in that direction. */
bool wt_fit_logistic(wt_values positives, wt_values negatives, double *midpoint, double *width);

#endif
