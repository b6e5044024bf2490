/* The hot loops of retrieval, in one version for each CPU level. They work on small integers, so
 * every level gives the same bits.
 *
 * The three scans put one stored sequence in each byte lane. A stored symbol is a nibble, and a
 * frame of the query is a table of 16 costs, so that one byte shuffle gives a distance for every
 * lane. */
#ifndef WT_RETRIEVAL_KERNELS_H
#define WT_RETRIEVAL_KERNELS_H

#include <stddef.h>
#include <stdint.h>
#include <warptune/cpu.h>

enum { WT_LANES = 64, WT_NIBBLES = 16, WT_REBASE_COLUMNS = 4, WT_MOST_TUNE_ROWS = 64 };

/* DTW that uses every column of a piece, and starts and ends on any row of the query:
 * cost = distance + min(diagonal, min(above, left) + penalty).
 * With `skips`, the cell two rows up in the last column stands for the one above, so that every
 * path has one cell in each column.
 * A byte holds a cost above the least of a recent column, so no length of query overflows it. A
 * path that trails by more than a byte holds is dropped, as from a beam. */
typedef struct wt_code_scan {
    const uint8_t *tables; /* rows by nibbles of a code by WT_NIBBLES */
    size_t rows, code_bytes /* 2 or 4 */, columns /* even, and under 128 */;
    uint8_t penalty;
    bool skips;
    const uint8_t *codes;   /* columns by code_bytes by WT_LANES */
    const uint8_t *lengths; /* by lane; later columns have no distance */
    uint8_t *scratch;       /* rows by WT_LANES */
} wt_code_scan;

/* DTW that uses every row of the query, at a slope from 1/2 to 2. Costs saturate at 255. */
typedef struct wt_tune_scan {
    const uint8_t *tables; /* rows by WT_NIBBLES */
    size_t rows, columns;
    uint8_t penalty, label;
    const uint8_t *symbols; /* columns by WT_LANES */
    /* The same shape. Where a path ends at a lower cost, they take that cost and the label. */
    uint8_t *least, *labels;
} wt_tune_scan;

enum { WT_CHROMA_NIBBLES = 4, WT_NO_NIBBLE = 0x80 };

/* Local alignment on codes, with the steps of a wt_local_row. A cell's gain is the sum of its
 * nibbles' table entries, which must fit in a signed byte. Cells saturate at 0 and 255. */
typedef struct wt_chroma_scan {
    const int8_t *tables; /* rows by WT_CHROMA_NIBBLES by WT_NIBBLES */
    size_t rows, columns;
    int8_t gap;
    /* Columns by WT_CHROMA_NIBBLES by WT_LANES. WT_NO_NIBBLE has a table entry of 0. */
    const uint8_t *nibbles;
    uint8_t *scratch; /* 2 by rows by WT_LANES */
} wt_chroma_scan;

enum { WT_ROW_MARGIN = 2, WT_ROW_MULTIPLE = 32 };

/* A row of local alignment, in which a gap skips one frame of either sequence:
 * cell[j] = max(0, score[j] + max(last[j-1], max(last[j-2], older[j-1]) - gap, other[j-1] - jump)).
 * Rows have WT_ROW_MARGIN zeros before them. Cells saturate at INT16_MAX. */
typedef struct wt_local_row {
    const int16_t *scores, *last, *older, *other;
    size_t columns; /* a multiple of WT_ROW_MULTIPLE */
    int16_t gap, jump;
    int16_t *cells;
    int16_t *highest; /* by column: raised to the cells */
} wt_local_row;

enum { WT_CLASSES = 12, WT_SIMILARITY_UNIT = 16 /* a standard deviation, as a score */ };

/* Scores for local alignment. The similarity of `context` frames scores by how far it stands out of
 * its row and of its column, in standard deviations, so that passages that resemble everything
 * count for little. Each sequence has context - 1 frames more than the scores have rows or columns.
 */
typedef struct wt_similarity_job {
    const float *query, *track; /* frames by WT_CLASSES, each of a length under 1 */
    size_t key;                 /* semitones that the query is taken lower, under WT_CLASSES */
    size_t rows, columns, context /* at most WT_ROW_MULTIPLE */;
    float threshold, ceiling;
    void *scratch; /* wt_similarity_bytes */
    int16_t *scores;
    size_t width; /* from one row of scores to the next; a multiple of WT_ROW_MULTIPLE */
} wt_similarity_job;

static inline size_t wt_similarity_stride(size_t columns) {
    return ((columns + WT_ROW_MULTIPLE - 1) / WT_ROW_MULTIPLE + 2) * WT_ROW_MULTIPLE;
}

static inline size_t wt_similarity_bytes(size_t rows, size_t columns, size_t context) {
    return sizeof(int16_t) *
           (6 * wt_similarity_stride(rows) +
            (WT_CLASSES + 11 + 2 * context + rows) * wt_similarity_stride(columns));
}

typedef struct wt_scan_kernels {
    void (*scan_codes)(const wt_code_scan *scan, uint32_t totals[WT_LANES]);
    void (*scan_tunes)(const wt_tune_scan *scan);
    void (*scan_chroma)(const wt_chroma_scan *scan, uint8_t highest[WT_LANES]);
    void (*align_row)(const wt_local_row *row);
    void (*score_similarity)(const wt_similarity_job *job);
} wt_scan_kernels;

/* The processor must have the level. */
const wt_scan_kernels *wt_scan_kernels_for(wt_cpu_level level);

/* Those of wt_cpu_choose, or the plain ones if that fails. */
const wt_scan_kernels *wt_scan_kernels_chosen(void);

extern const wt_scan_kernels wt_scan_kernels_plain, wt_scan_kernels_avx2, wt_scan_kernels_avx512,
    wt_scan_kernels_neon;

#endif
