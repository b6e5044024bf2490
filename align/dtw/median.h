/* The exact median of very many values in one pass (after Floyd and Rivest): a sample tells between
 * which bounds it lies, and only the few values between them are kept. */
#ifndef WT_DTW_MEDIAN_H
#define WT_DTW_MEDIAN_H

#include "align/base/scratch.h"
#include "align/dtw/kernels.h"

typedef struct wt_bracket {
    const wt_kernels *kernels;
    wt_scratch *storage; /* floats */
    float low, high;
    size_t below, kept;
    bool overflowed; /* memory ran out */
} wt_bracket;

/* Bounds that hold the quantile in all but one case in 10,000. Reorders the sample. With no sample,
 * they hold every finite value. */
wt_bracket wt_bracket_around(const wt_kernels *kernels, wt_scratch *storage, float *sample,
                             size_t count, double quantile);

void wt_bracket_add(wt_bracket *bracket, const float *values, size_t count);

/* The mean of the values of two ranks, counted from 0 among all that were added. False if the
 * bounds missed. */
bool wt_bracket_select(const wt_bracket *bracket, size_t lower_rank, size_t upper_rank,
                       double *mean);

#endif
