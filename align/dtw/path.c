#include "align/dtw/path.h"

#include <math.h>
#include <string.h>

typedef struct ending {
    ptrdiff_t row, column;
    float cost;
} ending;

static void consider(ending *best, ptrdiff_t row, ptrdiff_t column, float cost) {
    if (cost < best->cost)
        *best = (ending){row, column, cost};
}

static const void *cells_of(wt_matrix *matrix, const wt_strip *strip, const wt_region *narrower) {
    const void *cells = wt_matrix_cells(matrix, strip, strip->first_step);
    if (!narrower)
        return cells;
    /* On a copy, since confidence needs the cells outside too. */
    size_t size = (size_t)(strip->end_step - strip->first_step) * wt_matrix_step_bytes(matrix);
    void *masked = wt_scratch_reserve(&matrix->masked, size, 0);
    if (masked)
        wt_strip_mask(strip, narrower, matrix->job.half, memcpy(masked, cells, size));
    return masked;
}

/* Fills in the moves, and returns the best ending. Of equal ones, the first on the last column. */
static ending sweep(wt_matrix *matrix, const wt_path_rules *rules) {
    ptrdiff_t rows = matrix->rows, columns = matrix->columns, shorter = MIN(rows, columns);
    ptrdiff_t gully = MIN((ptrdiff_t)(rules->gully * (double)shorter), shorter - 1);
    g_autofree float *storage = g_new0(float, (size_t)columns + 2 * (size_t)WT_STRIP);
    float recent[WT_STRIP * WT_STRIP];
    wt_sweep_job job = {.half = matrix->job.half,
                        .penalty = (float)rules->penalty / matrix->unit,
                        .diagonal_weight = (float)rules->diagonal_weight,
                        .boundary = storage + WT_STRIP,
                        .recent = recent};
    ending best = {.cost = HUGE_VALF};
    for (guint i = 0; i < matrix->strips->len; i++) {
        wt_strip strip = g_array_index(matrix->strips, wt_strip, i);
        if (rules->narrower)
            strip = wt_strip_within(strip, rules->narrower);
        job.cells = cells_of(matrix, &strip, rules->narrower);
        if (!job.cells)
            return (ending){.cost = HUGE_VALF};
        job.first_step = strip.first_step;
        job.end_step = strip.end_step;
        job.initial = strip.first_step == 0 ? 0 : HUGE_VALF;
        job.moves = (wt_moves *)matrix->moves.memory + strip.start;
        matrix->kernels->sweep(&job);
        /* Later strips reach further right, where the first found the free start above it. */
        for (ptrdiff_t column = strip.end_step - (WT_STRIP - 1); i == 0 && column < columns;
             column++)
            job.boundary[column] = HUGE_VALF;
        for (ptrdiff_t lane = MAX(gully - strip.first_row, 0); lane < WT_STRIP; lane++) {
            ptrdiff_t step = columns - 1 + lane;
            if (step >= strip.first_step && step < strip.end_step)
                consider(&best, strip.first_row + lane, columns - 1,
                         recent[step % WT_STRIP * WT_STRIP + lane]);
        }
    }
    for (ptrdiff_t column = MAX(gully, job.first_step - (WT_STRIP - 1)); column < columns; column++)
        consider(&best, rows - 1, column, job.boundary[column]);
    return best;
}

wt_path *wt_path_find(wt_matrix *matrix, const wt_path_rules *rules) {
    ending end = sweep(matrix, rules);
    if (!isfinite(end.cost))
        return NULL;
    size_t room = (size_t)(end.row + end.column + 1), next = room;
    wt_cell *cells = g_new(wt_cell, room);
    for (ptrdiff_t row = end.row, column = end.column; row >= 0 && column >= 0;) {
        const wt_strip *strip = wt_matrix_strip_of(matrix, row);
        ptrdiff_t lane = row - strip->first_row;
        wt_moves moves =
            ((const wt_moves *)matrix->moves.memory)[wt_strip_place(strip, column + lane)];
        bool straight = moves.straight >> lane & 1, from_left = moves.from_left >> lane & 1;
        cells[--next] = (wt_cell){(int32_t)row, (int32_t)column, 0};
        row -= !straight || !from_left;
        column -= !straight || from_left;
    }
    wt_path *path = g_new(wt_path, 1);
    *path = (wt_path){memmove(cells, cells + next, (room - next) * sizeof *cells), room - next,
                      end.cost * matrix->unit};
    /* In a loop of its own, where the cache misses overlap. */
    for (size_t i = 0; i < path->length; i++)
        cells[i].distance = wt_matrix_at(matrix, cells[i].row, cells[i].column);
    return path;
}

void wt_path_free(wt_path *path) {
    if (path)
        g_free(path->cells);
    g_free(path);
}

void wt_path_append_times(const wt_path *path, const wt_sequence *rows, const wt_sequence *columns,
                          wt_time_map *times) {
    for (size_t i = 0; i < path->length; i++)
        wt_time_map_add(times, rows->times[path->cells[i].row],
                        columns->times[path->cells[i].column]);
}

/* Replaces each run of points that share one of their times by its mean. */
static wt_time_map *merge_runs(const wt_time_map *times, bool same_audio) {
    wt_time_map *merged = wt_time_map_new();
    for (size_t first = 0, end = 0; first < times->count; first = end) {
        const wt_time_point *points = times->points;
        wt_time_point sum = {0};
        for (; end < times->count && (same_audio ? points[end].audio == points[first].audio
                                                 : points[end].midi == points[first].midi);
             end++) {
            sum.midi += points[end].midi;
            sum.audio += points[end].audio;
        }
        double count = (double)(end - first);
        if (same_audio)
            wt_time_map_advance(merged, sum.midi / count, points[first].audio);
        else
            wt_time_map_add(merged, points[first].midi, sum.audio / count);
    }
    return merged;
}

wt_time_map *wt_path_to_map(const wt_time_map *times) {
    WT_AUTO(wt_time_map) by_row = merge_runs(times, false);
    return merge_runs(by_row, true);
}
