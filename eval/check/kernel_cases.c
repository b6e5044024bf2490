/* The kernels alone, on sizes that end inside a vector. */
#include "align/base/cpu.h"
#include "align/base/random.h"
#include "align/base/sealed.h"
#include "align/dtw/path.h"
#include "align/retrieval/cover/local.h"
#include "align/retrieval/hash/codes.h"
#include "eval/check/cases.h"

#include <string.h>

/* Small enough to be exact in JSON. */
static json_t *digest_of(const void *bytes, size_t size) {
    return json_integer((json_int_t)(wt_checksum(bytes, size) % 1000000007));
}

/* Small whole numbers, whose products are exact with or without fused multiply-add. */
static wt_sequence *whole_numbers(size_t frames, gsl_rng *random) {
    wt_sequence *sequence = wt_sequence_new(frames, 7);
    for (size_t i = 0; i < frames * sequence->dimensions; i++)
        sequence->values[i] = (float)gsl_rng_uniform_int(random, 9) - 4;
    return sequence;
}

static void add_dtw_case(wt_cpu_level level, size_t rows, size_t columns, json_t *cases) {
    g_autoptr(gsl_rng) random = wt_random_stream(1, "dtw %zu", rows);
    WT_AUTO(wt_sequence) first = whole_numbers(rows, random);
    WT_AUTO(wt_sequence) second = whole_numbers(columns, random);
    WT_AUTO(wt_matrix) matrix = wt_matrix_new(wt_kernels_for(level));
    double median = 0;
    WT_AUTO(wt_path) path =
        wt_matrix_fill_with_quantile(matrix, first, second, WT_NEGATIVE_DOT, 0.5, &median)
            ? wt_path_find(matrix, &(wt_path_rules){8, 1, 0.9, NULL})
            : NULL;
    json_array_append_new(
        cases,
        json_pack("{so so so so}", "case", json_sprintf("kernels/dtw/%zux%zu", rows, columns),
                  "median", wt_json_number(median), "path_cost",
                  wt_json_number(path ? path->cost : -1), "path_digest",
                  path ? digest_of(path->cells, path->length * sizeof *path->cells) : json_null()));
}

static void fill_bytes(uint8_t *bytes, size_t count, unsigned end, gsl_rng *random) {
    for (size_t i = 0; i < count; i++)
        bytes[i] = (uint8_t)gsl_rng_uniform_int(random, end);
}

static void add_code_case(const wt_scan_kernels *kernels, size_t bits, bool skips, json_t *cases) {
    enum { ROWS = 77, COLUMNS = 46 };
    g_autoptr(gsl_rng) random = wt_random_stream(1, "codes %zu", bits);
    uint32_t query[ROWS], totals[WT_LANES];
    uint8_t tables[ROWS * 8 * WT_NIBBLES], codes[COLUMNS * 4 * WT_LANES], lengths[WT_LANES],
        scratch[ROWS * WT_LANES];
    fill_bytes((uint8_t *)query, sizeof query, 256, random);
    fill_bytes(codes, sizeof codes, 256, random);
    for (size_t lane = 0; lane < WT_LANES; lane++)
        lengths[lane] = (uint8_t)(COLUMNS - lane % 4 * 7);
    wt_hamming_tables(query, ROWS, bits, tables);
    kernels->scan_codes(
        &(wt_code_scan){tables, ROWS, bits / 8, COLUMNS, 4, skips, codes, lengths, scratch},
        totals);
    json_array_append_new(
        cases, json_pack("{so so}", "case",
                         json_sprintf("kernels/hashes/%zu-bits%s", bits, skips ? "-skips" : ""),
                         "scores_digest", digest_of(totals, sizeof totals)));
}

static void add_tune_case(const wt_scan_kernels *kernels, json_t *cases) {
    enum { ROWS = 37, COLUMNS = 101 };
    g_autoptr(gsl_rng) random = wt_random_stream(1, "tunes");
    uint8_t tables[ROWS * WT_NIBBLES], symbols[COLUMNS * WT_LANES], results[2][COLUMNS * WT_LANES];
    fill_bytes(symbols, sizeof symbols, WT_OCTAVE, random);
    memset(results, UINT8_MAX, sizeof results);
    for (uint8_t label = 0; label < 3; label++) {
        fill_bytes(tables, sizeof tables, 12, random);
        kernels->scan_tunes(
            &(wt_tune_scan){tables, ROWS, COLUMNS, 2, label, symbols, results[0], results[1]});
    }
    json_array_append_new(cases, json_pack("{ss so}", "case", "kernels/tunes", "scores_digest",
                                           digest_of(results, sizeof results)));
}

static void add_local_case(const wt_scan_kernels *kernels, size_t layers, json_t *cases) {
    enum { ROWS = 90, COLUMNS = 127 };
    g_autoptr(gsl_rng) random = wt_random_stream(1, "local");
    g_auto(wt_local) local = {.kernels = kernels, .gap = 5, .jump = 9};
    if (!wt_local_resize(&local, layers, ROWS, COLUMNS))
        return;
    for (size_t i = 0; i < layers * ROWS * COLUMNS; i++)
        wt_local_scores(&local, 0, i / COLUMNS)[i % COLUMNS] =
            (int16_t)((int)gsl_rng_uniform_int(random, 33) - 16);
    int score = wt_local_align(&local);
    g_autoptr(GArray) path = wt_local_trace(&local, score);
    json_array_append_new(
        cases, json_pack("{so si so}", "case", json_sprintf("kernels/local/%zu-keys", layers),
                         "path_score", score, "path_digest",
                         digest_of(path->data, path->len * sizeof(wt_local_cell))));
}

static void add_chroma_case(const wt_scan_kernels *kernels, json_t *cases) {
    enum { ROWS = 47, COLUMNS = 59 };
    g_autoptr(gsl_rng) random = wt_random_stream(1, "chroma");
    int8_t tables[ROWS * WT_CHROMA_NIBBLES * WT_NIBBLES];
    uint8_t nibbles[COLUMNS * WT_CHROMA_NIBBLES * WT_LANES], highest[WT_LANES];
    _Alignas(64) uint8_t scratch[2 * ROWS * WT_LANES];
    for (size_t i = 0; i < sizeof tables; i++)
        tables[i] = (int8_t)((int)gsl_rng_uniform_int(random, 11) - 5);
    fill_bytes(nibbles, sizeof nibbles, WT_NIBBLES, random);
    for (size_t i = 0; i < sizeof nibbles; i += 23)
        nibbles[i] = WT_NO_NIBBLE;
    kernels->scan_chroma(&(wt_chroma_scan){tables, ROWS, COLUMNS, 3, nibbles, scratch}, highest);
    json_array_append_new(cases, json_pack("{ss so}", "case", "kernels/chroma", "scores_digest",
                                           digest_of(highest, sizeof highest)));
}

/* Each distance in a band of floats, and the product behind the hashes. */
static void add_matrix_case(wt_case_job *job, wt_cpu_level level, wt_distance distance) {
    enum { ROWS = 75, COLUMNS = 109 };
    g_autoptr(gsl_rng) random = wt_random_stream(distance, "band");
    WT_AUTO(wt_sequence) first = whole_numbers(ROWS, random);
    WT_AUTO(wt_sequence) second = whole_numbers(COLUMNS, random);
    WT_AUTO(wt_region) band = wt_region_new(ROWS, COLUMNS);
    WT_AUTO(wt_matrix) matrix = wt_matrix_new(wt_kernels_for(level));
    wt_region_keep_diagonals(band, -13, 50);
    WT_AUTO(wt_path) path = wt_matrix_fill(matrix, first, second, distance, 0.25F, band)
                                ? wt_path_find(matrix, &(wt_path_rules){0.5, 1.7, 0.5, NULL})
                                : NULL;
    wt_fingerprint print = {0};
    for (ptrdiff_t row = 0; path && row < ROWS; row++)
        for (ptrdiff_t column = band->first[row]; column <= band->last[row]; column++)
            WT_ADD(&print, wt_matrix_at(matrix, row, column));
    float products[WT_STRIP * COLUMNS];
    wt_kernels_for(level)->multiply(
        &(wt_product_job){first->values, second->values, WT_STRIP, first->dimensions, COLUMNS},
        products);
    wt_fingerprint exact = {0};
    for (size_t i = 0; i < G_N_ELEMENTS(products); i++)
        WT_ADD(&exact, products[i]);
    WT_CASE(job, wt_case_text(job, "kernels/band/%d", (int)distance),
            {"distances_trace", wt_trace_of(&print)},
            {"mean_path_cost", path ? path->cost / ROWS : -1},
            {"products_digest", wt_digest_of(&exact)});
}

static bool run_kernels(wt_case_job *job) {
    wt_cpu_level level = wt_cpu_chosen();
    json_t *cases = job->cases;
    static const size_t SIZES[][2] = {{5, 3}, {33, 47}, {95, 31}, {201, 333}};
    for (size_t i = 0; i < G_N_ELEMENTS(SIZES); i++)
        add_dtw_case(level, SIZES[i][0], SIZES[i][1], cases);
    for (int variant = 0; variant < 4; variant++)
        add_code_case(wt_scan_kernels_for(level), variant / 2 ? 32 : 16, variant % 2, cases);
    add_tune_case(wt_scan_kernels_for(level), cases);
    add_local_case(wt_scan_kernels_for(level), 1, cases);
    add_local_case(wt_scan_kernels_for(level), WT_OCTAVE, cases);
    if (job->version < 3)
        return true;
    add_chroma_case(wt_scan_kernels_for(level), cases);
    for (int distance = 0; distance < 4; distance++)
        add_matrix_case(job, level, (wt_distance)distance);
    return true;
}

const wt_case_group WT_KERNEL_CASES = {"kernels", run_kernels, {1, 1, 1}, .further = 0};
