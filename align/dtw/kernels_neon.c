#include "align/dtw/kernels.h"

#ifdef __aarch64__
#include <arm_neon.h>

typedef float32x4_t vector;
typedef int16x8_t words;
typedef int32x4x2_t products; /* of the lower and the upper two words, not yet added in pairs */
enum { LANES = 4, BLOCK = 1, TILE_ROWS = 4 };

#define v_all vdupq_n_f32
#define v_load vld1q_f32
#define v_store vst1q_f32
#define v_load_halves(from) vcvt_f32_f16(vreinterpret_f16_s16(vld1_s16(from)))
#define v_store_halves(to, values) vst1_s16(to, vreinterpret_s16_f16(vcvt_f16_f32(values)))
#define v_add vaddq_f32
#define v_multiply vmulq_f32
#define v_fma(a, b, sum) vfmaq_f32(sum, a, b)
#define v_min vminq_f32
#define v_sqrt vsqrtq_f32
#define v_shift(values, carry) vextq_f32(carry, values, LANES - 1)
#define w_all(word) vreinterpretq_s16_s32(vdupq_n_s32(word))
#define w_load(from) vld1q_s16((const int16_t *)(from))

static inline unsigned v_less(vector a, vector b) {
    return vaddvq_u32(vandq_u32(vcltq_f32(a, b), (uint32x4_t){1, 2, 4, 8}));
}

static inline products p_terms(words row, words column) {
    int32x4_t terms = vaddq_s32(vreinterpretq_s32_s16(row), vreinterpretq_s32_s16(column));
    return vzipq_s32(terms, vdupq_n_s32(0));
}

static inline products p_add(products sums, words a, words b) {
    return (products){{vmlal_s16(sums.val[0], vget_low_s16(a), vget_low_s16(b)),
                       vmlal_high_s16(sums.val[1], a, b)}};
}

static inline vector p_floats(products sums) {
    return vcvtq_f32_s32(vpaddq_s32(sums.val[0], sums.val[1]));
}

static inline uint32_t halves_below(const wt_half *step, wt_half bound) {
    uint32_t mask = 0;
    for (int lane = 0; lane < WT_STRIP; lane += 8) {
        uint16x8_t below = vcltq_s16(vld1q_s16(step + lane), vdupq_n_s16(bound));
        mask |= (uint32_t)vaddvq_u16(vandq_u16(below, (uint16x8_t){1, 2, 4, 8, 16, 32, 64, 128}))
                << lane;
    }
    return mask;
}

#include "align/dtw/kernels_vector.h"

const wt_kernels wt_kernels_neon = KERNELS;
#endif
