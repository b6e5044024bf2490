/* The tests also build this file on SIMDe's portable intrinsics, so that it is checked anywhere. */
#ifndef WT_EMULATED_INTRINSICS
#include <immintrin.h>
#endif

typedef __m512 vector;
enum { LANES = 16, BLOCK = 8 };

#define v_all _mm512_set1_ps
#define v_load _mm512_loadu_ps
#define v_store _mm512_storeu_ps
#define v_add _mm512_add_ps
#define v_multiply _mm512_mul_ps
#define v_fma _mm512_fmadd_ps
#define v_min _mm512_min_ps
#define v_max _mm512_max_ps
#define v_sqrt _mm512_sqrt_ps
#define v_less(a, b) ((unsigned)_mm512_cmp_ps_mask(a, b, _CMP_LT_OQ))
#define v_at_most(a, b) ((unsigned)_mm512_cmp_ps_mask(a, b, _CMP_LE_OQ))
#define v_compress(values, mask) _mm512_maskz_compress_ps((unsigned short)(mask), values)

/* Moves every lane up by one; the first takes the last of `carry`. */
static inline vector v_shift(vector values, vector carry) {
    __m512i order = _mm512_set_epi32(14, 13, 12, 11, 10, 9, 8, 7, 6, 5, 4, 3, 2, 1, 0, 31);
    return _mm512_permutex2var_ps(values, order, carry);
}

#include "align/dtw/kernels_vector.h"

const wt_kernels wt_kernels_avx512 = {distances, bracket, sweep, saturate, multiply};
