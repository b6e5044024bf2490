/* Plain loops that the compiler also builds for AVX2, and picks between when the program loads.
 * Both builds give the same bits: nothing is contracted, and sums keep a fixed order. */
#ifndef WT_BASE_VECTORIZED_H
#define WT_BASE_VECTORIZED_H

#include <stddef.h>

#if defined(__x86_64__) && !defined(__clang__)
#define WT_VECTORIZED __attribute__((target_clones("avx2", "default")))
#else
#define WT_VECTORIZED
#endif

/* For the helpers of such a function, which would otherwise stay narrow. */
#define WT_INLINED static inline __attribute__((always_inline))

WT_INLINED float wt_ordered_dot(const float *a, const float *b, size_t count) {
    typedef float lanes __attribute__((vector_size(32), aligned(4), may_alias));
    enum { WIDTH = sizeof(lanes) / sizeof(float) };
    lanes sums = {0};
    size_t done = 0;
    for (; done + WIDTH <= count; done += WIDTH)
        sums += *(const lanes *)(a + done) * *(const lanes *)(b + done);
    float sum =
        ((sums[0] + sums[4]) + (sums[2] + sums[6])) + ((sums[1] + sums[5]) + (sums[3] + sums[7]));
    for (; done < count; done++)
        sum += a[done] * b[done];
    return sum;
}

#endif
