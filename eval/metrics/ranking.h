/* Metrics of one ranked list. Scores are higher for better answers, and a tie always counts against
 * the right answer, so that a method that scores all alike gains nothing. */
#ifndef WT_EVAL_METRICS_RANKING_H
#define WT_EVAL_METRICS_RANKING_H

#include "eval/metrics/statistics.h"

/* The rank, from 1, of the best right answer. NaN if there is none. */
double wt_first_rank(wt_values right, wt_values wrong);

/* The mean over the `relevant` answers of the precision at each: the share of right answers among
 * those ranked no lower. An answer that is not among `right` was not found, and counts 0. */
double wt_average_precision(wt_values right, wt_values wrong, size_t relevant);

/* The highest, or NaN if there are none. */
double wt_best_of(wt_values scores);

/* The share of values from `least` to `most`. A NaN, such as the rank of a miss, lies outside. */
double wt_share_within(wt_values values, double least, double most);

#endif
