/* Two sequences in 16 bits, such that every distance is a function of one integer sum. */
#ifndef WT_DTW_FACTORS_H
#define WT_DTW_FACTORS_H

#include "align/base/scratch.h"
#include "align/dtw/kernels.h"
#include "align/features/sequence.h"

typedef enum wt_distance {
    WT_EUCLIDEAN,
    WT_SQUARED_EUCLIDEAN,
    WT_COSINE,       /* 1 where a frame is all zeros */
    WT_NEGATIVE_DOT, /* a reward for similarity, so that longer matches cost less */
} wt_distance;

/* Records of zeros on either side, which strips and panels may read. */
enum { WT_RECORDS_BEFORE = WT_STRIP, WT_RECORDS_AFTER = WT_STRIP + WT_PANEL };

/* A distance is scale * wt_record_sum, or the square root of that. */
typedef struct wt_factors {
    int16_t *rows, *columns; /* the record of each sequence's first frame */
    size_t dimensions;
    float scale; /* a power of two, so that small whole numbers give exact results */
    wt_scratch records, centred;
} wt_factors;

/* Reuses the memory of `factors`, which starts as zeros. False if memory runs out. */
bool wt_factorize(wt_factors *factors, const wt_kernels *kernels, const wt_sequence *rows,
                  const wt_sequence *columns, wt_distance distance);
void wt_factors_release(wt_factors *factors);

/* The mean of wt_record_sum over a block, bounds included. */
double wt_factors_mean(const wt_factors *factors, size_t first_row, size_t last_row,
                       size_t first_column, size_t last_column);

#endif
