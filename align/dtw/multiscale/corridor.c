#include "align/dtw/multiscale/corridor.h"

#include "align/base/vectorized.h"

enum { COLUMNS_AT_ONCE = 96 }; /* whose products stay in the cache */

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

bool wt_corridor_extend(wt_corridor *corridor, const wt_kernels *kernels, const wt_sequence *rows,
                        const bool *wanted, const wt_sequence *columns, size_t count) {
    wt_corridor_block block = {corridor->columns, count, 0, g_new(uint32_t, rows->frames), NULL};
    for (uint32_t row = 0; row < rows->frames; row++)
        if (!wanted || wanted[row])
            block.rows[block.row_count++] = row;
    size_t height = block.row_count, dimensions = rows->dimensions;
    block.rows = g_renew(uint32_t, block.rows, height);
    block.cells = g_try_malloc(count * height);
    g_array_append_val(corridor->blocks, block);
    g_autofree float *transposed = g_try_new(float, (dimensions + COLUMNS_AT_ONCE) * height);
    if (!block.cells || !transposed)
        return false;
    float *products = transposed + dimensions * height;
    for (size_t place = 0; place < height; place++) {
        const float *vector = wt_sequence_frame(rows, block.rows[place]);
        for (size_t k = 0; k < dimensions; k++)
            transposed[k * height + place] = vector[k];
    }
    for (size_t done = 0; done < count; done += COLUMNS_AT_ONCE) {
        wt_product_job job = {wt_sequence_frame(columns, block.first_column + done), transposed,
                              MIN(COLUMNS_AT_ONCE, count - done), dimensions, height};
        kernels->multiply(&job, products);
        quantize(products, job.rows * height, block.cells + done * height);
    }
    corridor->columns += count;
    corridor->cell_count += count * height;
    return true;
}

size_t wt_corridor_place(const wt_corridor_block *block, size_t row) {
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
