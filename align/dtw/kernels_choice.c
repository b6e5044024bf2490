/* Which kernels each CPU level runs. */
#include "align/base/cpu.h"
#include "align/dtw/kernels.h"

const wt_kernels *wt_kernels_for(wt_cpu_level level) {
#if defined(WT_X86_KERNELS)
    if (level != WT_CPU_PLAIN)
        return level == WT_CPU_AVX512 ? &wt_kernels_avx512 : &wt_kernels_avx2;
#elif defined(__aarch64__)
    if (level == WT_CPU_NEON)
        return &wt_kernels_neon;
#endif
    (void)level;
    return &wt_kernels_plain;
}

const wt_kernels *wt_kernels_chosen(void) {
    return wt_kernels_for(wt_cpu_chosen());
}
