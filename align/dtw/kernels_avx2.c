#include <immintrin.h>
#include <stdint.h>

typedef __m256 vector;
enum { LANES = 8, BLOCK = 3 };

#define v_all _mm256_set1_ps
#define v_load _mm256_loadu_ps
#define v_store _mm256_storeu_ps
#define v_add _mm256_add_ps
#define v_multiply _mm256_mul_ps
#define v_fma _mm256_fmadd_ps
#define v_min _mm256_min_ps
#define v_max _mm256_max_ps
#define v_sqrt _mm256_sqrt_ps
#define v_less(a, b) ((unsigned)_mm256_movemask_ps(_mm256_cmp_ps(a, b, _CMP_LT_OQ)))
#define v_at_most(a, b) ((unsigned)_mm256_movemask_ps(_mm256_cmp_ps(a, b, _CMP_LE_OQ)))

/* Moves every lane up by one; the first takes the last of `carry`. */
static inline vector v_shift(vector values, vector carry) {
    __m256i halves = _mm256_castps_si256(_mm256_permute2f128_ps(carry, values, 0x21));
    return _mm256_castsi256_ps(_mm256_alignr_epi8(_mm256_castps_si256(values), halves, 12));
}

/* AVX2 has no compress instruction. The table lists the set bits of each nibble, a byte each. */
static inline vector v_compress(vector values, unsigned mask) {
    static const uint32_t SET_BITS[16] = {0,     0,       1,       0x100,    2,     0x200,
                                          0x201, 0x20100, 3,       0x300,    0x301, 0x30100,
                                          0x302, 0x30200, 0x30201, 0x3020100};
    uint64_t upper = SET_BITS[mask >> 4] + 0x04040404U;
    uint64_t order = SET_BITS[mask & 15] | upper << 8 * __builtin_popcount(mask & 15);
    return _mm256_permutevar8x32_ps(values,
                                    _mm256_cvtepu8_epi32(_mm_cvtsi64_si128((long long)order)));
}

#include "align/dtw/kernels_vector.h"

const wt_kernels wt_kernels_avx2 = {distances, bracket, sweep, saturate, multiply};
