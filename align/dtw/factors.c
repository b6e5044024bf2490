#include "align/dtw/factors.h"

#include <glib.h>

/* Of a quantized vector. It leaves room for rounding below 2^15, so that no sum reaches 2^31. */
static const float LARGEST_NORM = 32000;
enum { WIDEST_EXPONENT = 40 }; /* keeps a scale's square a float */

/* The largest power of two by which vectors of this squared norm may be multiplied. */
static float scale_for(float squared_norm) {
    int exponent = squared_norm > 0 ? ilogbf(LARGEST_NORM / sqrtf(squared_norm)) : 0;
    return ldexpf(1, CLAMP(exponent, -WIDEST_EXPONENT, WIDEST_EXPONENT));
}

static bool reserve_records(wt_factors *factors, size_t rows, size_t columns) {
    enum { PADDING = WT_RECORDS_BEFORE + WT_RECORDS_AFTER };
    size_t size = wt_record_size(factors->dimensions), bytes = size * sizeof(int16_t);
    int16_t *records = wt_scratch_reserve(&factors->records, (rows + columns + PADDING) * bytes, 0);
    if (!records)
        return false;
    /* The last rows are the columns' padding before. What comes of padding is never used. */
    factors->rows = records + WT_RECORDS_BEFORE * size;
    factors->columns = factors->rows + rows * size;
    memset(records, 0, WT_RECORDS_BEFORE * bytes);
    memset(factors->columns + columns * size, 0, WT_RECORDS_AFTER * bytes);
    return true;
}

static float quantize_alone(const wt_kernels *kernels, const wt_sequence *sequence, float sign,
                            int16_t *records) {
    float scale = scale_for(
        kernels->largest_squared_norm(sequence->values, sequence->frames, sequence->dimensions));
    kernels->quantize(sequence->values, sequence->frames, sequence->dimensions, sign * scale,
                      records);
    return scale;
}

/* What makes a vector one of norm 1, or 0 for one of zeros. */
static float unit_scale(const float *values, size_t dimensions) {
    float norm = sqrtf(wt_dot(values, values, dimensions));
    return norm > 1e-20F ? 1 / norm : 0;
}

/* Distances do not depend on the origin, and vectors near it lose least to rounding. This adds half
 * the mean of some evenly spaced frames. */
static void add_to_origin(const wt_sequence *sequence, bool cosine, float *origin) {
    enum { MOST_FRAMES = 128 };
    size_t count = MIN(sequence->frames, MOST_FRAMES);
    for (size_t i = 0; i < count; i++) {
        const float *values = wt_sequence_frame(sequence, i * sequence->frames / count);
        float weight = (cosine ? unit_scale(values, sequence->dimensions) : 1) / 2 / (float)count;
        for (size_t k = 0; k < sequence->dimensions; k++)
            origin[k] += weight * values[k];
    }
}

/* For the cosine, marks the frames of zeros, and returns whether there are any. */
static bool centre(const wt_sequence *sequence, bool cosine, const float *origin, float *out,
                   bool *zeros) {
    const size_t dimensions = sequence->dimensions;
    bool any = false;
    for (size_t frame = 0; frame < sequence->frames; frame++, out += dimensions) {
        const float *values = wt_sequence_frame(sequence, frame);
        float scale = cosine ? unit_scale(values, dimensions) : 1;
        any |= zeros[frame] = scale == 0;
#pragma omp simd
        for (size_t k = 0; k < dimensions; k++)
            out[k] = values[k] * scale - origin[k];
    }
    return any;
}

/* |x - y|^2 / 2 = |x|^2 / 2 + |y|^2 / 2 - x . y, which for unit vectors is the cosine distance. A
 * frame of zeros lies 1/2 from those by this formula, and its term adds the other 1/2. Rows round
 * their term down and columns up, so that equal frames give 0, and no sum is negative. */
static bool factorize_differences(wt_factors *factors, const wt_kernels *kernels,
                                  const wt_sequence *rows, const wt_sequence *columns,
                                  bool cosine) {
    size_t dimensions = rows->dimensions, frames = rows->frames + columns->frames;
    float *first = wt_scratch_reserve(&factors->centred, frames * dimensions * sizeof *first, 0);
    if (!first)
        return false;
    float *second = first + rows->frames * dimensions;
    g_autofree float *origin = g_new0(float, dimensions);
    g_autofree bool *zeros = g_new0(bool, frames);
    add_to_origin(rows, cosine, origin);
    add_to_origin(columns, cosine, origin);
    bool any_zeros = centre(rows, cosine, origin, first, zeros);
    any_zeros |= centre(columns, cosine, origin, second, zeros + rows->frames);
    float scale = scale_for(kernels->largest_squared_norm(first, frames, dimensions) +
                            (any_zeros ? 1.0F : 0.0F));
    kernels->quantize(first, rows->frames, dimensions, -scale, factors->rows);
    kernels->quantize(second, columns->frames, dimensions, scale, factors->columns);
    for (size_t frame = 0; frame < frames; frame++) {
        int16_t *record = factors->rows + frame * wt_record_size(dimensions);
        int32_t term = (wt_record_sum(record, record, dimensions) + (frame >= rows->frames)) / 2 +
                       (zeros[frame] ? (int32_t)(scale * scale / 2) : 0);
        memcpy(record, &term, sizeof term);
    }
    factors->scale = (cosine ? 1.0F : 2.0F) / (scale * scale);
    return true;
}

bool wt_factorize(wt_factors *factors, const wt_kernels *kernels, const wt_sequence *rows,
                  const wt_sequence *columns, wt_distance distance) {
    factors->dimensions = rows->dimensions;
    if (!reserve_records(factors, rows->frames, columns->frames))
        return false;
    if (distance != WT_NEGATIVE_DOT)
        return factorize_differences(factors, kernels, rows, columns, distance == WT_COSINE);
    factors->scale = 1 / (quantize_alone(kernels, rows, -1, factors->rows) *
                          quantize_alone(kernels, columns, 1, factors->columns));
    return true;
}

void wt_factors_release(wt_factors *factors) {
    wt_scratch_release(&factors->records);
    wt_scratch_release(&factors->centred);
}

/* Returns the mean term. */
static double mean_record(const int16_t *records, size_t dimensions, size_t first, size_t last,
                          double *mean) {
    double terms = 0, count = (double)(last - first + 1);
    for (size_t frame = first; frame <= last; frame++) {
        const int16_t *record = records + frame * wt_record_size(dimensions);
        terms += wt_record_term(record);
        for (size_t k = 0; k < dimensions; k++)
            mean[k] += record[WT_RECORD_TERM + k];
    }
    for (size_t k = 0; k < dimensions; k++)
        mean[k] /= count;
    return terms / count;
}

/* The mean of dot products is the dot product of the means. */
double wt_factors_mean(const wt_factors *factors, size_t first_row, size_t last_row,
                       size_t first_column, size_t last_column) {
    size_t dimensions = factors->dimensions;
    g_autofree double *row = g_new0(double, dimensions);
    g_autofree double *column = g_new0(double, dimensions);
    double sum = mean_record(factors->rows, dimensions, first_row, last_row, row) +
                 mean_record(factors->columns, dimensions, first_column, last_column, column);
    for (size_t k = 0; k < dimensions; k++)
        sum += row[k] * column[k];
    return sum;
}
