/* The one kernel that is plain C, which each level's file compiles with its own instructions. It
 * works in 16 bits, so that all its rows but the sums stay in the first cache.
 *
 * A row is a block of zeros, a block that ends with the track's first context - 1 frames, and the
 * scores' columns in whole blocks. So no loop has a remainder, and no diagonal a special start. */
#include "align/retrieval/kernels.h"

#include <math.h>
#include <string.h>

enum { BLOCK = WT_ROW_MULTIPLE, MARGIN = 2 * BLOCK };
enum {
    FEATURE_SCALE = 32700, /* a track's feature of 1 */
    SUM_SCALE = 16000,     /* a similarity of 1 throughout the context */
    LEAST_SPREAD = SUM_SCALE / 50,
    PARTIAL_ROWS = 16, /* whose sums, over this, and squares fit in 16 bits */
    FINE = 16          /* a score is worked out in this many parts of its last digit */
};

/* Of each row or column: its sum and squares, and what a cell loses and is then multiplied by. */
typedef struct standards {
    float *sums, *squares;
    int16_t *means, *scales;
} standards;

typedef struct similarity_rows {
    size_t stride;
    standards by_row, by_column;
    int16_t *track;   /* by block, class and lane */
    int16_t *weights; /* 1 in the scores' columns, and otherwise 0 */
    int16_t *own_squares, *partial_sums;
    uint16_t *partial_squares;
    int16_t *recent; /* the similarities of the query's last context + 1 frames, in turns */
    int16_t *sums;   /* of those along the diagonals, for each frame, after a row of zeros */
} similarity_rows;

static inline int16_t high_product(int16_t a, int16_t b) {
    return (int16_t)(a * b >> 16);
}

static similarity_rows lay_out_rows(const wt_similarity_job *job) {
    size_t stride = wt_similarity_stride(job->columns), height = wt_similarity_stride(job->rows);
    float *floats = job->scratch;
    int16_t *words = (void *)(floats + 2 * (stride + height));
    similarity_rows rows = {.stride = stride,
                            .by_column = {floats, floats + stride, words, words + stride},
                            .by_row = {floats + 2 * stride, floats + 2 * stride + height,
                                       words + 2 * stride, words + 2 * stride + height},
                            .track = words + 2 * (stride + height)};
    rows.weights = rows.track + WT_CLASSES * stride;
    rows.own_squares = rows.weights + stride;
    rows.partial_sums = rows.own_squares + stride;
    rows.partial_squares = (uint16_t *)rows.partial_sums + stride;
    rows.recent = rows.partial_sums + 2 * stride;
    rows.sums = rows.recent + (job->context + 1) * stride;
    memset(floats, 0, (size_t)((char *)(rows.sums + stride) - (char *)floats));
    for (size_t frame = 0; frame < job->columns + job->context - 1; frame++) {
        size_t column = MARGIN + 1 - job->context + frame;
        int16_t *lane = rows.track + column / BLOCK * BLOCK * WT_CLASSES + column % BLOCK;
        _Pragma("GCC unroll 12") for (size_t k = 0; k < WT_CLASSES; k++) lane[k * BLOCK] =
            (int16_t)(FEATURE_SCALE * job->track[frame * WT_CLASSES + k]);
        rows.weights[column] = (int16_t)(column >= MARGIN);
    }
    return rows;
}

static inline void sum_diagonals(const wt_similarity_job *job, const similarity_rows *rows,
                                 size_t frame, size_t turn) {
    const size_t stride = rows->stride;
    const float scale = 65536.0F / FEATURE_SCALE * SUM_SCALE / (float)job->context;
    int16_t twice[2 * WT_CLASSES], query[WT_CLASSES]; /* a copy, which can stay in registers */
#pragma omp simd
    for (size_t k = 0; k < WT_CLASSES; k++)
        twice[k] = twice[k + WT_CLASSES] = (int16_t)(scale * job->query[frame * WT_CLASSES + k]);
    _Pragma("GCC unroll 12") for (size_t k = 0; k < WT_CLASSES; k++) query[k] = twice[k + job->key];
    int16_t *entering = rows->recent + turn * stride, *sums = rows->sums + (frame + 1) * stride;
    const int16_t *leaving =
                      (turn < job->context ? entering + stride : rows->recent) - job->context,
                  *last = sums - stride - 1, *track = rows->track;
    sums[BLOCK - 1] = 0;
    for (size_t block = BLOCK; block < stride; block += BLOCK) {
#pragma omp simd
        for (size_t lane = 0; lane < BLOCK; lane++) {
            int16_t product = WT_CLASSES / 2; /* what rounding down loses */
            _Pragma("GCC unroll 12") for (size_t k = 0; k < WT_CLASSES; k++) product =
                (int16_t)(product +
                          high_product(query[k], track[block * WT_CLASSES + k * BLOCK + lane]));
            entering[block + lane] = product;
            sums[block + lane] = (int16_t)(last[block + lane] + product - leaving[block + lane]);
        }
    }
}

static inline void measure_row(const wt_similarity_job *job, const similarity_rows *rows,
                               size_t row) {
    const size_t columns = rows->stride - MARGIN;
    const int16_t *values = rows->sums + (row + job->context) * rows->stride + MARGIN,
                  *weights = rows->weights + MARGIN;
    int16_t *sums = rows->partial_sums;
    uint16_t *squares = rows->partial_squares;
    int16_t *own_squares = rows->own_squares;
#pragma omp simd
    for (size_t column = 0; column < columns; column++) {
        own_squares[column] = high_product(values[column], values[column]);
        sums[column] = (int16_t)(sums[column] + (values[column] >> 4));
        squares[column] += (uint16_t)own_squares[column];
    }
    int32_t row_sum = 0, row_squares = 0;
    for (size_t column = 0; column < columns; column++) {
        row_sum += values[column] * weights[column];
        row_squares += own_squares[column] * weights[column];
    }
    rows->by_row.sums[row] = (float)row_sum / PARTIAL_ROWS - 0.5F * (float)job->columns;
    rows->by_row.squares[row] = (float)row_squares;
    if ((row + 1) % PARTIAL_ROWS != 0 && row + 1 < job->rows)
        return;
#pragma omp simd
    for (size_t column = 0; column < columns; column++) {
        rows->by_column.sums[column] += (float)sums[column];
        rows->by_column.squares[column] += (float)squares[column];
        sums[column] = 0;
        squares[column] = 0;
    }
}

/* Each of `size` lines has `count` cells, whose parts and squares were rounded down. */
static void standardize(standards lines, size_t size, size_t count) {
    const float share = 1 / (float)count;
#pragma omp simd
    for (size_t i = 0; i < size; i++) {
        float mean = PARTIAL_ROWS * (lines.sums[i] * share + 0.5F),
              variance = 65536 * (lines.squares[i] * share + 0.45F) - mean * mean;
        lines.means[i] = (int16_t)mean;
        lines.scales[i] = (int16_t)(65536.0F * FINE * WT_SIMILARITY_UNIT / 2 /
                                    (sqrtf(variance > 0 ? variance : 0) + LEAST_SPREAD));
    }
}

static void score_similarity(const wt_similarity_job *shared) {
    const wt_similarity_job job = *shared;
    const similarity_rows rows = lay_out_rows(&job);
    const size_t columns = rows.stride - MARGIN;
    for (size_t frame = 0, turn = 0; frame + 1 < job.rows + job.context; frame++) {
        sum_diagonals(&job, &rows, frame, turn);
        if (frame + 1 >= job.context)
            measure_row(&job, &rows, frame + 1 - job.context);
        turn = turn < job.context ? turn + 1 : 0;
    }
    standardize(rows.by_row, job.rows, job.columns);
    standardize(rows.by_column, columns, job.rows);
    const int16_t threshold = (int16_t)(lroundf(FINE * WT_SIMILARITY_UNIT * job.threshold) - 1),
                  ceiling = (int16_t)(FINE * WT_SIMILARITY_UNIT * job.ceiling),
                  floor = (int16_t)-ceiling, *means = rows.by_column.means,
                  *scales = rows.by_column.scales;
    for (size_t row = 0; row < job.rows; row++) {
        const int16_t *values = rows.sums + (row + job.context) * rows.stride + MARGIN,
                      mean = rows.by_row.means[row], scale = rows.by_row.scales[row];
        int16_t *scores = job.scores + row * job.width;
#pragma omp simd
        for (size_t column = 0; column < columns; column++) {
            int16_t score =
                (int16_t)(high_product((int16_t)(values[column] - mean), scale) - threshold +
                          high_product((int16_t)(values[column] - means[column]), scales[column]));
            score = (int16_t)(score < ceiling ? score : ceiling);
            score = (int16_t)(score > floor ? score : floor);
            scores[column] = (int16_t)(score / FINE);
        }
    }
}
