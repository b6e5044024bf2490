/* The kernels for AVX2. Each lane of a vector works on a frame of its own, so that no operation
 * crosses lanes, and the window and the powers cost no pass of their own. */
#include "align/features/fft/kernels.h"

#include <immintrin.h>
#include <math.h>
#include <string.h>

typedef float vector __attribute__((vector_size(32), may_alias));
enum { LANES = 8 };

#define SPECIALIZED static inline __attribute__((always_inline))

typedef struct __attribute__((may_alias)) point {
    vector real, imaginary;
} point;

SPECIALIZED point add(point a, point b) {
    return (point){a.real + b.real, a.imaginary + b.imaginary};
}

SPECIALIZED point subtract(point a, point b) {
    return (point){a.real - b.real, a.imaginary - b.imaginary};
}

SPECIALIZED point rotate(point a, wt_twiddle by) {
    return (point){a.real * by.real - a.imaginary * by.imaginary,
                   a.real * by.imaginary + a.imaginary * by.real};
}

/* The transform of four points. */
SPECIALIZED void butterfly(point a, point b, point c, point d, point *out, size_t stride) {
    point even_sum = add(a, c), odd_sum = add(b, d), even = subtract(a, c), odd = subtract(b, d);
    out[0] = add(even_sum, odd_sum);
    out[stride] = (point){even.real + odd.imaginary, even.imaginary - odd.real};
    out[2 * stride] = subtract(even_sum, odd_sum);
    out[3 * stride] = (point){even.real - odd.imaginary, even.imaginary + odd.real};
}

/* Four transforms of `quarter` points follow each other: of the points whose index is 0, 1, 2 and 3
 * modulo 4. This makes bins k, k + quarter, ... of the whole from them. */
SPECIALIZED void join_bins(const wt_twiddle *twiddles, const point *points, size_t quarter,
                           size_t k, point *out, size_t stride) {
    twiddles += 3 * (quarter + k);
    butterfly(points[k], rotate(points[k + quarter], twiddles[0]),
              rotate(points[k + 2 * quarter], twiddles[1]),
              rotate(points[k + 3 * quarter], twiddles[2]), out, stride);
}

SPECIALIZED void join(const wt_twiddle *twiddles, point *points, size_t quarter) {
    butterfly(points[0], points[quarter], points[2 * quarter], points[3 * quarter], points,
              quarter);
    for (size_t k = 1; k < quarter; k++)
        join_bins(twiddles, points, quarter, k, points + k, quarter);
}

SPECIALIZED point windowed(point samples, const float *window) {
    return (point){samples.real * window[0], samples.imaginary * window[1]};
}

/* Decimation in time, depth first, so that the short transforms stay in the cache. It reads `count`
 * points that lie `stride` apart. */
static __attribute__((noinline)) void transform_points(const wt_twiddle *twiddles,
                                                       const point *signal, const float *window,
                                                       size_t stride, size_t count, point *out) {
    if (count == 16) {
        for (size_t part = 0; part < 4; part++, signal += stride, window += 8)
            butterfly(windowed(signal[0], window), windowed(signal[4 * stride], window + 2),
                      windowed(signal[8 * stride], window + 4),
                      windowed(signal[12 * stride], window + 6), out + 4 * part, 1);
        join(twiddles, out, 4);
    } else if (count == 8) {
        for (size_t part = 0; part < 4; part++, signal += stride, window += 4) {
            point a = windowed(signal[0], window), b = windowed(signal[4 * stride], window + 2);
            out[2 * part] = add(a, b);
            out[2 * part + 1] = subtract(a, b);
        }
        join(twiddles, out, 2);
    } else {
        for (size_t part = 0; part < 4; part++)
            transform_points(twiddles, signal + part * stride, window + part * count / 2,
                             4 * stride, count / 4, out + part * count / 4);
        join(twiddles, out, count / 4);
    }
}

SPECIALIZED void put_bin(point value, wt_spectrum_form form, size_t bins, vector *out) {
    vector power = value.real * value.real + value.imaginary * value.imaginary;
    if (form == WT_COMPLEX_PARTS) {
        out[0] = value.real;
        out[bins] = value.imaginary;
    } else {
        *out = form == WT_POWERS ? power : _mm256_sqrt_ps(_mm256_sqrt_ps(power));
    }
}

/* Z is the transform of z[n] = x[2n] + i x[2n + 1], of M points. That of the even samples is
 * E = (Z[k] + Z*[M - k]) / 2, and that of the odd ones O = (Z[k] - Z*[M - k]) / 2i. Then
 * X[k] = E + w^k O, and X[M - k] = (E - w^k O)*. */
SPECIALIZED void unmix(const wt_twiddle *twiddles, point a, point b, size_t k, size_t count,
                       wt_spectrum_form form, vector *spectrum) {
    point even = {a.real + b.real, a.imaginary - b.imaginary};
    point odd = rotate((point){a.imaginary + b.imaginary, b.real - a.real}, twiddles[k]);
    put_bin(add(even, odd), form, count + 1, spectrum + k);
    put_bin((point){even.real - odd.real, odd.imaginary - even.imaginary}, form, count + 1,
            spectrum + count - k);
}

/* The last join goes straight on to the spectrum, which saves a pass over all points. The bins that
 * mirror those of k are those of quarter - k. */
SPECIALIZED void finish(const wt_fft_plan *plan, const point *points, wt_spectrum_form form,
                        vector *spectrum) {
    const size_t count = plan->size / 2, quarter = count / 4;
    const wt_twiddle *joining = plan->joining, *twiddles = plan->unmixing;
    point low[4], high[4];
    join_bins(joining, points, quarter, 0, low, 1);
    for (size_t i = 0; i <= 2; i++)
        unmix(twiddles, low[i], low[(4 - i) % 4], i * quarter, count, form, spectrum);
    for (size_t k = 1; k <= quarter / 2; k++) {
        join_bins(joining, points, quarter, k, low, 1);
        join_bins(joining, points, quarter, quarter - k, high, 1);
        unmix(twiddles, low[0], high[3], k, count, form, spectrum);
        unmix(twiddles, low[1], high[2], quarter + k, count, form, spectrum);
        unmix(twiddles, high[0], low[3], quarter - k, count, form, spectrum);
        unmix(twiddles, high[1], low[2], 2 * quarter - k, count, form, spectrum);
    }
}

static void transform(const wt_fft_plan *plan, const float *signal, wt_fft_work *work,
                      wt_spectrum_form form, float *spectrum) {
    point *points = (point *)work->points;
    size_t quarter = plan->size / 8;
    for (size_t part = 0; part < 4; part++)
        transform_points(plan->joining, (const point *)signal + part,
                         plan->shuffled_window + 2 * part * quarter, 4, quarter,
                         points + part * quarter);
    if (form == WT_POWERS)
        finish(plan, points, WT_POWERS, (vector *)spectrum);
    else if (form == WT_ROOT_MAGNITUDES)
        finish(plan, points, WT_ROOT_MAGNITUDES, (vector *)spectrum);
    else
        finish(plan, points, WT_COMPLEX_PARTS, (vector *)spectrum);
}

/* Loading the halves apart leaves two rounds of shuffles, where a whole transposition has three. */
static void interleave(const float *samples, size_t stride, size_t count, float *signal) {
    enum { HALF = LANES / 2 };
    for (vector *out = (vector *)signal; count > 0; count -= HALF, samples += HALF, out += HALF) {
        __m256 rows[HALF];
        for (size_t i = 0; i < HALF; i++)
            rows[i] = _mm256_loadu2_m128(samples + (HALF + i) * stride, samples + i * stride);
        __m256 low[] = {_mm256_unpacklo_ps(rows[0], rows[2]), _mm256_unpacklo_ps(rows[1], rows[3])},
               high[] = {_mm256_unpackhi_ps(rows[0], rows[2]),
                         _mm256_unpackhi_ps(rows[1], rows[3])};
        out[0] = _mm256_unpacklo_ps(low[0], low[1]);
        out[1] = _mm256_unpackhi_ps(low[0], low[1]);
        out[2] = _mm256_unpacklo_ps(high[0], high[1]);
        out[3] = _mm256_unpackhi_ps(high[0], high[1]);
    }
}

static void sum_bands(const wt_bands *bands, const float *spectrum, float *sums) {
    const float *weights = bands->weights;
    for (size_t band = 0; band < bands->count; band++) {
        const vector *bins = (const vector *)spectrum + bands->runs[band].first;
        vector sum = {0};
        for (const vector *end = bins + bands->runs[band].length; bins < end;
             bins += WT_BAND_MULTIPLE, weights += WT_BAND_MULTIPLE)
            sum += (bins[0] * weights[0] + bins[1] * weights[1]) +
                   (bins[2] * weights[2] + bins[3] * weights[3]);
        ((vector *)sums)[band] = sum;
    }
}

SPECIALIZED vector positive_part(vector values) {
    return _mm256_max_ps(values, _mm256_setzero_ps());
}

static void sum_growth(const float *before, const float *now, size_t count, float *sum) {
    const vector *earlier = (const vector *)before, *later = (const vector *)now;
    vector total = {0};
    for (size_t i = 0; i < count; i += 2)
        total +=
            positive_part(later[i] - earlier[i]) + positive_part(later[i + 1] - earlier[i + 1]);
    *(vector *)sum = total;
}

/* A float is 2^e m, with m from sqrt(1/2) to sqrt(2). With s = (m - 1) / (m + 1), which is under
 * 0.172, ln m = 2 atanh s = 2 (s + s^3 / 3 + s^5 / 5 + ...), and the rest is under 2e-6. */
SPECIALIZED float binary_logarithm(float value) {
    enum { MANTISSA_BITS = 23, ROOT_OF_HALF = 0x3F3504F3 };
    int32_t bits = 0;
    memcpy(&bits, &value, sizeof bits);
    int32_t exponent = ((bits & INT32_MAX) - ROOT_OF_HALF) >> MANTISSA_BITS;
    bits = (bits & INT32_MAX) - exponent * (1 << MANTISSA_BITS);
    memcpy(&value, &bits, sizeof value);
    float s = (value - 1) / (value + 1), square = s * s;
    return (float)exponent + (float)(2 / M_LN2) * s * (1 + square * (1.0F / 3 + square * 0.2F));
}

static void take_logarithms(const float *powers, size_t count, float scale, float offset,
                            uint16_t *levels) {
#pragma omp simd
    for (size_t i = 0; i < count; i++) {
        int32_t level = (int32_t)(scale * binary_logarithm(powers[i]) + (offset + 0.5F));
        level = level > 0 ? level : 0;
        levels[i] = (uint16_t)(level < UINT16_MAX ? level : UINT16_MAX);
    }
}

const wt_fft_kernels wt_fft_kernels_avx2 = {LANES,     interleave, transform,
                                            sum_bands, sum_growth, take_logarithms};
