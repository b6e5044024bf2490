/* The portable kernels, on vectors that the compiler maps to whatever the processor has. */
#include <math.h>

typedef float vector __attribute__((vector_size(16), may_alias));
enum { LANES = 4 };

static inline vector v_sqrt(vector values) {
    for (int lane = 0; lane < LANES; lane++)
        values[lane] = sqrtf(values[lane]);
    return values;
}

static inline vector v_positive_part(vector values) {
    for (int lane = 0; lane < LANES; lane++)
        values[lane] = values[lane] > 0 ? values[lane] : 0;
    return values;
}

#include "align/features/fft/kernels_vector.h"

const wt_fft_kernels wt_fft_kernels_plain = KERNELS;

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
