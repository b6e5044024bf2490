#include "eval/bench/scans.h"

#include "align/base/random.h"
#include "align/retrieval/cover/local.h"
#include "align/retrieval/hash/codes.h"
#include "eval/bench/references.h"
#include "eval/metrics/statistics.h"

#include <string.h>

static json_t *describe(const char *name, wt_cpu_level level, double scalar, double vector,
                        bool equal) {
    return json_pack("{ss ss sf sf so sb}", "benchmark", name, "level", wt_cpu_name(level),
                     "scalar_us", 1e6 * scalar, "vector_us", 1e6 * vector, "ratio",
                     wt_json_number(scalar / vector), "equal", equal);
}

json_t *wt_bench_hash_scan(wt_cpu_level level, int repeats) {
    enum {
        ROWS = 304,
        COLUMNS = 46,
        BITS = 16,
        PENALTY = 4,
        CLIPS = 32 * WT_LANES
    }; /* the paper's medians */
    g_autoptr(gsl_rng) random = wt_random_stream(1, "hash scan");
    uint16_t query[ROWS];
    uint8_t tables[ROWS][BITS / 4 * WT_NIBBLES], lengths[WT_LANES];
    _Alignas(WT_LANES) uint8_t scratch[ROWS * WT_LANES];
    for (size_t row = 0; row < ROWS; row++)
        wt_hamming_tables(&(uint32_t){query[row] = (uint16_t)gsl_rng_get(random)}, 1, BITS,
                          tables[row]);
    memset(lengths, COLUMNS, sizeof lengths);
    g_autofree uint16_t *clips = g_new(uint16_t, (size_t)CLIPS * COLUMNS);
    g_autofree uint8_t *lanes = g_malloc(sizeof *clips * CLIPS * COLUMNS);
    for (size_t i = 0; i < (size_t)CLIPS * COLUMNS; i++) {
        size_t clip = i / COLUMNS,
               at = (clip / WT_LANES * COLUMNS + i % COLUMNS) * 2 * WT_LANES + clip % WT_LANES;
        clips[i] = (uint16_t)gsl_rng_get(random);
        lanes[at] = (uint8_t)clips[i];
        lanes[at + WT_LANES] = (uint8_t)(clips[i] >> 8);
    }
    g_autofree int32_t *memory = g_new(int32_t, ROWS * (COLUMNS + 1) + 1);
    uint32_t expected[CLIPS], totals[CLIPS];
    double scalar = HUGE_VAL, vector = HUGE_VAL;
    for (int repeat = 0; repeat < MAX(repeats, 1); repeat++) {
        gint64 start = g_get_monotonic_time();
        for (size_t clip = 0; clip < CLIPS; clip++)
            expected[clip] = (uint32_t)wt_reference_hash_dtw(query, ROWS, clips + clip * COLUMNS,
                                                             COLUMNS, PENALTY, memory);
        scalar = fmin(scalar, wt_seconds_since(start) / CLIPS);
        start = g_get_monotonic_time();
        for (size_t clip = 0; clip < CLIPS; clip += WT_LANES)
            wt_scan_kernels_for(level)->scan_codes(
                &(wt_code_scan){tables[0], ROWS, BITS / 8, COLUMNS, PENALTY, false,
                                lanes + clip * COLUMNS * 2, lengths, scratch},
                totals + clip);
        vector = fmin(vector, wt_seconds_since(start) / CLIPS);
    }
    return describe("hash scan", level, scalar, vector,
                    memcmp(expected, totals, sizeof totals) == 0);
}

json_t *wt_bench_local_alignment(wt_cpu_level level, int repeats) {
    enum { FRAMES = 320, GAP = 6, ROUNDS = 50 }; /* four minutes, in the default design */
    g_autoptr(gsl_rng) random = wt_random_stream(1, "local alignment");
    g_auto(wt_local) local = {.kernels = wt_scan_kernels_for(level), .gap = GAP};
    bool equal = wt_local_resize(&local, 1, FRAMES, FRAMES);
    for (size_t i = 0; equal && i < (size_t)FRAMES * FRAMES; i++)
        wt_local_scores(&local, 0, i / FRAMES)[i % FRAMES] =
            (int16_t)(gsl_ran_gaussian(random, 14) - 10);
    int32_t memory[3 * (FRAMES + 2)], expected = 0;
    double scalar = HUGE_VAL, vector = HUGE_VAL;
    for (int repeat = 0; equal && repeat < repeats; repeat++) {
        gint64 start = g_get_monotonic_time();
        for (int round = 0; round < ROUNDS; round++)
            expected = wt_reference_local_alignment(wt_local_scores(&local, 0, 0), FRAMES, FRAMES,
                                                    local.width, GAP, memory);
        scalar = fmin(scalar, wt_seconds_since(start) / ROUNDS);
        start = g_get_monotonic_time();
        for (int round = 0; round < ROUNDS; round++)
            equal &= wt_local_align(&local) == expected;
        vector = fmin(vector, wt_seconds_since(start) / ROUNDS);
    }
    return describe("local alignment", level, scalar, vector, equal);
}
