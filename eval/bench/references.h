/* Textbook versions of the retrieval kernels, for tests and benchmarks. Their file is compiled
 * without vector instructions. */
#ifndef WT_EVAL_BENCH_REFERENCES_H
#define WT_EVAL_BENCH_REFERENCES_H

#include <stddef.h>
#include <stdint.h>

/* The hash paper's scan of one pair: distances from a table of the bit counts of all 16-bit
 * numbers, then DTW in 32 bits. `memory` holds rows * (columns + 1) + 1 numbers. */
int32_t wt_reference_hash_dtw(const uint16_t *query, size_t rows, const uint16_t *clip,
                              size_t columns, int32_t penalty, int32_t *memory);

/* The best local alignment of rows of scores that lie `stride` apart. `memory` holds 3 * (columns +
 * 2). */
int32_t wt_reference_local_alignment(const int16_t *scores, size_t rows, size_t columns,
                                     size_t stride, int32_t gap, int32_t *memory);

#endif
