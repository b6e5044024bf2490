/* The speed of the DTW kernels on one core, beside the peaks of that core. */
#ifndef WT_EVAL_BENCH_KERNELS_H
#define WT_EVAL_BENCH_KERNELS_H

#include "align/base/json.h"

#include <warptune/cpu.h>

/* Times cosine distances, their median, DTW and the path on synthetic features, best of `repeats`.
 */
json_t *wt_bench_kernels(wt_cpu_level level, size_t rows, size_t columns, size_t bins, int repeats,
                         wt_error *error);

#endif
