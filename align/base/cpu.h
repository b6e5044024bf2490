#ifndef WT_BASE_CPU_H
#define WT_BASE_CPU_H

#include <warptune/cpu.h>

/* The level of wt_cpu_choose, or plain C if that fails: for callers that cannot report an error. */
wt_cpu_level wt_cpu_chosen(void);

#endif
