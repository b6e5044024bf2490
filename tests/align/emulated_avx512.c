/* The AVX-512 kernels on portable intrinsics, so that their logic is tested on any processor. */
#define SIMDE_ENABLE_NATIVE_ALIASES
#include <simde/x86/avx512.h>

#include "align/dtw/half.h"

/* SIMDe 0.7 lacks the conversions. */
#define CONVERSION(name, from_type, from_item, to_type, to_item, convert)                          \
    static inline to_type name(from_type values) {                                                 \
        from_item in[16];                                                                          \
        to_item out[16];                                                                           \
        memcpy(in, &values, sizeof in);                                                            \
        for (int i = 0; i < 16; i++)                                                               \
            out[i] = convert(in[i]);                                                               \
        to_type result;                                                                            \
        memcpy(&result, out, sizeof out);                                                          \
        return result;                                                                             \
    }
CONVERSION(widen_halves, __m256i, wt_half, __m512, float, wt_half_value)
CONVERSION(narrow_floats, __m512, float, __m256i, wt_half, wt_half_of)
CONVERSION(convert_integers, __m512i, int32_t, __m512, float, (float))

#undef _mm512_madd_epi16 /* its alias has the wrong parameters */
#undef _mm512_cvtph_ps
#undef _mm512_cvtps_ph
#undef _mm512_cvtepi32_ps
#define _mm512_madd_epi16 simde_mm512_madd_epi16 // NOLINT(bugprone-reserved-identifier)
#define _mm512_cvtph_ps widen_halves             // NOLINT(bugprone-reserved-identifier)
#define _mm512_cvtps_ph(values, rounding)                                                          \
    narrow_floats(values)                   // NOLINT(bugprone-reserved-identifier)
#define _mm512_cvtepi32_ps convert_integers // NOLINT(bugprone-reserved-identifier)

#define WT_EMULATED_INTRINSICS
#define wt_kernels_avx512 emulated_avx512
#include "align/dtw/kernels_avx512.c" // NOLINT(bugprone-suspicious-include)
