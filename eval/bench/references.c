#include "eval/bench/references.h"

#include <glib.h>
#include <string.h>

static gpointer count_bits(gpointer table) {
    uint8_t *counts = table;
    for (size_t i = 1; i <= UINT16_MAX; i++)
        counts[i] = (uint8_t)(counts[i / 2] + i % 2);
    return table;
}

int32_t wt_reference_hash_dtw(const uint16_t *query, size_t rows, const uint16_t *clip,
                              size_t columns, int32_t penalty, int32_t *memory) {
    enum { CLOSED = INT32_MAX / 2 };
    static uint8_t counts[UINT16_MAX + 1];
    static GOnce once = G_ONCE_INIT;
    g_once(&once, count_bits, counts);
    int32_t *distances = memory + rows, *costs = memset(memory, 0, rows * sizeof *memory),
            best = CLOSED;
    for (size_t column = 0; column < columns; column++)
        for (size_t row = 0; row < rows; row++)
            distances[column * rows + row] = counts[query[row] ^ clip[column]];
    for (size_t column = 0; column < columns; column++) {
        int32_t diagonal = CLOSED, above = CLOSED;
        for (size_t row = 0; row < rows; row++) {
            int32_t left = costs[row], straight = MIN(above, left) + penalty;
            costs[row] = above = MIN(diagonal, straight) + distances[column * rows + row];
            diagonal = left;
        }
    }
    for (size_t row = 0; row < rows; row++)
        best = MIN(best, costs[row]);
    return best;
}

int32_t wt_reference_local_alignment(const int16_t *scores, size_t rows, size_t columns,
                                     size_t stride, int32_t gap, int32_t *memory) {
    size_t width = columns + 2;
    int32_t best = 0;
    memset(memory, 0, 3 * width * sizeof *memory);
    for (size_t row = 0; row < rows; row++, scores += stride) {
        int32_t *now = memory + row % 3 * width;
        const int32_t *last = memory + (row + 2) % 3 * width,
                      *older = memory + (row + 1) % 3 * width;
        for (size_t j = 2; j < width; j++) {
            int32_t gapped = MAX(last[j - 2], older[j - 1]) - gap;
            int32_t cell = MAX(last[j - 1], gapped) + scores[j - 2];
            now[j] = MAX(cell, 0);
            best = MAX(best, now[j]);
        }
    }
    return best;
}
