#include <immintrin.h>

typedef float vector __attribute__((vector_size(32), may_alias));
enum { LANES = 8 };

#define v_sqrt _mm256_sqrt_ps
#define v_positive_part(values) _mm256_max_ps(values, _mm256_setzero_ps())

#include "align/features/fft/kernels_vector.h"

const wt_fft_kernels wt_fft_kernels_avx2 = KERNELS;
