/* One level of coarse-to-fine DTW. The score is played again at the guide's times, so the corridor
 * is a band around the diagonal, and a straight step means a change from the guide's tempo. */
#include "align/dtw/anchors.h"
#include "align/dtw/multiscale/stages.h"
#include "align/dtw/path.h"

enum { BLOCK = 4096, RADIUS = 48, OVERLAP = 3 * RADIUS }; /* frames */

/* Aligns the frames from `first` to `end` of the grid, seeing some more on both sides. */
static bool refine_block(const wt_alignment_task *task, const wt_sides *sides,
                         const wt_time_map *guide, wt_grid grid, size_t first, size_t end,
                         double penalty, wt_trace *trace) {
    size_t from = first - MIN(first, OVERLAP), to = MIN(end + OVERLAP, grid.frames);
    wt_grid block = {grid.start + (double)from * grid.period, grid.period, to - from};
    WT_AUTO(wt_sequence) rows = wt_score_frames(sides, guide, block);
    WT_AUTO(wt_sequence) columns = wt_recording_frames(sides, block);
    WT_AUTO(wt_region) region = wt_region_new(block.frames, block.frames);
    wt_region_keep_diagonals(region, -RADIUS, RADIUS);
    wt_region_obey_anchors(region, task->anchors, rows, columns);
    wt_path_rules rules = {penalty, sides->parameters->diagonal_weight, 0, NULL};
    WT_AUTO(wt_path) path = wt_matrix_fill(task->matrix, rows, columns, WT_NEGATIVE_DOT, 0, region)
                                ? wt_path_find(task->matrix, &rules)
                                : NULL;
    for (size_t i = 0; path && i < path->length; i++) {
        wt_cell cell = path->cells[i];
        size_t place = from + (size_t)(cell.row + cell.column) / 2;
        if (place >= first && place < end)
            wt_trace_add(trace, cell, rows, columns);
    }
    return path;
}

wt_trace *wt_refine(const wt_alignment_task *task, const wt_sides *sides, const wt_time_map *guide,
                    double period, double penalty) {
    double start = fmax(wt_time_map_to_audio(guide, 0), 0);
    double end =
        fmin(wt_time_map_to_audio(guide, sides->score.duration), sides->recording.duration);
    wt_grid grid = {(floor(fmin(start, end) / period) - RADIUS) * period, period,
                    (size_t)(fabs(end - start) / period) + 2 * (size_t)RADIUS + 2};
    WT_AUTO(wt_trace) trace = wt_trace_new(period);
    size_t blocks = (grid.frames + BLOCK - 1) / BLOCK;
    for (size_t block = 0; block < blocks; block++)
        if (!refine_block(task, sides, guide, grid, block * grid.frames / blocks,
                          (block + 1) * grid.frames / blocks, penalty, trace))
            return NULL;
    return g_steal_pointer(&trace);
}
