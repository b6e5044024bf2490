/* The kernels in plain C, which define what the vector versions must compute. */
#include "align/retrieval/kernels_similarity.h"

#include <glib.h>
#include <string.h>

static inline uint8_t lesser(uint8_t a, uint8_t b) {
    return a < b ? a : b;
}

static inline uint8_t add(uint8_t a, uint8_t b) {
    return (uint8_t)MIN(a + b, UINT8_MAX);
}

static uint32_t scan_piece(const wt_code_scan *scan, size_t lane) {
    uint8_t *costs = memset(scan->scratch, 0, scan->rows), base = 0;
    uint32_t total = 0;
    for (size_t column = 0; column < scan->columns; column++) {
        const uint8_t *code = scan->codes + column * scan->code_bytes * WT_LANES + lane;
        const uint8_t *table = scan->tables;
        size_t bytes = column < scan->lengths[lane] ? scan->code_bytes : 0;
        uint8_t diagonal = UINT8_MAX, skipped = UINT8_MAX, above = UINT8_MAX, least = UINT8_MAX;
        for (size_t row = 0; row < scan->rows; row++, table += 2 * scan->code_bytes * WT_NIBBLES) {
            uint8_t distance = 0,
                    left = (uint8_t)(costs[row] == UINT8_MAX ? UINT8_MAX : costs[row] - base);
            for (size_t byte = 0; byte < bytes; byte++)
                distance +=
                    (uint8_t)(table[2 * byte * WT_NIBBLES + code[byte * WT_LANES] % WT_NIBBLES] +
                              table[(2 * byte + 1) * WT_NIBBLES +
                                    code[byte * WT_LANES] / WT_NIBBLES]);
            uint8_t straight = add(lesser(scan->skips ? skipped : above, left), scan->penalty);
            costs[row] = above = add(MIN(diagonal, straight), distance);
            skipped = diagonal;
            diagonal = left;
            least = MIN(least, above);
        }
        base = (column + 1) % WT_REBASE_COLUMNS == 0 || column + 1 == scan->columns ? least : 0;
        total += base;
    }
    return total;
}

static void scan_codes(const wt_code_scan *scan, uint32_t totals[WT_LANES]) {
    for (size_t lane = 0; lane < WT_LANES; lane++)
        totals[lane] = scan_piece(scan, lane);
}

static void scan_tune(const wt_tune_scan *scan, size_t lane) {
    /* The last three columns. Row i is at i + 2, below a row that is closed and one that is free.
     */
    uint8_t costs[3][WT_MOST_TUNE_ROWS + 2];
    memset(costs, UINT8_MAX, sizeof costs);
    costs[0][1] = costs[1][1] = costs[2][1] = 0;
    for (size_t column = 0, at = lane; column < scan->columns; column++, at += WT_LANES) {
        uint8_t *now = costs[column % 3], *last = costs[(column + 2) % 3],
                *older = costs[(column + 1) % 3], distance = UINT8_MAX;
        for (size_t row = 0; row < scan->rows; row++) {
            uint8_t slower = add(last[row], distance);
            uint8_t bent = add(MIN(slower, older[row + 1]), scan->penalty);
            distance = scan->tables[row * WT_NIBBLES + scan->symbols[at] % WT_NIBBLES];
            now[row + 2] = add(MIN(last[row + 1], bent), distance);
        }
        if (now[scan->rows + 1] < scan->least[at]) {
            scan->least[at] = now[scan->rows + 1];
            scan->labels[at] = scan->label;
        }
    }
}

static void scan_tunes(const wt_tune_scan *scan) {
    for (size_t lane = 0; lane < WT_LANES; lane++)
        scan_tune(scan, lane);
}

static uint8_t scan_track(const wt_chroma_scan *scan, size_t lane) {
    uint8_t highest = 0;
    memset(scan->scratch, 0, 2 * scan->rows);
    for (size_t column = 0; column < scan->columns; column++) {
        /* A new column replaces the one before last. */
        uint8_t *now = scan->scratch + column % 2 * scan->rows,
                *last = scan->scratch + (1 - column % 2) * scan->rows;
        const uint8_t *nibbles = scan->nibbles + column * WT_CHROMA_NIBBLES * WT_LANES + lane;
        const int8_t *table = scan->tables;
        uint8_t diagonal = 0, higher = 0, older = 0;
        for (size_t row = 0; row < scan->rows; row++) {
            int gapped = MAX(higher, older) - scan->gap, sum = MAX(diagonal, gapped);
            for (size_t i = 0; i < WT_CHROMA_NIBBLES; i++, table += WT_NIBBLES)
                if (nibbles[i * WT_LANES] < WT_NIBBLES)
                    sum += table[nibbles[i * WT_LANES]];
            uint8_t cell = (uint8_t)CLAMP(sum, 0, UINT8_MAX);
            higher = diagonal;
            diagonal = last[row];
            older = now[row];
            now[row] = cell;
            highest = MAX(highest, cell);
        }
    }
    return highest;
}

static void scan_chroma(const wt_chroma_scan *scan, uint8_t highest[WT_LANES]) {
    for (size_t lane = 0; lane < WT_LANES; lane++)
        highest[lane] = scan_track(scan, lane);
}

static void align_row(const wt_local_row *shared) {
    const wt_local_row row = *shared;
#pragma omp simd
    for (ptrdiff_t j = 0; j < (ptrdiff_t)row.columns; j++) {
        int gapped = MAX(row.last[j - 2], row.older[j - 1]) - row.gap;
        int jumped = row.other[j - 1] - row.jump, changed = MAX(gapped, jumped);
        int cell = MAX(row.last[j - 1], changed) + row.scores[j];
        row.cells[j] = (int16_t)CLAMP(cell, 0, INT16_MAX);
        row.highest[j] = (int16_t)MAX(row.highest[j], row.cells[j]);
    }
}

const wt_scan_kernels wt_scan_kernels_plain = {scan_codes, scan_tunes, scan_chroma, align_row,
                                               score_similarity};
