#include "align/dtw/multiscale/coarse/corridor.h"

#include "align/base/parallel.h"
#include "align/base/transpose.h"
#include "align/base/vectorized.h"
#include "align/dtw/factors.h"

enum { COLUMNS_AT_ONCE = 128 }; /* whose records stay in the cache while all rows pass */

static void clear_block(void *element) {
    wt_corridor_block *block = element;
    g_free(block->rows);
    g_free(block->cells);
}

wt_corridor *wt_corridor_new(size_t rows) {
    wt_corridor *corridor = g_new(wt_corridor, 1);
    *corridor = (wt_corridor){rows, 0, 0, g_array_new(FALSE, FALSE, sizeof(wt_corridor_block))};
    g_array_set_clear_func(corridor->blocks, clear_block);
    return corridor;
}

void wt_corridor_free(wt_corridor *corridor) {
    if (corridor)
        g_array_unref(corridor->blocks);
    g_free(corridor);
}

WT_VECTORIZED static void quantize(const float *restrict products, size_t count,
                                   int8_t *restrict cells) {
    for (size_t i = 0; i < count; i++) {
        /* Above zero, where truncation rounds. */
        float raised = products[i] * WT_CORRIDOR_SCALE + (0.5F - INT8_MIN);
        cells[i] = (int8_t)((int)CLAMP(raised, 0, UINT8_MAX) + INT8_MIN);
    }
}

typedef struct filling {
    const wt_kernels *kernels;
    const wt_corridor_block *block;
    wt_factors factors;
    wt_scratch chosen, strips; /* the block's rows, and their transposed records */
} filling;

static void filling_clear(filling *work) {
    wt_factors_release(&work->factors);
    wt_scratch_release(&work->chosen);
    wt_scratch_release(&work->strips);
}
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(filling, filling_clear)

static bool prepare(filling *work, const wt_sequence *rows, const wt_sequence *columns) {
    const wt_corridor_block *block = work->block;
    size_t dimensions = rows->dimensions, height = block->row_count,
           bytes = dimensions * sizeof(float);
    wt_sequence chosen = {height, dimensions, rows->values, NULL},
                part = {block->columns, dimensions, wt_sequence_frame(columns, block->first_column),
                        NULL};
    if (height < rows->frames) {
        if (!(chosen.values = wt_scratch_reserve(&work->chosen, height * bytes, 0)))
            return false;
        for (size_t i = 0; i < height; i++)
            memcpy(wt_sequence_frame(&chosen, i), wt_sequence_frame(rows, block->rows[i]), bytes);
    }
    size_t size = wt_record_size(dimensions), words = size / 2;
    int32_t *strips =
        wt_scratch_reserve(&work->strips, (height + WT_STRIP) * words * sizeof *strips, 0);
    if (!strips || !wt_factorize(&work->factors, work->kernels, &chosen, &part, WT_NEGATIVE_DOT))
        return false;
    for (size_t row = 0; row < height; row += WT_STRIP)
        wt_transpose(work->factors.rows + row * size, (ptrdiff_t)words, WT_STRIP, words,
                     strips + row * words, WT_STRIP);
    return true;
}

static void fill_columns(void *context, size_t task, size_t worker) {
    (void)worker;
    const filling *work = context;
    const wt_factors *factors = &work->factors;
    size_t size = wt_record_size(factors->dimensions), height = work->block->row_count,
           first = task * COLUMNS_AT_ONCE,
           count = MIN(COLUMNS_AT_ONCE, work->block->columns - first);
    wt_distance_job job = {.column_records = factors->columns + first * size,
                           .dimensions = factors->dimensions,
                           .scale = -factors->scale, /* from distances to similarities */
                           .end_step = (ptrdiff_t)count};
    for (size_t row = 0; row < height; row += WT_STRIP) {
        float products[COLUMNS_AT_ONCE * WT_STRIP];
        int8_t cells[COLUMNS_AT_ONCE * WT_STRIP];
        job.row_records = factors->rows + row * size;
        job.rows = (const int32_t *)work->strips.memory + row * size / 2;
        work->kernels->upright_distances(&job, products);
        quantize(products, count * WT_STRIP, cells);
        for (size_t i = 0; i < count; i++)
            memcpy(work->block->cells + (first + i) * height + row, cells + i * WT_STRIP,
                   MIN(WT_STRIP, height - row));
    }
}

bool wt_corridor_extend(wt_corridor *corridor, const wt_kernels *kernels, const wt_sequence *rows,
                        const bool *wanted, const wt_sequence *columns, size_t count) {
    wt_corridor_block block = {corridor->columns, count, 0, g_new(uint32_t, rows->frames), NULL};
    for (uint32_t row = 0; row < rows->frames; row++)
        if (!wanted || wanted[row])
            block.rows[block.row_count++] = row;
    block.rows = g_renew(uint32_t, block.rows, block.row_count);
    block.cells = g_try_malloc(count * block.row_count);
    g_array_append_val(corridor->blocks, block);
    g_auto(filling) work = {.kernels = kernels, .block = &block};
    if (!block.cells || !prepare(&work, rows, columns))
        return false;
    wt_parallel_for((count + COLUMNS_AT_ONCE - 1) / COLUMNS_AT_ONCE, fill_columns, &work);
    corridor->columns += count;
    corridor->cell_count += count * block.row_count;
    return true;
}

size_t wt_corridor_place(const wt_corridor_block *block, size_t row) {
    if (row < block->row_count && block->rows[row] == row)
        return row;
    size_t low = 0, high = block->row_count - 1;
    while (low < high) {
        size_t middle = (low + high) / 2;
        if (block->rows[middle] < row)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

float wt_corridor_at(const wt_corridor *corridor, size_t row, size_t column) {
    const wt_corridor_block *block = wt_corridor_block_at(corridor, 0);
    while (column >= block->first_column + block->columns)
        block++;
    return (float)block->cells[(column - block->first_column) * block->row_count +
                               wt_corridor_place(block, row)] /
           WT_CORRIDOR_SCALE;
}

WT_VECTORIZED double wt_corridor_spread(const wt_corridor *corridor) {
    double sum = 0, squares = 0, count = (double)corridor->cell_count;
    for (guint index = 0; index < corridor->blocks->len; index++) {
        const wt_corridor_block *block = wt_corridor_block_at(corridor, index);
        for (size_t column = 0; column < block->columns; column++) {
            const int8_t *cells = block->cells + column * block->row_count;
            int64_t column_sum = 0, column_squares = 0;
            for (size_t row = 0; row < block->row_count; row++) {
                column_sum += cells[row];
                column_squares += (int64_t)(cells[row] * cells[row]);
            }
            sum += (double)column_sum;
            squares += (double)column_squares;
        }
    }
    /* One step of the scale at least, for a pair that is all alike. */
    return sqrt(fmax(squares / count - sum * sum / count / count, 1)) / WT_CORRIDOR_SCALE;
}
