/* Every CPU level against plain C, bit for bit. It uses no test library, and of GLib only memory
 * and arrays, so that tests/aarch64.sh can build it for a processor that has no packages here. */
#include "align/base/transpose.h"
#include "align/dtw/path.h"
#include "align/retrieval/kernels.h"

#include <stdio.h>
#include <stdlib.h>

static uint32_t state;

static uint32_t random_below(uint32_t end) {
    state = state * 1664525 + 1013904223; /* a linear congruential generator of full period */
    return (uint32_t)((uint64_t)state * end >> 32);
}

static void random_floats(float *values, size_t count, bool whole) {
    for (size_t i = 0; i < count; i++)
        values[i] = whole ? (float)random_below(5) - 2 : (float)random_below(1 << 20) / 5e5F - 1;
}

static void random_bytes(uint8_t *bytes, size_t count, uint32_t end) {
    for (size_t i = 0; i < count; i++)
        bytes[i] = (uint8_t)random_below(end);
}

static wt_sequence *random_sequence(size_t frames, size_t dimensions, bool whole) {
    wt_sequence *sequence = wt_sequence_new(frames, dimensions);
    random_floats(sequence->values, frames * dimensions, whole);
    return sequence;
}

/* A case appends all that it computes. */
typedef void test_case(wt_cpu_level level, uint32_t variant, GArray *out);

static void append(GArray *out, const void *bytes, size_t size) {
    g_array_append_vals(out, bytes, (guint)size);
}

static void require(bool condition, const char *what) {
    if (!condition) {
        printf("failed: %s\n", what);
        exit(EXIT_FAILURE);
    }
}

static void alignment(wt_cpu_level level, uint32_t variant, GArray *out) {
    size_t rows = 1 + random_below(140), columns = 1 + random_below(140),
           dimensions = 1 + random_below(variant % 5 ? 15 : 204);
    WT_AUTO(wt_sequence) x = random_sequence(rows, dimensions, variant % 3 == 0);
    WT_AUTO(wt_sequence) y = random_sequence(columns, dimensions, variant % 3 == 0);
    WT_AUTO(wt_region) region = wt_region_new(rows, columns);
    WT_AUTO(wt_matrix) matrix = wt_matrix_new(wt_kernels_for(level));
    if (random_below(2))
        wt_region_keep_diagonals(region, -(ptrdiff_t)random_below(60), random_below(60));
    wt_distance distance = (wt_distance)(variant % 4);
    bool whole = variant / 4 % 2;
    double penalty = 0.5;
    require(whole ? wt_matrix_fill_with_quantile(matrix, x, y, distance, 0.5, &penalty)
                  : wt_matrix_fill(matrix, x, y, distance, 0.25F, region),
            "filling");
    wt_path_rules rules = {penalty, 1 + 0.7 * random_below(2), 0.5, whole ? region : NULL};
    WT_AUTO(wt_path) path = wt_path_find(matrix, &rules);
    require(path, "a path");
    append(out, &penalty, sizeof penalty);
    append(out, &path->cost, sizeof path->cost);
    append(out, path->cells, path->length * sizeof *path->cells);
    for (ptrdiff_t row = 0; row < region->rows; row++)
        for (ptrdiff_t column = region->first[row]; column <= region->last[row]; column++)
            append(out, &(float){wt_matrix_at(matrix, row, column)}, sizeof(float));
}

static void products(wt_cpu_level level, uint32_t variant, GArray *out) {
    const wt_kernels *kernels = wt_kernels_for(level);
    size_t count = 1 + variant, dimensions = 1 + random_below(300),
           words = wt_record_size(dimensions) / 2;
    WT_AUTO(wt_sequence) x = random_sequence(WT_STRIP, dimensions, true);
    WT_AUTO(wt_sequence) y = random_sequence(count, dimensions, true);
    g_autofree float *cells = g_new(float, WT_STRIP *count);
    g_autofree int32_t *rows = g_new(int32_t, WT_STRIP * words);
    kernels->multiply(&(wt_product_job){x->values, y->values, WT_STRIP, dimensions, count}, cells);
    append(out, cells, WT_STRIP * count * sizeof *cells);
    wt_factors factors = {0};
    require(wt_factorize(&factors, kernels, x, y, WT_NEGATIVE_DOT), "factors");
    wt_transpose(factors.rows, (ptrdiff_t)words, WT_STRIP, words, rows, WT_STRIP);
    kernels->upright_distances(&(wt_distance_job){factors.rows, factors.columns, rows, NULL,
                                                  dimensions, factors.scale,
                                                  .end_step = (ptrdiff_t)count},
                               cells);
    for (size_t i = 0; i < WT_STRIP * count; i++)
        require(-cells[i] == wt_dot(wt_sequence_frame(x, i % WT_STRIP),
                                    wt_sequence_frame(y, i / WT_STRIP), dimensions),
                "exact products of whole numbers");
    wt_factors_release(&factors);
}

static void code_scan(wt_cpu_level level, uint32_t variant, GArray *out) {
    enum { ROWS = 60, COLUMNS = 46 };
    static uint8_t tables[ROWS * 8 * WT_NIBBLES], codes[COLUMNS * 4 * WT_LANES], lengths[WT_LANES];
    static _Alignas(64) uint8_t scratch[ROWS * WT_LANES];
    uint32_t totals[WT_LANES], columns = 2 + 2 * random_below(COLUMNS / 2);
    random_bytes(tables, sizeof tables, 5);
    random_bytes(codes, sizeof codes, 256);
    random_bytes(lengths, sizeof lengths, columns + 1);
    wt_code_scan scan = {.tables = tables,
                         .rows = 1 + random_below(ROWS),
                         .code_bytes = variant % 2 ? 4 : 2,
                         .columns = columns,
                         .penalty = 4,
                         .skips = variant / 2 % 2,
                         .codes = codes,
                         .lengths = lengths,
                         .scratch = scratch};
    wt_scan_kernels_for(level)->scan_codes(&scan, totals);
    append(out, totals, sizeof totals);
}

static void tune_scan(wt_cpu_level level, uint32_t variant, GArray *out) {
    enum { COLUMNS = 70 };
    static uint8_t tables[WT_MOST_TUNE_ROWS * WT_NIBBLES], symbols[COLUMNS * WT_LANES],
        results[2][COLUMNS * WT_LANES];
    random_bytes(symbols, sizeof symbols, 256);
    memset(results, UINT8_MAX, sizeof results);
    for (uint8_t label = 0; label < 2; label++) {
        random_bytes(tables, sizeof tables, 8 + variant);
        wt_tune_scan scan = {.tables = tables,
                             .rows = 1 + random_below(WT_MOST_TUNE_ROWS),
                             .columns = COLUMNS,
                             .penalty = 2,
                             .label = label,
                             .symbols = symbols,
                             .least = results[0],
                             .labels = results[1]};
        wt_scan_kernels_for(level)->scan_tunes(&scan);
    }
    append(out, results, sizeof results);
}

static void local_row(wt_cpu_level level, uint32_t variant, GArray *out) {
    enum { COLUMNS = 3 * WT_ROW_MULTIPLE, ARRAYS = 6 };
    int16_t rows[ARRAYS][WT_ROW_MARGIN + COLUMNS] = {{0}}, *of[ARRAYS];
    uint32_t range = variant % 2 ? INT16_MAX : 40;
    for (int i = 0; i < ARRAYS; i++) {
        of[i] = rows[i] + WT_ROW_MARGIN;
        for (int j = 0; j < COLUMNS; j++)
            of[i][j] = (int16_t)(random_below(range) - (i == 0 ? range / 2 : 0));
    }
    wt_scan_kernels_for(level)->align_row(&(wt_local_row){.scores = of[0],
                                                          .last = of[1],
                                                          .older = of[2],
                                                          .other = of[3],
                                                          .columns = COLUMNS,
                                                          .gap = 5,
                                                          .jump = 9,
                                                          .cells = of[4],
                                                          .highest = of[5]});
    append(out, rows, sizeof rows);
}

static bool agrees(test_case *run, uint32_t variant, wt_cpu_level level) {
    GArray *results[2];
    for (int i = 0; i < 2; i++) {
        state = 2654435761U * (variant + 1);
        run(i ? level : WT_CPU_PLAIN, variant, results[i] = g_array_new(FALSE, FALSE, 1));
    }
    bool same = results[0]->len > 0 && results[0]->len == results[1]->len &&
                memcmp(results[0]->data, results[1]->data, results[0]->len) == 0;
    g_array_unref(results[0]);
    g_array_unref(results[1]);
    return same;
}

static void chroma_scan(wt_cpu_level level, uint32_t variant, GArray *out) {
    enum { ROWS = 50, COLUMNS = 60 };
    static int8_t tables[ROWS * WT_CHROMA_NIBBLES * WT_NIBBLES];
    static uint8_t nibbles[COLUMNS * WT_CHROMA_NIBBLES * WT_LANES];
    static _Alignas(64) uint8_t scratch[2 * ROWS * WT_LANES];
    uint8_t highest[WT_LANES];
    for (size_t i = 0; i < sizeof tables; i++)
        tables[i] = (int8_t)((int)random_below(9 + variant) - 5);
    for (size_t i = 0; i < sizeof nibbles; i++)
        nibbles[i] = (uint8_t)(random_below(20) ? random_below(WT_NIBBLES) : WT_NO_NIBBLE);
    wt_chroma_scan scan = {tables, 1 + random_below(ROWS), 1 + random_below(COLUMNS), 3, nibbles,
                           scratch};
    wt_scan_kernels_for(level)->scan_chroma(&scan, highest);
    append(out, highest, sizeof highest);
}

int main(void) {
    static const struct {
        const char *name;
        test_case *run;
        uint32_t variants;
    } CASES[] = {{"chroma scan", chroma_scan, 8}, {"alignment", alignment, 64},
                 {"products", products, 30},      {"code scan", code_scan, 12},
                 {"tune scan", tune_scan, 6},     {"local row", local_row, 10}};
    int status = EXIT_SUCCESS;
    for (wt_cpu_level level = WT_CPU_PLAIN + 1; level <= WT_CPU_NEON; level++) {
        if (!wt_cpu_has(level))
            continue;
        require(wt_kernels_for(level) != &wt_kernels_plain &&
                    wt_scan_kernels_for(level) != &wt_scan_kernels_plain,
                "a level has kernels of its own");
        for (size_t i = 0; i < G_N_ELEMENTS(CASES); i++) {
            uint32_t agreed = 0;
            for (uint32_t variant = 0; variant < CASES[i].variants; variant++)
                agreed += agrees(CASES[i].run, variant, level);
            printf("%s, %s: %u of %u cases equal plain C\n", wt_cpu_name(level), CASES[i].name,
                   agreed, CASES[i].variants);
            status = agreed == CASES[i].variants ? status : EXIT_FAILURE;
        }
    }
    return status;
}
