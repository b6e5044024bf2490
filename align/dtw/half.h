/* IEEE 754 half floats: a sign, 5 bits of exponent and 10 of mantissa. Those that are not negative
 * are in the order of their bits, and as int16_t all negative ones come before them. */
#ifndef WT_DTW_HALF_H
#define WT_DTW_HALF_H

#include <math.h>
#include <stdint.h>
#include <string.h>

typedef int16_t wt_half;

enum { WT_HALF_INFINITY = 0x7C00, WT_HALF_MAGNITUDE = 0x7FFF, WT_HALF_DROPPED_BITS = 13 };

/* 2^(127 - 15), from the exponents' biases. Divided by it, a float has a half's exponent bits. */
#define WT_HALF_REBIAS 0x1p112F

static inline float wt_half_value(wt_half half) {
    uint32_t magnitude = (uint32_t)half & WT_HALF_MAGNITUDE,
             bits = magnitude << WT_HALF_DROPPED_BITS;
    float value = 0;
    memcpy(&value, &bits, sizeof value);
    value = magnitude == WT_HALF_INFINITY ? HUGE_VALF : value * WT_HALF_REBIAS;
    return half < 0 ? -value : value;
}

/* The nearest half, and of two the even one. The magnitude is at most 65,504. */
static inline wt_half wt_half_of(float value) {
    const float SMALLEST_NORMAL = 0x1p-14F;
    const uint32_t EXPONENT = 0x7F800000;
    /* Adding 2^13 times the leading bit lets the processor round the dropped bits away. */
    float magnitude = fabsf(value),
          leading = magnitude > SMALLEST_NORMAL ? magnitude : SMALLEST_NORMAL;
    uint32_t bits = 0;
    memcpy(&bits, &leading, sizeof bits);
    bits &= EXPONENT;
    memcpy(&leading, &bits, sizeof leading);
    leading *= 1 << WT_HALF_DROPPED_BITS;
    magnitude = (magnitude + leading - leading) / WT_HALF_REBIAS;
    memcpy(&bits, &magnitude, sizeof bits);
    return (wt_half)((int)(bits >> WT_HALF_DROPPED_BITS) + (value < 0 ? INT16_MIN : 0));
}

#endif
