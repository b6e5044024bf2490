/* The kernels for any vector width. A level's file defines the type `vector`, its WIDTH in bytes
 * (a divisor of WT_LANES), and these operations, and then includes this.
 *
 *   v_load(from), v_store(to, value)    of WIDTH bytes, at any alignment
 *   v_and, v_or                         of bits
 * On unsigned bytes:
 *   b_all(value)                        the low byte of `value` in every lane
 *   b_table(from)                       16 bytes, as b_look_up takes them
 *   b_look_up(table, indices)           for indices under 16, and 0 for those of 128 or more
 *   b_add, b_subtract                   modulo 256
 *   b_add_saturated, b_min
 *   b_if_equal(a, b, yes, no)           `yes` where a equals b, and `no` elsewhere
 * On signed bytes:
 *   s_add_saturated, s_max
 * On signed 16-bit words:
 *   w_all(value), w_add_saturated, w_subtract, w_max
 *   w_shift_right(words, 4)             a logical shift */
#include "align/retrieval/kernels_similarity.h"

#include <stdbool.h>
#include <string.h>

#define UNROLLED _Pragma("GCC unroll 8")
#define SPECIALIZED static inline __attribute__((always_inline))

enum { PLANES = 8 }; /* nibbles that stay in registers: one column of 32 bits, or two of 16 */

SPECIALIZED void load_nibbles(const wt_code_scan *scan, size_t lane, size_t column, size_t bytes,
                              vector nibbles[PLANES]) {
    vector lengths = v_load(scan->lengths + lane), low = b_all(WT_NIBBLES - 1);
    UNROLLED for (size_t i = 0; i < PLANES / 2; i++) {
        vector code = v_load(scan->codes + (column * bytes + i) * WT_LANES + lane);
        /* A shuffle gives 0 for an index whose top bit is set. */
        vector past = v_and(b_add(lengths, b_all(-1 - (int)(column + i / bytes))), b_all(0x80));
        nibbles[2 * i] = v_or(v_and(code, low), past);
        nibbles[2 * i + 1] = v_or(v_and(w_shift_right(code, 4), low), past);
    }
}

/* Advances every row by the columns that the planes hold. `base` comes off the costs first. Returns
 * the least cost if asked to. */
SPECIALIZED vector sweep_rows(const wt_code_scan *scan, const vector nibbles[PLANES], size_t bytes,
                              bool skips, const vector *base, bool measure) {
    const size_t planes = 2 * bytes, columns = PLANES / planes;
    const uint8_t *tables = scan->tables;
    vector penalty = b_all(scan->penalty), closed = b_all(UINT8_MAX), least = closed;
    /* The last row and the one before it, in the stored column and in each new one. */
    vector above[3] = {closed, closed, closed}, higher[2] = {closed, closed};
    for (uint8_t *costs = scan->scratch, *end = costs + scan->rows * WIDTH; costs < end;
         costs += WIDTH, tables += planes * WT_NIBBLES) {
        vector distances[2];
        UNROLLED for (size_t p = 0; p < planes; p++) {
            vector table = b_table(tables + p * WT_NIBBLES);
            UNROLLED for (size_t c = 0; c < columns; c++) {
                vector part = b_look_up(table, nibbles[c * planes + p]);
                distances[c] = p ? b_add(distances[c], part) : part;
            }
        }
        vector left = v_load(costs);
        if (base)
            left = b_if_equal(left, closed, closed, b_subtract(left, *base));
        UNROLLED for (size_t c = 0; c < columns; c++) {
            vector diagonal = above[c], other = skips ? higher[c] : above[c + 1];
            higher[c] = diagonal;
            above[c] = left;
            left = b_add_saturated(b_min(diagonal, b_add_saturated(b_min(other, left), penalty)),
                                   distances[c]);
        }
        above[columns] = left;
        v_store(costs, left);
        if (measure)
            least = b_min(least, left);
    }
    return least;
}

SPECIALIZED void scan_pieces(const wt_code_scan *scan, size_t lane, size_t bytes, bool skips,
                             uint32_t *totals) {
    const size_t step = PLANES / 2 / bytes;
    vector base = b_all(0), nibbles[PLANES];
    memset(scan->scratch, 0, scan->rows * WIDTH);
    for (size_t column = 0; column < scan->columns; column += step) {
        load_nibbles(scan, lane, column, bytes, nibbles);
        bool opens = column % WT_REBASE_COLUMNS == 0;
        if ((column + step) % WT_REBASE_COLUMNS != 0 && column + step != scan->columns) {
            opens ? sweep_rows(scan, nibbles, bytes, skips, &base, false)
                  : sweep_rows(scan, nibbles, bytes, skips, NULL, false);
            continue;
        }
        base = opens ? sweep_rows(scan, nibbles, bytes, skips, &base, true)
                     : sweep_rows(scan, nibbles, bytes, skips, NULL, true);
        uint8_t bases[WIDTH];
        v_store(bases, base);
        for (size_t i = 0; i < WIDTH; i++)
            totals[lane + i] += bases[i];
    }
}

static void scan_codes(const wt_code_scan *shared, uint32_t totals[WT_LANES]) {
    const wt_code_scan scan = *shared; /* a copy, which the stores cannot alias */
    memset(totals, 0, WT_LANES * sizeof *totals);
    for (size_t lane = 0; lane < WT_LANES; lane += WIDTH) {
        if (scan.code_bytes == 2)
            scan.skips ? scan_pieces(&scan, lane, 2, true, totals)
                       : scan_pieces(&scan, lane, 2, false, totals);
        else
            scan.skips ? scan_pieces(&scan, lane, 4, true, totals)
                       : scan_pieces(&scan, lane, 4, false, totals);
    }
}

static void scan_tunes(const wt_tune_scan *shared) {
    const wt_tune_scan scan = *shared;
    const vector closed = b_all(UINT8_MAX), penalty = b_all(scan.penalty);
    for (size_t lane = 0; lane < WT_LANES; lane += WIDTH) {
        vector costs[2][WT_MOST_TUNE_ROWS]; /* a new column replaces the one before last */
        memset(costs, UINT8_MAX, sizeof costs);
        for (size_t column = 0, at = lane; column < scan.columns; column++, at += WT_LANES) {
            vector *now = costs[column % 2], *last = costs[1 - column % 2];
            vector symbols = v_and(v_load(scan.symbols + at), b_all(WT_NIBBLES - 1));
            vector diagonal = b_all(0), faster = diagonal, slower = closed, cost = closed;
            _Pragma("GCC unroll 2") for (size_t row = 0; row < scan.rows; row++) {
                vector distance = b_look_up(b_table(scan.tables + row * WT_NIBBLES), symbols);
                vector bent = b_add_saturated(b_min(slower, faster), penalty);
                cost = b_add_saturated(b_min(diagonal, bent), distance);
                slower = b_add_saturated(diagonal, distance);
                diagonal = last[row];
                faster = now[row];
                now[row] = cost;
            }
            vector before = v_load(scan.least + at), least = b_min(before, cost);
            v_store(scan.least + at, least);
            v_store(scan.labels + at,
                    b_if_equal(least, before, v_load(scan.labels + at), b_all(scan.label)));
        }
    }
}

/* A cell is held as a signed byte, less 128, so that one addition saturates at both ends. */
static void scan_chroma(const wt_chroma_scan *shared, uint8_t highest[WT_LANES]) {
    const wt_chroma_scan scan = *shared;
    const vector zero = b_all(INT8_MIN), gap = b_all(-scan.gap);
    const size_t size = scan.rows * WIDTH;
    for (size_t lane = 0; lane < WT_LANES; lane += WIDTH) {
        vector best = zero, nibbles[WT_CHROMA_NIBBLES];
        memset(scan.scratch, INT8_MIN, 2 * size);
        for (size_t column = 0; column < scan.columns; column++) {
            uint8_t *now = scan.scratch + column % 2 * size;
            const uint8_t *last = scan.scratch + (1 - column % 2) * size;
            const int8_t *table = scan.tables;
            UNROLLED for (size_t i = 0; i < WT_CHROMA_NIBBLES; i++) nibbles[i] =
                v_load(scan.nibbles + (column * WT_CHROMA_NIBBLES + i) * WT_LANES + lane);
            vector diagonal = zero, higher = zero, older = zero;
            _Pragma("GCC unroll 4") for (size_t at = 0; at < size; at += WIDTH) {
                vector gain = b_all(0), gapped = s_add_saturated(s_max(higher, older), gap);
                UNROLLED for (size_t i = 0; i < WT_CHROMA_NIBBLES; i++, table += WT_NIBBLES) gain =
                    b_add(gain, b_look_up(b_table(table), nibbles[i]));
                vector cell = s_add_saturated(s_max(diagonal, gapped), gain);
                higher = diagonal;
                diagonal = v_load(last + at);
                older = v_load(now + at);
                v_store(now + at, cell);
                best = s_max(best, cell);
            }
        }
        v_store(highest + lane, b_subtract(best, zero));
    }
}

static void align_row(const wt_local_row *shared) {
    const wt_local_row row = *shared;
    const vector gap = w_all(row.gap), jump = w_all(row.jump);
    for (size_t j = 0; j < row.columns; j += WIDTH / sizeof(int16_t)) {
        vector gapped = w_subtract(w_max(v_load(row.last + j - 2), v_load(row.older + j - 1)), gap);
        vector jumped = w_subtract(v_load(row.other + j - 1), jump);
        vector before = w_max(v_load(row.last + j - 1), w_max(gapped, jumped));
        vector cell = w_max(w_add_saturated(before, v_load(row.scores + j)), w_all(0));
        v_store(row.cells + j, cell);
        v_store(row.highest + j, w_max(v_load(row.highest + j), cell));
    }
}
