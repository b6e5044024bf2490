#ifndef WT_EMULATED_INTRINSICS
#include <immintrin.h>
#endif

typedef __m512i vector;
enum { WIDTH = 64 };

#define v_load(from) _mm512_loadu_si512((const void *)(from))
#define v_store(to, value) _mm512_storeu_si512((void *)(to), value)
#define v_and _mm512_and_si512
#define v_or _mm512_or_si512
#define b_all(value) _mm512_set1_epi8((char)(value))
#define b_table(from) _mm512_broadcast_i32x4(_mm_loadu_si128((const void *)(from)))
#define b_look_up _mm512_shuffle_epi8
#define b_add _mm512_add_epi8
#define b_add_saturated _mm512_adds_epu8
#define b_subtract _mm512_sub_epi8
#define b_min _mm512_min_epu8
#define b_if_equal(a, b, yes, no) _mm512_mask_blend_epi8(_mm512_cmpeq_epi8_mask(a, b), no, yes)
#define s_add_saturated _mm512_adds_epi8
#define s_max _mm512_max_epi8
#define w_all _mm512_set1_epi16
#define w_add_saturated _mm512_adds_epi16
#define w_subtract _mm512_sub_epi16
#define w_max _mm512_max_epi16
#define w_shift_right _mm512_srli_epi16

#include "align/retrieval/kernels_vector.h"

const wt_scan_kernels wt_scan_kernels_avx512 = {scan_codes, scan_tunes, scan_chroma, align_row,
                                                score_similarity};
