#include "align/base/cpu.h"
#include "align/retrieval/kernels.h"

const wt_scan_kernels *wt_scan_kernels_for(wt_cpu_level level) {
#ifdef WT_X86_KERNELS
    if (level != WT_CPU_PLAIN)
        return level == WT_CPU_AVX512 ? &wt_scan_kernels_avx512 : &wt_scan_kernels_avx2;
#endif
#ifdef __aarch64__
    if (level == WT_CPU_NEON)
        return &wt_scan_kernels_neon;
#endif
    (void)level;
    return &wt_scan_kernels_plain;
}

const wt_scan_kernels *wt_scan_kernels_chosen(void) {
    return wt_scan_kernels_for(wt_cpu_chosen());
}
