/* How the library uses the processor: which vector kernels run, and on how many threads. */
#ifndef WARPTUNE_CPU_H
#define WARPTUNE_CPU_H

#include <warptune/error.h>

WT_BEGIN_API

/* A set of vector instructions. AVX2 and AVX-512 are x86-64's, and NEON is AArch64's. */
typedef enum wt_cpu_level { WT_CPU_PLAIN, WT_CPU_AVX2, WT_CPU_AVX512, WT_CPU_NEON } wt_cpu_level;

/* The name that WARPTUNE_CPU takes for `level`, as a static string. */
const char *wt_cpu_name(wt_cpu_level level);

/* Whether this processor and this build can run `level`. Not every level below the best can. */
bool wt_cpu_has(wt_cpu_level level);

/* The highest level that this processor and this build have. */
wt_cpu_level wt_cpu_best(void);

/* Sets `level` to the one that WARPTUNE_CPU names, or else to the best. Returns false, with the
 * cause in `error`, if the named one is unknown or cannot run here. */
bool wt_cpu_choose(wt_cpu_level *level, wt_error *error);

/* Lets each later alignment or analysis that the calling thread starts use up to `threads` threads,
 * itself included; 0 means one for each core. At most four work on one loop. Every thread has its
 * own setting, which starts at 1. Results do not depend on it, and no thread outlives the call that
 * made it. Returns the earlier setting. */
int wt_use_threads(int threads);

WT_END_API

#endif
