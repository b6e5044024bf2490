/* The retrieval kernels against their scalar references, on one core and synthetic data. */
#ifndef WT_EVAL_BENCH_SCANS_H
#define WT_EVAL_BENCH_SCANS_H

#include "align/base/json.h"

#include <warptune/cpu.h>

/* Each gives {"benchmark", "level", "scalar_us", "vector_us", "ratio", "equal"}, with times for one
 * pair, the least of `repeats` in turns. */
json_t *wt_bench_hash_scan(wt_cpu_level level, int repeats);
json_t *wt_bench_local_alignment(wt_cpu_level level, int repeats);

#endif
