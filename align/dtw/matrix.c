#include "align/dtw/matrix.h"

#include "align/base/transpose.h"
#include "align/dtw/median.h"

enum { CELLS_PER_SAMPLE = 64 };
enum { TASK_PRODUCTS = 40000000 }; /* about half a millisecond, which is worth a thread */

wt_matrix *wt_matrix_new(const wt_kernels *kernels) {
    wt_matrix *matrix = g_new0(wt_matrix, 1);
    matrix->kernels = kernels;
    matrix->strips = g_array_new(FALSE, FALSE, sizeof(wt_strip));
    return matrix;
}

void wt_matrix_free(wt_matrix *matrix) {
    if (!matrix)
        return;
    wt_scratch *buffers[] = {&matrix->cells, &matrix->panels, &matrix->moves, &matrix->masked};
    for (size_t i = 0; i < G_N_ELEMENTS(buffers); i++)
        wt_scratch_release(buffers[i]);
    wt_factors_release(&matrix->factors);
    g_array_unref(matrix->strips);
    for (size_t i = 0; i < WT_MOST_WORKERS; i++)
        wt_matrix_free(matrix->others[i]);
    g_free(matrix);
}

wt_matrix *wt_matrix_of_worker(wt_matrix *matrix, size_t worker) {
    if (worker > 0 && !matrix->others[worker])
        matrix->others[worker] = wt_matrix_new(matrix->kernels);
    return worker > 0 ? matrix->others[worker] : matrix;
}

double wt_matrix_bytes(double rows, double columns) {
    const double CELL = sizeof(wt_half) + (double)sizeof(wt_moves) / WT_STRIP;
    return CELL * (rows + WT_STRIP) * (columns + WT_STRIP);
}

wt_strip wt_strip_within(wt_strip strip, const wt_region *region) {
    ptrdiff_t first = region->first[MAX(strip.first_row, 0)];
    /* A strip that is near the left edge starts on it, where all lanes are alike. */
    ptrdiff_t first_step = first < WT_STRIP || strip.first_row < 0 ? 0 : first;
    strip.start += (size_t)(first_step - strip.first_step);
    strip.first_step = first_step;
    strip.end_step = MAX(region->last[strip.first_row + WT_STRIP - 1] + WT_STRIP, first_step);
    return strip;
}

/* Writes infinity if `closed`, and otherwise 0. */
static inline void fill_lane(const wt_strip *strip, ptrdiff_t lane, ptrdiff_t from, ptrdiff_t to,
                             bool closed, bool half, void *cells) {
    ptrdiff_t first = (MAX(from, strip->first_step) - strip->first_step) * WT_STRIP + lane,
              end = (MIN(to, strip->end_step) - strip->first_step) * WT_STRIP;
    for (ptrdiff_t at = first; half && at < end; at += WT_STRIP)
        ((wt_half *)cells)[at] = closed ? WT_HALF_INFINITY : 0;
    for (ptrdiff_t at = first; !half && at < end; at += WT_STRIP)
        ((float *)cells)[at] = closed ? HUGE_VALF : 0;
}

void wt_strip_mask(const wt_strip *strip, const wt_region *region, bool half, void *cells) {
    for (ptrdiff_t lane = 0; lane < WT_STRIP; lane++) {
        ptrdiff_t row = strip->first_row + lane, end = strip->end_step;
        fill_lane(strip, lane, 0, row < 0 ? end : lane, false, half, cells);
        if (row >= 0) {
            fill_lane(strip, lane, lane, lane + region->first[row], true, half, cells);
            fill_lane(strip, lane, lane + region->last[row] + 1, end, true, half, cells);
        }
    }
}

static bool lay_out(wt_matrix *matrix, const wt_region *region) {
    g_array_set_size(matrix->strips, 0);
    size_t steps = 0;
    for (ptrdiff_t row = -((WT_STRIP - matrix->rows % WT_STRIP) % WT_STRIP); row < matrix->rows;
         row += WT_STRIP) {
        wt_strip strip = wt_strip_within((wt_strip){.first_row = row}, region);
        strip.start = steps;
        steps = wt_strip_place(&strip, strip.end_step);
        g_array_append_val(matrix->strips, strip);
    }
    return wt_scratch_reserve(&matrix->cells, steps * wt_matrix_step_bytes(matrix), 0) &&
           wt_scratch_reserve(&matrix->moves, steps * sizeof(wt_moves), 0);
}

static bool pack_columns(wt_matrix *matrix) {
    size_t count = (size_t)(matrix->columns + WT_STRIP) / WT_PANEL + 1,
           size = wt_record_size(matrix->job.dimensions), words = size / 2;
    /* Each worker's strip of rows comes first. One more panel may be prefetched. */
    size_t panel_words = (count + 1) * words * WT_PANEL_WIDTH,
           row_words = WT_MOST_WORKERS * words * WT_STRIP;
    int32_t *panels =
        wt_scratch_reserve(&matrix->panels, (row_words + panel_words) * sizeof *panels, 0);
    if (!panels)
        return false;
    matrix->job.panels = panels += row_words;
    for (size_t i = 0; i < count; i++)
        wt_transpose(matrix->factors.columns + ((i + 1) * WT_PANEL - 1) * size, -(ptrdiff_t)words,
                     WT_PANEL_WIDTH, words, panels + i * words * WT_PANEL_WIDTH, WT_PANEL_WIDTH);
    return true;
}

static bool prepare(wt_matrix *matrix, const wt_sequence *rows, const wt_sequence *columns,
                    wt_distance distance, bool half, const wt_region *region) {
    if (!wt_factorize(&matrix->factors, matrix->kernels, rows, columns, distance))
        return false;
    bool root = distance == WT_EUCLIDEAN;
    /* Sums are under 2^31, and these bring them, or their roots, under 2^15 for a half float. */
    float scale = !half ? matrix->factors.scale : root ? 0.5F : 0x1p-16F;
    matrix->unit = root ? sqrtf(matrix->factors.scale / scale) : matrix->factors.scale / scale;
    matrix->rows = (ptrdiff_t)rows->frames;
    matrix->columns = (ptrdiff_t)columns->frames;
    matrix->job = (wt_distance_job){.column_records = matrix->factors.columns,
                                    .dimensions = rows->dimensions,
                                    .scale = scale,
                                    .root = root,
                                    .half = half};
    return lay_out(matrix, region) && pack_columns(matrix);
}

typedef struct filling {
    const wt_matrix *matrix;
    const wt_region *region;
    const wt_bracket *bounds; /* NULL if nothing is to be counted */
    size_t tasks;
    wt_bracket *counts[WT_MOST_WORKERS];
} filling;

static void fill_strips(void *context, size_t task, size_t worker) {
    filling *work = context;
    const wt_matrix *matrix = work->matrix;
    wt_distance_job job = matrix->job;
    size_t size = wt_record_size(job.dimensions), words = size / 2, strips = matrix->strips->len;
    int32_t *rows = (int32_t *)matrix->panels.memory + worker * words * WT_STRIP;
    if (work->bounds && !work->counts[worker])
        work->counts[worker] = wt_bracket_new(work->bounds->low, work->bounds->high);
    for (size_t i = task * strips / work->tasks; i < (task + 1) * strips / work->tasks; i++) {
        const wt_strip *strip = &g_array_index(matrix->strips, wt_strip, i);
        void *cells = wt_matrix_cells(matrix, strip, strip->first_step);
        job.row_records = matrix->factors.rows + strip->first_row * (ptrdiff_t)size;
        job.rows = rows;
        job.first_step = strip->first_step;
        job.end_step = strip->end_step;
        wt_transpose(job.row_records, (ptrdiff_t)words, WT_STRIP, words, rows, WT_STRIP);
        matrix->kernels->distances(&job, cells);
        wt_strip_mask(strip, work->region, job.half, cells);
        if (work->bounds)
            matrix->kernels->tally(cells, (size_t)(job.end_step - job.first_step),
                                   work->counts[worker]);
    }
}

static void fill(const wt_matrix *matrix, const wt_region *region, wt_bracket *bracket) {
    const wt_strip *last = wt_matrix_strip_of(matrix, matrix->rows - 1);
    size_t products = wt_strip_place(last, last->end_step) * WT_STRIP * matrix->job.dimensions;
    filling work = {
        matrix, region, bracket, CLAMP(products / TASK_PRODUCTS, 1, matrix->strips->len), {0}};
    wt_parallel_for(work.tasks, fill_strips, &work);
    for (size_t i = 0; i < WT_MOST_WORKERS; i++) {
        if (work.counts[i])
            wt_bracket_merge(bracket, work.counts[i]);
        wt_bracket_free(work.counts[i]);
    }
}

bool wt_matrix_fill(wt_matrix *matrix, const wt_sequence *rows, const wt_sequence *columns,
                    wt_distance distance, float offset, const wt_region *region) {
    if (!prepare(matrix, rows, columns, distance, false, region))
        return false;
    matrix->job.offset = distance == WT_NEGATIVE_DOT ? offset : 0;
    fill(matrix, region, NULL);
    return true;
}

/* Cells on a lattice that spreads evenly, whatever the size of the matrix. */
static void sample_cells(const wt_matrix *matrix, wt_half *sample, size_t count) {
    const uint32_t GOLDEN_TURN = 0x9E3779B9; /* 2^32 over the golden ratio */
    const wt_factors *factors = &matrix->factors;
    size_t size = wt_record_size(factors->dimensions);
    for (uint32_t i = 0; i < count; i++) {
        uint64_t row = i * (uint64_t)matrix->rows / count,
                 column = (uint32_t)(i * GOLDEN_TURN) * (uint64_t)matrix->columns >> 32;
        int32_t sum = wt_record_sum(factors->rows + row * size, factors->columns + column * size,
                                    factors->dimensions);
        sample[i] = wt_half_of(wt_distance_of(&matrix->job, sum));
    }
}

/* The zeros above and left of a whole matrix, which rank below every distance. */
static size_t count_padding(size_t rows, size_t columns) {
    size_t top = (WT_STRIP - rows % WT_STRIP) % WT_STRIP, padding = top * (columns + WT_STRIP - 1);
    for (size_t row = top; row < top + rows; row++)
        padding += row % WT_STRIP;
    return padding;
}

bool wt_matrix_fill_with_quantile(wt_matrix *matrix, const wt_sequence *rows,
                                  const wt_sequence *columns, wt_distance distance, double quantile,
                                  double *value) {
    WT_AUTO(wt_region) whole = wt_region_new(rows->frames, columns->frames);
    if (!prepare(matrix, rows, columns, distance, true, whole))
        return false;
    size_t cells = rows->frames * columns->frames,
           count = MIN(cells / CELLS_PER_SAMPLE, WT_MOST_SAMPLES),
           padding = count_padding(rows->frames, columns->frames);
    wt_half sample[WT_MOST_SAMPLES], lower = 0, upper = 0;
    sample_cells(matrix, sample, count);
    double rank = quantile * (double)(cells - 1), share = rank - floor(rank);
    for (int attempt = 0; attempt < 2; attempt++) { /* the second counts everything */
        WT_AUTO(wt_bracket) bracket = wt_bracket_around(sample, attempt ? 0 : count, quantile);
        fill(matrix, whole, bracket);
        if (wt_bracket_select(bracket, padding + (size_t)floor(rank), &lower) &&
            wt_bracket_select(bracket, padding + (size_t)ceil(rank), &upper))
            break;
    }
    *value = matrix->unit * ((1 - share) * wt_half_value(lower) + share * wt_half_value(upper));
    return true;
}

static double sum_strip(const wt_matrix *matrix, const wt_strip *strip, ptrdiff_t first_lane,
                        ptrdiff_t end_lane, ptrdiff_t first_column, ptrdiff_t last_column) {
    double sum = 0;
    for (ptrdiff_t step = first_column; step < last_column + WT_STRIP; step++) {
        const void *cells = wt_matrix_cells(matrix, strip, step);
        ptrdiff_t from = MAX(first_lane, step - last_column),
                  to = MIN(end_lane, step - first_column + 1);
        float partial = 0;
#pragma omp simd reduction(+ : partial)
        for (ptrdiff_t lane = from; lane < to; lane++)
            partial += wt_matrix_lane(matrix, cells, lane);
        sum += partial;
    }
    return sum;
}

double wt_matrix_mean(const wt_matrix *matrix, size_t first_row, size_t last_row,
                      size_t first_column, size_t last_column) {
    if (!matrix->job.root)
        return matrix->job.offset +
               matrix->factors.scale * wt_factors_mean(&matrix->factors, first_row, last_row,
                                                       first_column, last_column);
    double sum = 0;
    const wt_strip *last = wt_matrix_strip_of(matrix, (ptrdiff_t)last_row);
    for (const wt_strip *strip = wt_matrix_strip_of(matrix, (ptrdiff_t)first_row); strip <= last;
         strip++)
        sum += sum_strip(matrix, strip, MAX((ptrdiff_t)first_row - strip->first_row, 0),
                         MIN((ptrdiff_t)last_row - strip->first_row + 1, WT_STRIP),
                         (ptrdiff_t)first_column, (ptrdiff_t)last_column);
    return sum / (double)((last_row - first_row + 1) * (last_column - first_column + 1));
}
