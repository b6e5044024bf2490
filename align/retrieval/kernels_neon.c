#include "align/retrieval/kernels.h"

#ifdef __aarch64__
#include <arm_neon.h>

typedef uint8x16_t vector;
enum { WIDTH = 16 };

#define as_words vreinterpretq_s16_u8
#define as_signed vreinterpretq_s8_u8
#define as_bytes vreinterpretq_u8_s16

#define v_load(from) vld1q_u8((const uint8_t *)(from))
#define v_store(to, value) vst1q_u8((uint8_t *)(to), value)
#define v_and vandq_u8
#define v_or vorrq_u8
#define b_all(value) vdupq_n_u8((uint8_t)(value))
#define b_table v_load
/* It gives 0 for any index from 16, and so for those whose top bit is set. */
#define b_look_up vqtbl1q_u8
#define b_add vaddq_u8
#define b_add_saturated vqaddq_u8
#define b_subtract vsubq_u8
#define b_min vminq_u8
#define b_if_equal(a, b, yes, no) vbslq_u8(vceqq_u8(a, b), yes, no)
#define s_add_saturated(a, b) vreinterpretq_u8_s8(vqaddq_s8(as_signed(a), as_signed(b)))
#define s_max(a, b) vreinterpretq_u8_s8(vmaxq_s8(as_signed(a), as_signed(b)))
#define w_all(value) as_bytes(vdupq_n_s16(value))
#define w_add_saturated(a, b) as_bytes(vqaddq_s16(as_words(a), as_words(b)))
#define w_subtract(a, b) as_bytes(vsubq_s16(as_words(a), as_words(b)))
#define w_max(a, b) as_bytes(vmaxq_s16(as_words(a), as_words(b)))
#define w_shift_right(a, bits) vreinterpretq_u8_u16(vshrq_n_u16(vreinterpretq_u16_u8(a), bits))

#include "align/retrieval/kernels_vector.h"

const wt_scan_kernels wt_scan_kernels_neon = {scan_codes, scan_tunes, scan_chroma, align_row,
                                              score_similarity};
#endif
