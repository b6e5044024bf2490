#ifndef WT_EVAL_CHECK_KERNEL_CASES_H
#define WT_EVAL_CHECK_KERNEL_CASES_H

#include "align/base/json.h"

#include <warptune/cpu.h>

/* The suite's first part: the kernels and transforms alone, on sizes that end inside a vector. */
void wt_add_kernel_cases(wt_cpu_level level, json_t *cases);

#endif
