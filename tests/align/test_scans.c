/* The retrieval kernels at every level, against plain references. */
#include "align/retrieval/cover/local.h"
#include "align/retrieval/hash/codes.h"
#include "eval/bench/references.h"
#include "tests/support.h"

#include <gsl/gsl_statistics_double.h>

extern const wt_scan_kernels emulated_scans;

/* The processor's levels, then emulated AVX-512, then NULL. */
static const wt_scan_kernels *level_at(int level) {
    for (wt_cpu_level each = WT_CPU_PLAIN; each <= WT_CPU_NEON; each++)
        if (wt_cpu_has(each) && level-- == 0)
            return wt_scan_kernels_for(each);
    return level == 0 ? &emulated_scans : NULL;
}

static void *random_bytes(size_t count, unsigned end, gsl_rng *random) {
    uint8_t *bytes = g_malloc(count);
    for (size_t i = 0; i < count; i++)
        bytes[i] = (uint8_t)gsl_rng_uniform_int(random, end);
    return bytes;
}

static void check_hash_scan(size_t rows, size_t columns, uint16_t mask) {
    g_autoptr(gsl_rng) random = wt_random_stream(rows, "hash");
    g_autofree uint16_t *query = random_bytes(2 * rows, 256, random);
    g_autofree uint16_t *clips = random_bytes(2 * columns * WT_LANES, 256, random);
    g_autofree uint8_t *tables = g_malloc(rows * 4 * WT_NIBBLES);
    g_autofree uint8_t *codes = g_malloc(2 * columns * WT_LANES);
    g_autofree uint8_t *scratch = g_malloc(rows * WT_LANES);
    g_autofree int32_t *memory = g_new(int32_t, rows * (columns + 1) + 1);
    for (size_t row = 0; row < rows; row++)
        wt_hamming_tables(&(uint32_t){query[row] &= mask}, 1, 16, tables + row * 4 * WT_NIBBLES);
    uint8_t lengths[WT_LANES];
    uint32_t expected[WT_LANES], totals[WT_LANES];
    for (size_t lane = 0; lane < WT_LANES; lane++) {
        uint16_t *clip = clips + lane * columns;
        for (size_t column = 0; column < columns; column++) {
            clip[column] =
                lane == 63 ? query[MIN(column, rows - 1)] : clip[column] | (uint16_t)~mask;
            codes[2 * column * WT_LANES + lane] = (uint8_t)clip[column];
            codes[(2 * column + 1) * WT_LANES + lane] = (uint8_t)(clip[column] >> 8);
        }
        lengths[lane] = (uint8_t)columns;
        expected[lane] = (uint32_t)wt_reference_hash_dtw(query, rows, clip, columns, 4, memory);
    }
    for (int level = 0; level_at(level); level++) {
        level_at(level)->scan_codes(
            &(wt_code_scan){tables, rows, 2, columns, 4, false, codes, lengths, scratch}, totals);
        assert_memory_equal(totals, expected, sizeof totals);
    }
}

TEST(the_hash_scan_equals_dtw_in_32_bits) {
    check_hash_scan(304, 46, UINT16_MAX);
    check_hash_scan(1, 2, UINT16_MAX);
    check_hash_scan(7, 40, UINT16_MAX);
}

TEST(long_queries_and_large_totals_do_not_overflow) {
    check_hash_scan(70000, 2, UINT16_MAX);
    check_hash_scan(50, 126, 0); /* every bit differs: 2,000 and more */
}

TEST(every_level_scans_wide_codes_and_short_pieces_alike) {
    enum { ROWS = 61, COLUMNS = 42 };
    for (unsigned variant = 0; variant < 8; variant++) {
        g_autoptr(gsl_rng) random = wt_random_stream(variant, "wide");
        size_t bytes = variant & 1 ? 4 : 2;
        g_autofree uint8_t *tables =
            random_bytes(ROWS * bytes * 2 * WT_NIBBLES, variant & 4 ? 30 : 5, random);
        g_autofree uint8_t *codes = random_bytes(COLUMNS * bytes * WT_LANES, 256, random);
        g_autofree uint8_t *lengths = random_bytes(WT_LANES, COLUMNS + 1, random);
        uint8_t scratch[ROWS * WT_LANES];
        uint32_t totals[2][WT_LANES];
        for (int level = 0; level_at(level); level++) {
            level_at(level)->scan_codes(&(wt_code_scan){tables, ROWS, bytes, COLUMNS, 6,
                                                        variant & 2, codes, lengths, scratch},
                                        totals[level > 0]);
            assert_memory_equal(totals[0], totals[level > 0], sizeof totals[0]);
        }
    }
}

TEST(skipping_costs_one_penalty_for_each_code_left_out) {
    enum { ROWS = 12, COLUMNS = 4 };
    static const uint32_t QUERY[ROWS] = {9, 9, 0xFF00, 0x00FF, 9, 0xF0F0, 9, 0x0F0F, 9, 9, 9, 9};
    static const uint16_t CLIP[COLUMNS] = {0xFF00, 0x00FF, 0xF0F0, 0x0F0F};
    uint8_t tables[ROWS * 4 * WT_NIBBLES], codes[COLUMNS * 2][WT_LANES], lengths[WT_LANES],
        scratch[ROWS * WT_LANES];
    uint32_t totals[WT_LANES];
    wt_hamming_tables(QUERY, ROWS, 16, tables);
    for (int i = 0; i < COLUMNS * 2; i++)
        memset(codes[i], CLIP[i / 2] >> 8 * (i % 2), WT_LANES);
    memset(lengths, COLUMNS, sizeof lengths);
    wt_scan_kernels_plain.scan_codes(
        &(wt_code_scan){tables, ROWS, 2, COLUMNS, 3, true, codes[0], lengths, scratch}, totals);
    assert_int_equal(totals[17], 2 * 3);
}

static int tune_distance(const wt_tune_scan *scan, int row, int column, size_t lane) {
    return scan->tables[row * WT_NIBBLES + scan->symbols[(size_t)column * WT_LANES + lane]];
}

/* By recursion, straight from the three steps. */
static int tune_cost(const wt_tune_scan *scan, int row, int column, size_t lane) {
    if (row < 0 || column < 0)
        return row == -1 ? 0 : 1000;
    int even = tune_cost(scan, row - 1, column - 1, lane),
        faster = tune_cost(scan, row - 1, column - 2, lane);
    int slower = row ? tune_cost(scan, row - 2, column - 1, lane) +
                           tune_distance(scan, row - 1, column, lane)
                     : 1000;
    return tune_distance(scan, row, column, lane) + MIN(even, MIN(faster, slower) + scan->penalty);
}

TEST(the_tune_scan_finds_the_cheapest_ending_and_its_key) {
    enum {
        ROWS = 5,
        COLUMNS = 9,
        KEYS = 3,
        CELLS = COLUMNS * WT_LANES,
        TABLES = ROWS * WT_NIBBLES
    };
    g_autoptr(gsl_rng) random = wt_random_stream(1, "tunes");
    g_autofree uint8_t *tables = random_bytes((size_t)KEYS * TABLES, 110, random);
    g_autofree uint8_t *symbols = random_bytes(CELLS, 13, random);
    for (int level = 0; level_at(level); level++) {
        uint8_t least[CELLS], labels[CELLS] = {0}, expected[CELLS], keys[CELLS] = {0};
        memset(least, UINT8_MAX, CELLS);
        memset(expected, UINT8_MAX, CELLS);
        for (uint8_t key = 0; key < (uint8_t)KEYS; key++) {
            wt_tune_scan scan = {
                tables + (size_t)key * TABLES, ROWS, COLUMNS, 7, key, symbols, least, labels};
            level_at(level)->scan_tunes(&scan);
            for (size_t i = 0; i < CELLS; i++) {
                int cost = tune_cost(&scan, ROWS - 1, (int)(i / WT_LANES), i % WT_LANES);
                keys[i] = cost < expected[i] ? key : keys[i];
                expected[i] = (uint8_t)MIN(cost, expected[i]);
            }
        }
        assert_memory_equal(least, expected, CELLS);
        assert_memory_equal(labels, keys, CELLS);
    }
}

TEST(local_alignment_equals_its_reference_at_every_width) {
    for (size_t columns = 1; columns < 100; columns += 7) {
        for (int level = 0; level_at(level); level++) {
            g_autoptr(gsl_rng) random = wt_random_stream(columns, "local");
            g_auto(wt_local) local = {.kernels = level_at(level), .gap = 3};
            size_t rows = 1 + gsl_rng_uniform_int(random, 60);
            assert_true(wt_local_resize(&local, 1, rows, columns));
            for (size_t i = 0; i < rows * columns; i++)
                wt_local_scores(&local, 0, i / columns)[i % columns] =
                    (int16_t)((int)gsl_rng_uniform_int(random, 21) - 11);
            int32_t memory[3 * 102];
            assert_int_equal(wt_local_align(&local),
                             wt_reference_local_alignment(wt_local_scores(&local, 0, 0), rows,
                                                          columns, local.width, 3, memory));
        }
    }
}

enum { SIMILARITY_ROWS = 37, SIMILARITY_COLUMNS = 45, LONGEST_CONTEXT = 12 };

static double deviations_above(double value, const double *values, size_t stride, size_t count) {
    double mean = gsl_stats_mean(values, stride, count);
    return (value - mean) / (gsl_stats_sd_with_fixed_mean(values, stride, count, mean) + 0.02);
}

static void check_similarity(wt_similarity_job job) {
    double sums[SIMILARITY_ROWS * SIMILARITY_COLUMNS] = {0};
    for (size_t i = 0; i < G_N_ELEMENTS(sums); i++)
        for (size_t step = 0; step < job.context; step++)
            for (size_t k = 0; k < WT_CLASSES; k++)
                sums[i] +=
                    job.query[(i / job.columns + step) * WT_CLASSES + (k + job.key) % WT_CLASSES] *
                    job.track[(i % job.columns + step) * WT_CLASSES + k] / (double)job.context;
    int16_t scores[2][SIMILARITY_ROWS][2 * WT_ROW_MULTIPLE];
    g_autofree void *scratch = g_malloc(wt_similarity_bytes(job.rows, job.columns, job.context));
    job.scratch = scratch;
    job.width = G_N_ELEMENTS(scores[0][0]);
    for (int level = 0; level_at(level); level++) {
        job.scores = scores[level > 0][0];
        level_at(level)->score_similarity(&job);
        assert_memory_equal(job.scores, scores[0], sizeof scores[0]);
    }
    for (size_t i = 0; i < G_N_ELEMENTS(sums); i++) {
        size_t row = i / job.columns, column = i % job.columns;
        double score = (deviations_above(sums[i], sums + i - column, 1, job.columns) +
                        deviations_above(sums[i], sums + column, job.columns, job.rows)) /
                           2 -
                       job.threshold;
        assert_near(scores[0][row][column],
                    trunc(WT_SIMILARITY_UNIT * CLAMP(score, -job.ceiling, job.ceiling)), 1);
    }
}

TEST(similarity_is_scored_against_its_row_and_column) {
    g_autoptr(gsl_rng) random = wt_random_stream(1, "similarity");
    float frames[2][(SIMILARITY_COLUMNS + LONGEST_CONTEXT) * WT_CLASSES];
    for (size_t i = 0; i < 2 * G_N_ELEMENTS(frames[0]); i++)
        frames[i % 2][i / 2] = (float)gsl_ran_flat(random, -0.288, 0.288);
    for (size_t context = 1; context <= LONGEST_CONTEXT; context++)
        check_similarity((wt_similarity_job){frames[0], frames[1], context - 1, SIMILARITY_ROWS,
                                             SIMILARITY_COLUMNS, context, 0.5F, 1.5F, NULL, NULL,
                                             0});
}

TEST(a_path_changes_key_when_that_pays_and_saturates_when_long) {
    enum { SIDE = 40 };
    for (int level = 0; level_at(level); level++) {
        for (int gain = 10; gain <= 1000; gain *= 100) {
            g_auto(wt_local) local = {.kernels = level_at(level), .gap = 50, .jump = 25};
            assert_true(wt_local_resize(&local, 3, SIDE, SIDE));
            for (size_t i = 0; i < (size_t)3 * SIDE * SIDE; i++) {
                size_t layer = i / SIDE / SIDE, row = i / SIDE % SIDE, column = i % SIDE;
                wt_local_scores(&local, layer, row)[column] =
                    (int16_t)(row == column && layer == (row < 15 ? 2 : 0) ? gain : -99);
            }
            int score = wt_local_align(&local);
            assert_int_equal(score, MIN(SIDE * gain - 25, INT16_MAX));
            g_autoptr(GArray) path = wt_local_trace(&local, score);
            assert_int_equal(g_array_index(path, wt_local_cell, 0).layer, 0);
            assert_memory_equal(&g_array_index(path, wt_local_cell, path->len - 1),
                                (&(wt_local_cell){2, 0, 0}), sizeof(wt_local_cell));
        }
    }
}

/* In 32 bits, on the whole matrix of one lane. */
static int align_codes_plainly(const wt_chroma_scan *scan, size_t lane) {
    size_t width = scan->columns + 2;
    g_autofree int *cells = g_new0(int, (scan->rows + 2) * width);
    int best = 0;
    for (size_t i = 0; i < scan->rows * scan->columns; i++) {
        size_t row = i / scan->columns, column = i % scan->columns;
        int *cell = cells + (row + 2) * width + column + 2, *diagonal = cell - width - 1;
        int sum = MAX(*diagonal, MAX(diagonal[-1], *(diagonal - width)) - scan->gap);
        for (size_t k = 0; k < WT_CHROMA_NIBBLES; k++) {
            uint8_t nibble = scan->nibbles[(column * WT_CHROMA_NIBBLES + k) * WT_LANES + lane];
            if (nibble != WT_NO_NIBBLE)
                sum += scan->tables[(row * WT_CHROMA_NIBBLES + k) * WT_NIBBLES + nibble];
        }
        *cell = CLAMP(sum, 0, UINT8_MAX);
        best = MAX(best, *cell);
    }
    return best;
}

TEST(the_chroma_scan_equals_local_alignment_in_32_bits) {
    static const size_t SIZES[][2] = {{1, 1}, {2, 9}, {37, 3}, {45, 50}};
    for (size_t size = 0; size < G_N_ELEMENTS(SIZES); size++) {
        size_t rows = SIZES[size][0], columns = SIZES[size][1];
        g_autoptr(gsl_rng) random = wt_random_stream(size, "chroma");
        g_autofree int8_t *tables = random_bytes(rows * WT_CHROMA_NIBBLES * WT_NIBBLES, 41, random);
        g_autofree uint8_t *nibbles =
            random_bytes(columns * WT_CHROMA_NIBBLES * WT_LANES, WT_NIBBLES, random);
        g_autofree uint8_t *scratch = g_malloc(2 * rows * WT_LANES);
        for (size_t i = 0; i < rows * WT_CHROMA_NIBBLES * WT_NIBBLES; i++)
            tables[i] = (int8_t)(tables[i] - 21);
        for (size_t i = 0; i < columns * WT_CHROMA_NIBBLES * WT_LANES; i++) /* shorter tracks */
            if (i / WT_LANES / WT_CHROMA_NIBBLES > i % WT_LANES)
                nibbles[i] = WT_NO_NIBBLE;
        wt_chroma_scan scan = {tables, rows, columns, 9, nibbles, scratch};
        uint8_t expected[WT_LANES], highest[WT_LANES];
        for (size_t lane = 0; lane < WT_LANES; lane++)
            expected[lane] = (uint8_t)align_codes_plainly(&scan, lane);
        for (int level = 0; level_at(level); level++) {
            level_at(level)->scan_chroma(&scan, highest);
            assert_memory_equal(highest, expected, sizeof highest);
        }
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_chroma_scan_equals_local_alignment_in_32_bits),
        cmocka_unit_test(the_hash_scan_equals_dtw_in_32_bits),
        cmocka_unit_test(long_queries_and_large_totals_do_not_overflow),
        cmocka_unit_test(every_level_scans_wide_codes_and_short_pieces_alike),
        cmocka_unit_test(skipping_costs_one_penalty_for_each_code_left_out),
        cmocka_unit_test(the_tune_scan_finds_the_cheapest_ending_and_its_key),
        cmocka_unit_test(local_alignment_equals_its_reference_at_every_width),
        cmocka_unit_test(similarity_is_scored_against_its_row_and_column),
        cmocka_unit_test(a_path_changes_key_when_that_pays_and_saturates_when_long),
    };
    return RUN_TESTS(tests);
}
