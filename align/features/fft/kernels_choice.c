/* Which kernels each CPU level runs. */
#include "align/features/fft/kernels.h"

const wt_fft_kernels *wt_fft_kernels_for(wt_cpu_level level) {
#if defined(WT_X86_KERNELS)
    /* For AVX-512 too: with 16 lanes, not even the shortest transform would fit the first cache. */
    if (level != WT_CPU_PLAIN)
        return &wt_fft_kernels_avx2;
#elif defined(__aarch64__)
    if (level == WT_CPU_NEON)
        return &wt_fft_kernels_neon;
#endif
    (void)level;
    return &wt_fft_kernels_plain;
}
