#include "eval/bench/kernels.h"

#include "align/base/random.h"
#include "align/dtw/median.h"
#include "align/dtw/path.h"
#include "align/retrieval/cover/local.h"
#include "align/retrieval/hash/codes.h"
#include "eval/bench/references.h"
#include "eval/metrics/statistics.h"

#include <math.h>
#include <string.h>
#include <time.h>

/* This thread's processor time, which other work on the machine disturbs least. */
static double now(void) {
    struct timespec time;
    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &time);
    return (double)time.tv_sec + 1e-9 * (double)time.tv_nsec;
}

static void lap(double *best, double *start) {
    double end = now();
    *best = fmin(*best, end - *start);
    *start = end;
}

static wt_sequence *random_features(size_t frames, size_t bins, const char *name) {
    g_autoptr(gsl_rng) random = wt_random_stream(1, "bench %s", name);
    wt_sequence *sequence = wt_sequence_new(frames, bins);
    for (size_t i = 0; i < frames * bins; i++)
        sequence->values[i] = (float)gsl_rng_uniform(random);
    return sequence;
}

/* The C library's vector search reads as fast as one core can. */
static bool read_memory(const void *memory, size_t size) {
    return memchr(memory, 0xFF, size) != NULL;
}

static void measure_peaks(const wt_matrix *matrix, size_t bytes, wt_kernel_timing *timing) {
    enum { ROUNDS = 1000000 };
    memset(matrix->cells.memory, 0, bytes);
    double start = now();
    bool found = read_memory(matrix->cells.memory, bytes);
    double read = now(), floats = matrix->kernels->saturate_floats(ROUNDS, &(float){0.5F});
    double middle = now(), integers = matrix->kernels->saturate_integers(ROUNDS, &(float){1});
    timing->integer_peak = fmax(timing->integer_peak, integers / (now() - middle));
    timing->float_peak = fmax(timing->float_peak, floats / (middle - read));
    timing->reading_peak = fmax(timing->reading_peak, found ? 0 : (double)bytes / (read - start));
    size_t strips = matrix->strips->len;
    start = now();
    for (size_t i = 0; i < strips; i++)
        found |= read_memory(matrix->cells.memory, bytes / strips - i % 2); /* not the same call */
    timing->cache_peak = fmax(timing->cache_peak, found ? 0 : (double)bytes / (now() - start));
}

/* The median is counted strip by strip between the distances, so the kernel that does it is timed
 * apart: on the same cells, in a bracket as wide, each strip having just been read. */
static double time_tally(const wt_matrix *matrix) {
    enum { SAMPLES = WT_MOST_SAMPLES };
    const wt_half *cells = matrix->cells.memory;
    wt_half sample[SAMPLES];
    for (size_t i = 0; i < SAMPLES; i++)
        sample[i] = cells[(size_t)(matrix->rows * matrix->columns) * i / SAMPLES];
    WT_AUTO(wt_bracket) bracket = wt_bracket_around(sample, SAMPLES, 0.5);
    double seconds = 0;
    for (guint i = 0; i < matrix->strips->len; i++) {
        const wt_strip *strip = &g_array_index(matrix->strips, wt_strip, i);
        size_t steps = (size_t)(strip->end_step - strip->first_step);
        for (int pass = 0; pass < 2; pass++) {
            double start = now();
            matrix->kernels->tally(wt_matrix_cells(matrix, strip, strip->first_step), steps,
                                   bracket);
            seconds += pass ? now() - start : 0;
        }
    }
    return seconds;
}

bool wt_bench_kernels(wt_kernel_timing *timing, int repeats, wt_error *error) {
    WT_AUTO(wt_sequence) x = random_features(timing->rows, timing->bins, "rows");
    WT_AUTO(wt_sequence) y = random_features(timing->columns, timing->bins, "columns");
    WT_AUTO(wt_matrix) matrix = wt_matrix_new(wt_kernels_for(timing->level));
    size_t cells = timing->rows * timing->columns, bytes = cells * sizeof(wt_half);
    double filling = HUGE_VAL, *seconds = timing->seconds;
    timing->total = seconds[WT_MEDIAN] = seconds[WT_DTW] = HUGE_VAL;
    timing->float_peak = timing->integer_peak = timing->reading_peak = timing->cache_peak = 0;
    for (int repeat = 0; repeat < repeats; repeat++) {
        int threads = wt_use_threads(1);
        double start = now(), whole_start = start, median = 0;
        bool filled = wt_matrix_fill_with_quantile(matrix, x, y, WT_COSINE, 0.5, &median);
        lap(&filling, &start);
        WT_AUTO(wt_path) path =
            filled ? wt_path_find(matrix, &(wt_path_rules){median, 1, 0.96, NULL}) : NULL;
        lap(&seconds[WT_DTW], &start);
        lap(&timing->total, &whole_start);
        wt_use_threads(threads);
        if (!path)
            return wt_fail(error, "the benchmark's matrix does not fit in memory");
        timing->first = repeat == 0 ? timing->total : timing->first;
        seconds[WT_MEDIAN] = fmin(seconds[WT_MEDIAN], time_tally(matrix));
        measure_peaks(matrix, bytes, timing);
    }
    seconds[WT_DISTANCES] = filling - seconds[WT_MEDIAN];
    const double at_peak[WT_KERNEL_STAGES] = {
        2 * (double)(cells * timing->bins) / timing->integer_peak,
        (double)bytes / timing->cache_peak, (double)bytes / timing->reading_peak};
    for (int stage = 0; stage < WT_KERNEL_STAGES; stage++)
        timing->share_of_peak[stage] = at_peak[stage] / seconds[stage];
    return true;
}

const char *wt_kernel_stage_name(wt_kernel_stage stage) {
    static const char *const NAMES[WT_KERNEL_STAGES] = {"distances", "median", "dtw"};
    return NAMES[stage];
}

json_t *wt_kernel_timing_to_json(const wt_kernel_timing *timing) {
    json_t *json = json_pack(
        "{ss ss si si si sf sf sf sf sf sf}", "benchmark", "kernels", "level",
        wt_cpu_name(timing->level), "rows", (int)timing->rows, "columns", (int)timing->columns,
        "bins", (int)timing->bins, "total_ms", 1e3 * timing->total, "first_ms", 1e3 * timing->first,
        "peak_gflops", timing->float_peak / 1e9, "peak_int16_gops", timing->integer_peak / 1e9,
        "peak_read_gb_s", timing->reading_peak / 1e9, "peak_cache_gb_s", timing->cache_peak / 1e9);
    for (wt_kernel_stage stage = 0; stage < WT_KERNEL_STAGES; stage++) {
        g_autofree char *time = g_strconcat(wt_kernel_stage_name(stage), "_ms", NULL);
        g_autofree char *share = g_strconcat(wt_kernel_stage_name(stage), "_share_of_peak", NULL);
        json_object_set_new(json, time, wt_json_number(1e3 * timing->seconds[stage]));
        json_object_set_new(json, share, wt_json_number(timing->share_of_peak[stage]));
    }
    return json;
}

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
