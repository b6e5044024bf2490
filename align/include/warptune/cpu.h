/* Which vector kernels run. */
#ifndef WARPTUNE_CPU_H
#define WARPTUNE_CPU_H

#include <warptune/error.h>

WT_BEGIN_API

typedef enum wt_cpu_level { WT_CPU_PLAIN, WT_CPU_AVX2, WT_CPU_AVX512 } wt_cpu_level;

const char *wt_cpu_name(wt_cpu_level level);

/* The highest level that this processor and this build have. */
wt_cpu_level wt_cpu_best(void);

/* The level that WARPTUNE_CPU names, or else the best. Fails on an unknown or unsupported one. */
bool wt_cpu_choose(wt_cpu_level *level, wt_error *error);

WT_END_API

#endif
