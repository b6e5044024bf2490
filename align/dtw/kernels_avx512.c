/* The tests also build this file on SIMDe's portable intrinsics, so that it is checked anywhere. */
#ifndef WT_EMULATED_INTRINSICS
#include <immintrin.h>
#endif

typedef __m512 vector;
typedef __m512i words, products;
enum { LANES = 16, BLOCK = 8, TILE_ROWS = 9 };

#define v_all _mm512_set1_ps
#define v_load _mm512_loadu_ps
#define v_store _mm512_storeu_ps
#define v_load_halves(from) _mm512_cvtph_ps(_mm256_loadu_si256((const void *)(from)))
#define v_store_halves(to, values)                                                                 \
    _mm256_storeu_si256((void *)(to), _mm512_cvtps_ph(values, _MM_FROUND_TO_NEAREST_INT))
#define v_add _mm512_add_ps
#define v_multiply _mm512_mul_ps
#define v_fma _mm512_fmadd_ps
#define v_min _mm512_min_ps
#define v_sqrt _mm512_sqrt_ps
#define v_less(a, b) ((unsigned)_mm512_cmp_ps_mask(a, b, _CMP_LT_OQ))
#define w_load(from) _mm512_loadu_si512((const void *)(from))
#define w_all _mm512_set1_epi32
#define p_terms _mm512_add_epi32
#define p_add(sums, a, b) _mm512_add_epi32(sums, _mm512_madd_epi16(a, b))
#define p_floats _mm512_cvtepi32_ps
#define halves_below(step, bound)                                                                  \
    (~(uint32_t)_mm512_cmpge_epi16_mask(w_load(step), _mm512_set1_epi16(bound)))

static inline vector v_shift(vector values, vector carry) {
    __m512i order = _mm512_set_epi32(14, 13, 12, 11, 10, 9, 8, 7, 6, 5, 4, 3, 2, 1, 0, 31);
    return _mm512_permutex2var_ps(values, order, carry);
}

#include "align/dtw/kernels_vector.h"

const wt_kernels wt_kernels_avx512 = KERNELS;
