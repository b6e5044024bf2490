#include "align/retrieval/cover/local.h"

#include <string.h>

/* Rows of zeros above each layer. A last, extra layer holds the highest of the others. */
enum { TOP_ROWS = 2, RECENT_ROWS = 4 };

void wt_local_clear(wt_local *local) {
    wt_scratch_release(&local->scores);
    wt_scratch_release(&local->cells);
    wt_scratch_release(&local->similarity);
}

/* Each row has a whole multiple before it, so that it stays aligned. */
static size_t cell_width(const wt_local *local) {
    return local->width + WT_ROW_MULTIPLE;
}

static size_t kept_rows(const wt_local *local) {
    return local->score_only ? RECENT_ROWS : local->rows + TOP_ROWS;
}

static int16_t *cells_of(const wt_local *local, size_t layer, ptrdiff_t row) {
    size_t place = (size_t)(row + TOP_ROWS) & (local->score_only ? RECENT_ROWS - 1 : SIZE_MAX);
    return (int16_t *)local->cells.memory + WT_ROW_MULTIPLE +
           (layer * kept_rows(local) + place) * cell_width(local);
}

bool wt_local_resize(wt_local *local, size_t layers, size_t rows, size_t columns) {
    local->layers = layers;
    local->rows = rows;
    local->columns = columns;
    local->width = (columns / WT_ROW_MULTIPLE + 1) * WT_ROW_MULTIPLE;
    if (!wt_scratch_reserve(&local->scores, (layers * rows + 1) * local->width * sizeof(int16_t),
                            0) ||
        !wt_scratch_reserve(&local->cells,
                            (layers + 1) * kept_rows(local) * cell_width(local) * sizeof(int16_t),
                            0))
        return false;
    /* No path comes back from beyond the last column, so any score will do there. */
    for (size_t row = 0; row < layers * rows; row++)
        memset(wt_local_scores(local, 0, row) + local->width - WT_ROW_MULTIPLE, 0,
               WT_ROW_MULTIPLE * sizeof(int16_t));
    return true;
}

static void clear_row(const wt_local *local, size_t layer, ptrdiff_t row) {
    memset(cells_of(local, layer, row) - WT_ROW_MARGIN, 0,
           (WT_ROW_MARGIN + local->width) * sizeof(int16_t));
}

static int highest_of(const int16_t *cells, size_t count) {
    int16_t highest = 0;
    for (size_t i = 0; i < count; i++)
        highest = MAX(highest, cells[i]);
    return highest;
}

int wt_local_align(wt_local *local) {
    size_t extra = local->layers;
    bool jumps = local->layers > 1;
    for (size_t layer = 0; layer <= extra; layer++)
        for (ptrdiff_t row = -TOP_ROWS; row < 0; row++)
            clear_row(local, layer, row);
    int best = 0;
    for (ptrdiff_t row = 0; row < (ptrdiff_t)local->rows; row++) {
        /* With one layer, one row can keep the highest of each column throughout. */
        int16_t *highest = cells_of(local, extra, jumps ? row : -1);
        if (jumps)
            clear_row(local, extra, row);
        for (size_t layer = 0; layer < local->layers; layer++) {
            int16_t *cells = cells_of(local, layer, row);
            cells[-1] = cells[-2] = 0;
            local->kernels->align_row(&(wt_local_row){
                wt_local_scores(local, layer, (size_t)row), cells_of(local, layer, row - 1),
                cells_of(local, layer, row - 2), cells_of(local, extra, jumps ? row - 1 : -2),
                local->width, local->gap, local->jump, cells, highest});
        }
        if (jumps || row + 1 == (ptrdiff_t)local->rows) {
            int in_row = highest_of(highest, local->columns);
            best = MAX(best, in_row);
        }
    }
    return best;
}

static int value_at(const wt_local *local, wt_local_cell cell) {
    return cells_of(local, (size_t)cell.layer, cell.row)[cell.column];
}

static wt_local_cell find_end(const wt_local *local, int score) {
    for (int32_t row = 0; row < (int32_t)local->rows; row++)
        for (int32_t layer = 0; layer < (int32_t)local->layers; layer++) {
            const int16_t *cells = cells_of(local, (size_t)layer, row);
            for (int32_t column = 0, present = highest_of(cells, local->columns) == score; present;
                 column++)
                if (cells[column] == score)
                    return (wt_local_cell){layer, row, column};
        }
    return (wt_local_cell){0, -1, -1};
}

GArray *wt_local_trace(const wt_local *local, int score) {
    GArray *path = g_array_new(FALSE, FALSE, sizeof(wt_local_cell));
    for (wt_local_cell at = find_end(local, score); value_at(local, at) > 0;) {
        g_array_append_val(path, at);
        wt_local_cell best = {at.layer, at.row - 1, at.column - 1};
        int highest = value_at(local, best);
        for (int32_t way = -2; way < (int32_t)local->layers; way++) {
            wt_local_cell from = {way < 0 ? at.layer : way, at.row - 1 - (way == -1),
                                  at.column - 1 - (way == -2)};
            int value = value_at(local, from) - (way < 0 ? local->gap : local->jump);
            best = value > highest ? from : best;
            highest = MAX(highest, value);
        }
        at = best;
    }
    return path;
}
