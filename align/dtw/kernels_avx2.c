#include <immintrin.h>
#include <stdint.h>

typedef __m256 vector;
typedef __m256i words, products;
enum { LANES = 8, BLOCK = 2, TILE_ROWS = 4 };

#define v_all _mm256_set1_ps
#define v_load _mm256_loadu_ps
#define v_store _mm256_storeu_ps
#define v_load_halves(from) _mm256_cvtph_ps(_mm_loadu_si128((const void *)(from)))
#define v_store_halves(to, values)                                                                 \
    _mm_storeu_si128((void *)(to), _mm256_cvtps_ph(values, _MM_FROUND_TO_NEAREST_INT))
#define v_add _mm256_add_ps
#define v_multiply _mm256_mul_ps
#define v_fma _mm256_fmadd_ps
#define v_min _mm256_min_ps
#define v_sqrt _mm256_sqrt_ps
#define v_less(a, b) ((unsigned)_mm256_movemask_ps(_mm256_cmp_ps(a, b, _CMP_LT_OQ)))
#define w_load(from) _mm256_loadu_si256((const void *)(from))
#define w_all _mm256_set1_epi32
#define p_terms _mm256_add_epi32
#define p_add(sums, a, b) _mm256_add_epi32(sums, _mm256_madd_epi16(a, b))
#define p_floats _mm256_cvtepi32_ps

static inline vector v_shift(vector values, vector carry) {
    __m256i halves = _mm256_castps_si256(_mm256_permute2f128_ps(carry, values, 0x21));
    return _mm256_castsi256_ps(_mm256_alignr_epi8(_mm256_castps_si256(values), halves, 12));
}

static inline uint32_t halves_below(const int16_t *step, int16_t bound) {
    __m256i bounds = _mm256_set1_epi16(bound);
    __m256i bytes = _mm256_packs_epi16(_mm256_cmpgt_epi16(bounds, w_load(step)),
                                       _mm256_cmpgt_epi16(bounds, w_load(step + 16)));
    /* Packing works within 128 bits, which swaps the middle quarters. */
    return (uint32_t)_mm256_movemask_epi8(_mm256_permute4x64_epi64(bytes, _MM_SHUFFLE(3, 1, 2, 0)));
}

#include "align/dtw/kernels_vector.h"

const wt_kernels wt_kernels_avx2 = KERNELS;
