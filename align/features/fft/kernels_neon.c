#include "align/features/fft/kernels.h"

#ifdef __aarch64__
#include <arm_neon.h>

typedef float vector __attribute__((vector_size(16), may_alias));
enum { LANES = 4 };

#define v_sqrt(values) ((vector)vsqrtq_f32(values))
#define v_positive_part(values) ((vector)vmaxq_f32(values, vdupq_n_f32(0)))

#include "align/features/fft/kernels_vector.h"

const wt_fft_kernels wt_fft_kernels_neon = KERNELS;
#endif
