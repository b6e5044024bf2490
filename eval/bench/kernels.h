/* The speed of kernels on one core and synthetic data: those of DTW beside the peaks of that core,
 * and those of retrieval beside their textbook versions. */
#ifndef WT_EVAL_BENCH_KERNELS_H
#define WT_EVAL_BENCH_KERNELS_H

#include "align/base/json.h"

#include <warptune/cpu.h>

typedef enum wt_kernel_stage { WT_DISTANCES, WT_MEDIAN, WT_DTW, WT_KERNEL_STAGES } wt_kernel_stage;

typedef struct wt_kernel_timing {
    wt_cpu_level level;
    size_t rows, columns, bins;
    double total, first; /* seconds: the best, and the first, which is on fresh memory */
    double seconds[WT_KERNEL_STAGES];
    /* Of the peak that bounds the stage: 16-bit arithmetic for the distances, reading each strip
     * from the cache for the median, and reading the matrix from memory for DTW. */
    double share_of_peak[WT_KERNEL_STAGES];
    double float_peak, integer_peak, reading_peak, cache_peak; /* operations or bytes a second */
} wt_kernel_timing;

/* Times cosine distances, their median, DTW and the path on synthetic features, best of `repeats`.
 * The caller sets the level and the sizes. Fails if memory runs out. */
bool wt_bench_kernels(wt_kernel_timing *timing, int repeats, wt_error *error);

const char *wt_kernel_stage_name(wt_kernel_stage stage);
json_t *wt_kernel_timing_to_json(const wt_kernel_timing *timing);

/* Each gives {"benchmark", "level", "scalar_us", "vector_us", "ratio", "equal"}, with times for one
 * pair, the least of `repeats` in turns. */
json_t *wt_bench_hash_scan(wt_cpu_level level, int repeats);
json_t *wt_bench_local_alignment(wt_cpu_level level, int repeats);

#endif
