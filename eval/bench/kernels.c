#include "eval/bench/kernels.h"

#include "align/base/random.h"
#include "align/dtw/path.h"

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

json_t *wt_bench_kernels(wt_cpu_level level, size_t rows, size_t columns, size_t bins, int repeats,
                         wt_error *error) {
    WT_AUTO(wt_sequence) x = random_features(rows, bins, "rows");
    WT_AUTO(wt_sequence) y = random_features(columns, bins, "columns");
    WT_AUTO(wt_matrix) matrix = wt_matrix_new(wt_kernels_for(level));
    WT_AUTO(wt_region) whole = wt_region_new(rows, columns);
    double cells = (double)rows * (double)columns, operations = 0, first = 0;
    double arithmetic = HUGE_VAL, reading = HUGE_VAL, distances = HUGE_VAL, with_median = HUGE_VAL,
           search = HUGE_VAL, total = HUGE_VAL;
    for (int repeat = 0; repeat < repeats; repeat++) {
        double start = now(), whole_start = start, median = 0;
        bool filled = wt_matrix_fill_with_median(matrix, x, y, WT_COSINE, &median);
        lap(&with_median, &start);
        WT_AUTO(wt_path) path =
            filled ? wt_path_find(matrix, &(wt_path_rules){median, 1, 0.96, NULL}) : NULL;
        lap(&search, &start);
        lap(&total, &whole_start);
        first = repeat == 0 ? total : first;
        if (!path || !wt_matrix_fill(matrix, x, y, WT_COSINE, 0, whole)) {
            wt_fail(error, "the benchmark's matrix does not fit in memory");
            return NULL;
        }
        lap(&distances, &start);
        operations = matrix->kernels->saturate(1000000, &(float){0.5F});
        lap(&arithmetic, &start);
        memset(matrix->cells.memory, 0, rows * columns * sizeof(float));
        start = now();
        if (!read_memory(matrix->cells.memory, rows * columns * sizeof(float)))
            lap(&reading, &start);
    }
    double peak = operations / arithmetic, median = with_median - distances;
    return json_pack("{ss ss si si si sf sf sf sf sf sf sf sf sf sf}", "benchmark", "kernels",
                     "level", wt_cpu_name(level), "rows", (int)rows, "columns", (int)columns,
                     "bins", (int)bins, "total_ms", 1e3 * total, "first_ms", 1e3 * first,
                     "distances_ms", 1e3 * distances, "median_ms", 1e3 * median, "dtw_ms",
                     1e3 * search, "peak_gflops", peak / 1e9, "peak_read_gb_s",
                     cells * sizeof(float) / reading / 1e9, "distances_share_of_peak",
                     2 * cells * (double)bins / distances / peak, "median_share_of_peak",
                     reading / fmax(median, 1e-9), "dtw_share_of_peak", reading / search);
}
