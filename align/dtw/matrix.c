#include "align/dtw/matrix.h"

#include "align/dtw/median.h"

#include <math.h>
#include <string.h>

enum { MEDIAN_SAMPLE = 16384, CELLS_PER_SAMPLE = 16 };

wt_matrix *wt_matrix_new(const wt_kernels *kernels) {
    wt_matrix *matrix = g_new0(wt_matrix, 1);
    matrix->kernels = kernels;
    matrix->strips = g_array_new(FALSE, FALSE, sizeof(wt_strip));
    return matrix;
}

void wt_matrix_free(wt_matrix *matrix) {
    if (!matrix)
        return;
    wt_scratch *buffers[] = {&matrix->cells, &matrix->panels, &matrix->kept, &matrix->moves,
                             &matrix->masked};
    for (size_t i = 0; i < G_N_ELEMENTS(buffers); i++)
        wt_scratch_release(buffers[i]);
    wt_sequence_free(matrix->row_factors);
    wt_sequence_free(matrix->column_factors);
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
    return 5 * (rows + WT_STRIP) * (columns + WT_STRIP);
}

/* |x - y|^2 = (-2x, |x|^2, 1) . (y, 1, |y|^2). Centring first keeps those terms small. */
static wt_sequence *euclidean_factors(const wt_sequence *sequence, const double *centre,
                                      bool rows) {
    size_t count = sequence->dimensions;
    wt_sequence *factors = wt_sequence_new(sequence->frames, count + 2);
    for (size_t frame = 0; frame < sequence->frames; frame++) {
        float *out = wt_sequence_frame(factors, frame);
        for (size_t k = 0; k < count; k++)
            out[k] =
                (wt_sequence_frame(sequence, frame)[k] - (float)centre[k]) * (rows ? -2.0F : 1.0F);
        out[count + !rows] = wt_dot(out, out, count) * (rows ? 0.25F : 1.0F);
        out[count + rows] = 1;
    }
    return factors;
}

static wt_sequence *dot_factors(const wt_sequence *sequence, bool cosine, bool rows) {
    wt_sequence *factors = wt_sequence_new(sequence->frames, sequence->dimensions);
    for (size_t i = 0; i < sequence->frames * sequence->dimensions; i++)
        factors->values[i] = rows ? -sequence->values[i] : sequence->values[i];
    wt_sequence_normalize(factors, cosine ? WT_NORM_L2 : WT_NORM_NONE);
    return factors;
}

static void factorize(wt_matrix *matrix, const wt_sequence *rows, const wt_sequence *columns,
                      wt_distance distance, float offset) {
    wt_sequence_free(matrix->row_factors);
    wt_sequence_free(matrix->column_factors);
    if (distance == WT_EUCLIDEAN || distance == WT_SQUARED_EUCLIDEAN) {
        g_autofree double *centre = g_new(double, rows->dimensions);
        wt_sequence_mean(rows, 0, rows->frames - 1, centre);
        matrix->row_factors = euclidean_factors(rows, centre, true);
        matrix->column_factors = euclidean_factors(columns, centre, false);
    } else {
        matrix->row_factors = dot_factors(rows, distance == WT_COSINE, true);
        matrix->column_factors = dot_factors(columns, distance == WT_COSINE, false);
    }
    matrix->rows = (ptrdiff_t)rows->frames;
    matrix->columns = (ptrdiff_t)columns->frames;
    matrix->job = (wt_distance_job){.dimensions = matrix->row_factors->dimensions,
                                    .offset = distance == WT_COSINE ? 1 : offset,
                                    .floor = distance == WT_NEGATIVE_DOT ? -HUGE_VALF : 0,
                                    .root = distance == WT_EUCLIDEAN};
}

/* Writes `width` frames, `first` and those a `direction` further each, as dimensions by width. */
static void transpose(const wt_sequence *factors, ptrdiff_t first, ptrdiff_t direction,
                      size_t width, float *packed) {
    memset(packed, 0, factors->dimensions * width * sizeof *packed);
    for (size_t place = 0; place < width; place++) {
        size_t frame = (size_t)(first + direction * (ptrdiff_t)place);
        if (frame >= factors->frames)
            continue;
        const float *values = wt_sequence_frame(factors, frame);
        for (size_t k = 0, dimensions = factors->dimensions; k < dimensions; k++)
            packed[k * width + place] = values[k];
    }
}

static bool pack_columns(wt_matrix *matrix) {
    size_t count = (size_t)(matrix->columns + WT_PANEL_LEAD + WT_STRIP) / WT_PANEL + 1;
    size_t panel_size = matrix->job.dimensions * WT_PANEL_WIDTH;
    /* One panel more, for each strip's rows in turn. */
    float *panels =
        wt_scratch_reserve(&matrix->panels, (count + 1) * panel_size * sizeof(float), 0);
    if (!panels)
        return false;
    for (size_t i = 0; i < count; i++)
        transpose(matrix->column_factors, (ptrdiff_t)(i + 1) * WT_PANEL - 1 - WT_PANEL_LEAD, -1,
                  WT_PANEL_WIDTH, panels + (i + 1) * panel_size);
    matrix->job.rows = panels;
    matrix->job.panels = panels + panel_size;
    return true;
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

static void fill_lane(const wt_strip *strip, float *lane, ptrdiff_t from, ptrdiff_t to,
                      float value) {
    for (ptrdiff_t step = MAX(from, strip->first_step); step < MIN(to, strip->end_step); step++)
        lane[(step - strip->first_step) * WT_STRIP] = value;
}

void wt_strip_mask(const wt_strip *strip, const wt_region *region, float *cells) {
    for (ptrdiff_t lane = 0; lane < WT_STRIP; lane++) {
        ptrdiff_t row = strip->first_row + lane;
        fill_lane(strip, cells + lane, 0, row < 0 ? strip->end_step : lane, 0);
        if (row >= 0) {
            fill_lane(strip, cells + lane, lane, lane + region->first[row], HUGE_VALF);
            fill_lane(strip, cells + lane, lane + region->last[row] + 1, strip->end_step,
                      HUGE_VALF);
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
    return wt_scratch_reserve(&matrix->cells, steps * WT_STRIP * sizeof(float), 0) &&
           wt_scratch_reserve(&matrix->moves, steps * sizeof(wt_moves), 0);
}

static bool fill(wt_matrix *matrix, const wt_region *region, wt_bracket *bracket) {
    if (!lay_out(matrix, region) || !pack_columns(matrix))
        return false;
    for (guint i = 0; i < matrix->strips->len; i++) {
        const wt_strip *strip = &g_array_index(matrix->strips, wt_strip, i);
        float *cells = wt_matrix_step(matrix, strip, strip->first_step);
        transpose(matrix->row_factors, strip->first_row, 1, WT_STRIP, matrix->panels.memory);
        matrix->job.first_step = strip->first_step;
        matrix->job.end_step = strip->end_step;
        matrix->kernels->distances(&matrix->job, cells);
        wt_strip_mask(strip, region, cells);
        if (bracket)
            wt_bracket_add(bracket, cells,
                           (size_t)(strip->end_step - strip->first_step) * WT_STRIP);
    }
    return true;
}

bool wt_matrix_fill(wt_matrix *matrix, const wt_sequence *rows, const wt_sequence *columns,
                    wt_distance distance, float offset, const wt_region *region) {
    factorize(matrix, rows, columns, distance, offset);
    return fill(matrix, region, NULL);
}

/* Cells on a lattice that spreads evenly, whatever the size of the matrix. */
static void sample_cells(const wt_matrix *matrix, float *sample, size_t count) {
    const double GOLDEN_RATIO = 0.6180339887498949;
    for (size_t i = 0; i < count; i++) {
        double turns = (double)i * GOLDEN_RATIO;
        size_t row = i * (size_t)matrix->rows / count,
               column = (size_t)((turns - floor(turns)) * (double)matrix->columns);
        float cell = matrix->job.offset + wt_dot(wt_sequence_frame(matrix->row_factors, row),
                                                 wt_sequence_frame(matrix->column_factors, column),
                                                 matrix->job.dimensions);
        sample[i] = matrix->job.root ? sqrtf(MAX(cell, 0)) : MAX(cell, 0);
    }
}

bool wt_matrix_fill_with_median(wt_matrix *matrix, const wt_sequence *rows,
                                const wt_sequence *columns, wt_distance distance, double *median) {
    factorize(matrix, rows, columns, distance, 0);
    WT_AUTO(wt_region) whole = wt_region_new(rows->frames, columns->frames);
    size_t cells = rows->frames * columns->frames,
           count = MIN(cells / CELLS_PER_SAMPLE, MEDIAN_SAMPLE);
    g_autofree float *sample = g_new(float, count + 1);
    sample_cells(matrix, sample, count);
    /* The zeros of the padding rank below every distance. */
    size_t top = (WT_STRIP - rows->frames % WT_STRIP) % WT_STRIP,
           padding = top * (columns->frames + WT_STRIP - 1);
    for (size_t row = top; row < top + rows->frames; row++)
        padding += row % WT_STRIP;
    for (int attempt = 0; attempt < 2; attempt++) { /* the second keeps everything */
        wt_bracket bracket =
            wt_bracket_around(matrix->kernels, &matrix->kept, sample, attempt ? 0 : count, 0.5);
        if (!fill(matrix, whole, &bracket))
            return false;
        if (wt_bracket_select(&bracket, padding + (cells - 1) / 2, padding + cells / 2, median))
            return true;
    }
    return false;
}

static double sum_strip(const wt_matrix *matrix, const wt_strip *strip, ptrdiff_t first_lane,
                        ptrdiff_t end_lane, ptrdiff_t first_column, ptrdiff_t last_column) {
    double sum = 0;
    for (ptrdiff_t step = first_column; step < last_column + WT_STRIP; step++) {
        const float *cells = wt_matrix_step(matrix, strip, step);
        ptrdiff_t from = MAX(first_lane, step - last_column),
                  to = MIN(end_lane, step - first_column + 1);
        float partial = 0;
#pragma omp simd reduction(+ : partial)
        for (ptrdiff_t lane = from; lane < to; lane++)
            partial += cells[lane];
        sum += partial;
    }
    return sum;
}

double wt_matrix_mean(const wt_matrix *matrix, size_t first_row, size_t last_row,
                      size_t first_column, size_t last_column) {
    double sum = 0;
    if (matrix->job.root) {
        const wt_strip *last = wt_matrix_strip_of(matrix, (ptrdiff_t)last_row);
        for (const wt_strip *strip = wt_matrix_strip_of(matrix, (ptrdiff_t)first_row);
             strip <= last; strip++)
            sum += sum_strip(matrix, strip, MAX((ptrdiff_t)first_row - strip->first_row, 0),
                             MIN((ptrdiff_t)last_row - strip->first_row + 1, WT_STRIP),
                             (ptrdiff_t)first_column, (ptrdiff_t)last_column);
        return sum / (double)((last_row - first_row + 1) * (last_column - first_column + 1));
    }
    /* The mean of dot products is the dot product of the means. */
    g_autofree double *row = g_new(double, matrix->job.dimensions);
    g_autofree double *column = g_new(double, matrix->job.dimensions);
    wt_sequence_mean(matrix->row_factors, first_row, last_row, row);
    wt_sequence_mean(matrix->column_factors, first_column, last_column, column);
    for (size_t k = 0; k < matrix->job.dimensions; k++)
        sum += row[k] * column[k];
    return fmax(matrix->job.offset + sum, matrix->job.floor);
}
