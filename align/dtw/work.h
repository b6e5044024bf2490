/* The work of an alignment, counted and not timed, so that it is the same on any machine. */
#ifndef WT_DTW_WORK_H
#define WT_DTW_WORK_H

#include "align/features/analysis.h"

#include <stdatomic.h>

typedef enum wt_work_kind {
    WT_WORK_SPECTRA,  /* read from an analysis, or predicted from notes */
    WT_WORK_FRAMES,   /* feature vectors that are pooled from those */
    WT_WORK_PRODUCTS, /* cells of a matrix, times their vectors' dimensions */
    WT_WORK_CELLS,    /* that a search for a path or a route visits */
    WT_WORK_KINDS
} wt_work_kind;

/* Whole numbers, so that the order in which threads add them does not matter. */
typedef struct wt_work {
    atomic_uint_least64_t counts[WT_WORK_KINDS];
} wt_work;

/* Accepts NULL. */
static inline void wt_work_add(wt_work *work, wt_work_kind kind, size_t count) {
    if (work)
        atomic_fetch_add_explicit(&work->counts[kind], count, memory_order_relaxed);
}

/* Filling a matrix, and finding a path through it. */
static inline void wt_count_matrix(wt_work *work, size_t cells, size_t dimensions) {
    wt_work_add(work, WT_WORK_PRODUCTS, cells * dimensions);
    wt_work_add(work, WT_WORK_CELLS, cells);
}

/* Processor seconds for the counts, and for decoding and analysing so much sound. */
double wt_work_seconds(const wt_work *work, wt_front_end front_end, double sound_seconds);

#endif
