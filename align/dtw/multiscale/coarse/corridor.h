/* The similarities that a coarse path may visit: for each block of the recording's frames
 * (columns), a set of the score's (rows). A short pair has one block with every row. */
#ifndef WT_DTW_MULTISCALE_COARSE_CORRIDOR_H
#define WT_DTW_MULTISCALE_COARSE_CORRIDOR_H

#include "align/dtw/kernels.h"
#include "align/features/sequence.h"

#include <glib.h>

/* A cell holds a similarity times this, in one byte. */
#define WT_CORRIDOR_SCALE 64.0F

typedef struct wt_corridor_block {
    size_t first_column, columns, row_count;
    uint32_t *rows; /* increasing */
    int8_t *cells;  /* column after column */
} wt_corridor_block;

typedef struct wt_corridor {
    size_t rows, columns, cell_count;
    GArray *blocks;
} wt_corridor;

wt_corridor *wt_corridor_new(size_t rows);
void wt_corridor_free(wt_corridor *corridor);
WT_DEFINE_AUTO(wt_corridor)

/* Appends the next `count` columns, against the rows that are `wanted`, or against all for NULL.
 * False without memory. */
bool wt_corridor_extend(wt_corridor *corridor, const wt_kernels *kernels, const wt_sequence *rows,
                        const bool *wanted, const wt_sequence *columns, size_t count);

static inline const wt_corridor_block *wt_corridor_block_at(const wt_corridor *corridor,
                                                            size_t index) {
    return &g_array_index(corridor->blocks, wt_corridor_block, index);
}

/* The place of a row among a block's, or of the next one that it has. */
size_t wt_corridor_place(const wt_corridor_block *block, size_t row);

/* The similarity in a column, at that row or the next one that its block has. */
float wt_corridor_at(const wt_corridor *corridor, size_t row, size_t column);

/* The standard deviation of the cells: how alike two frames of this pair are by chance. */
double wt_corridor_spread(const wt_corridor *corridor);

#endif
