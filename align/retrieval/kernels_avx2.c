#include <immintrin.h>

typedef __m256i vector;
enum { WIDTH = 32 };

#define v_load(from) _mm256_loadu_si256((const void *)(from))
#define v_store(to, value) _mm256_storeu_si256((void *)(to), value)
#define v_and _mm256_and_si256
#define v_or _mm256_or_si256
#define b_all(value) _mm256_set1_epi8((char)(value))
#define b_table(from) _mm256_broadcastsi128_si256(_mm_loadu_si128((const void *)(from)))
#define b_look_up _mm256_shuffle_epi8
#define b_add _mm256_add_epi8
#define b_add_saturated _mm256_adds_epu8
#define b_subtract _mm256_sub_epi8
#define b_min _mm256_min_epu8
#define b_if_equal(a, b, yes, no) _mm256_blendv_epi8(no, yes, _mm256_cmpeq_epi8(a, b))
#define s_add_saturated _mm256_adds_epi8
#define s_max _mm256_max_epi8
#define w_all _mm256_set1_epi16
#define w_add_saturated _mm256_adds_epi16
#define w_subtract _mm256_sub_epi16
#define w_max _mm256_max_epi16
#define w_shift_right _mm256_srli_epi16

#include "align/retrieval/kernels_vector.h"

const wt_scan_kernels wt_scan_kernels_avx2 = {scan_codes, scan_tunes, scan_chroma, align_row,
                                              score_similarity};
