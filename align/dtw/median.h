/* The exact median, or another quantile, of very many half floats in one pass (after Floyd and
 * Rivest): a sample tells between which bounds it lies, and only values between them are counted
 * one by one. Negative values count as 0. */
#ifndef WT_DTW_MEDIAN_H
#define WT_DTW_MEDIAN_H

#include "align/dtw/kernels.h"

/* A larger sample would cost more than its narrower bracket saves. */
enum { WT_MOST_SAMPLES = 32768 };

/* With nothing counted yet. The bounds are finite and not negative. */
wt_bracket *wt_bracket_new(wt_half low, wt_half high);
void wt_bracket_free(wt_bracket *bracket);
WT_DEFINE_AUTO(wt_bracket)

/* Bounds that hold the quantile in all but one case in 10,000. With no sample, they hold every
 * finite value. */
wt_bracket *wt_bracket_around(const wt_half *sample, size_t count, double quantile);

/* Adds the counts of another with the same bounds. */
void wt_bracket_merge(wt_bracket *bracket, const wt_bracket *other);

/* The value of a rank, from 0 among all that were counted. False if the bounds missed it. */
bool wt_bracket_select(const wt_bracket *bracket, size_t rank, wt_half *value);

#endif
