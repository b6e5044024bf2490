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
