/* Local alignment of a matrix of scores, or of several between which a path may jump. */
#ifndef WT_RETRIEVAL_COVER_LOCAL_H
#define WT_RETRIEVAL_COVER_LOCAL_H

#include "align/base/scratch.h"
#include "align/retrieval/kernels.h"

#include <glib.h>

typedef struct wt_local {
    const wt_scan_kernels *kernels;
    int16_t gap, jump;
    bool score_only; /* which keeps a few rows of cells, in the cache, and so cannot be traced */
    size_t layers, rows, columns;
    size_t width; /* of a row in memory */
    wt_scratch scores, cells;
    wt_scratch similarity; /* for whoever makes the scores */
} wt_local;

void wt_local_clear(wt_local *local);
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(wt_local, wt_local_clear)

/* The caller then writes every row's scores. False if memory runs out. */
bool wt_local_resize(wt_local *local, size_t layers, size_t rows, size_t columns);

static inline int16_t *wt_local_scores(const wt_local *local, size_t layer, size_t row) {
    return (int16_t *)local->scores.memory + (layer * local->rows + row) * local->width;
}

/* The best path's score. */
int wt_local_align(wt_local *local);

typedef struct wt_local_cell {
    int32_t layer, row, column;
} wt_local_cell;

/* After that: the path's cells, from its end. Empty if no score is positive. */
GArray *wt_local_trace(const wt_local *local, int score);

#endif
