#include "align/dtw/median.h"
#include "align/dtw/path.h"
#include "tests/support.h"

#include <gsl/gsl_statistics_float.h>

extern const wt_kernels emulated_avx512;

/* Every level that runs here, and then the emulated one. NULL after the last. */
static const wt_kernels *kernels_number(int index) {
    for (wt_cpu_level level = WT_CPU_PLAIN; level <= WT_CPU_NEON; level++)
        if (wt_cpu_has(level) && index-- == 0)
            return wt_kernels_for(level);
    return index == 0 ? &emulated_avx512 : NULL;
}

/* Small whole numbers make every sum exact, and ties common. */
static wt_sequence *random_sequence(gsl_rng *random, size_t frames, size_t dimensions, bool whole) {
    wt_sequence *sequence = wt_sequence_new(frames, dimensions);
    for (size_t i = 0; i < frames * dimensions; i++)
        sequence->values[i] =
            whole ? (float)gsl_rng_uniform_int(random, 4) - 1 : (float)gsl_ran_ugaussian(random);
    return sequence;
}

static double plain_distance(const wt_sequence *x, const wt_sequence *y, size_t row, size_t column,
                             wt_distance distance) {
    double squared = 0, dot = 0, x_norm = 0, y_norm = 0;
    for (size_t k = 0; k < x->dimensions; k++) {
        double a = wt_sequence_frame(x, row)[k], b = wt_sequence_frame(y, column)[k];
        squared += (a - b) * (a - b);
        dot += a * b;
        x_norm += a * a;
        y_norm += b * b;
    }
    const double results[] = {sqrt(squared), squared,
                              x_norm * y_norm > 0 ? 1 - dot / sqrt(x_norm * y_norm) : 1, -dot};
    return results[distance];
}

static void check_matrix(wt_matrix *matrix, const wt_sequence *x, const wt_sequence *y,
                         wt_distance distance) {
    double median = 0, block_sum = 0;
    assert_true(wt_matrix_fill_with_quantile(matrix, x, y, distance, 0.5, &median));
    size_t count = x->frames * y->frames, top = x->frames / 3, left = y->frames / 4;
    g_autofree float *cells = g_new(float, count);
    for (size_t i = 0; i < count; i++) {
        size_t row = i / y->frames, column = i % y->frames;
        double expected = plain_distance(x, y, row, column, distance);
        cells[i] = wt_matrix_at(matrix, (ptrdiff_t)row, (ptrdiff_t)column);
        /* Half a step of a half float, and the rounding of the vectors. */
        assert_near(cells[i], expected,
                    0x1p-11 * expected + 7e-4 * (distance == WT_EUCLIDEAN ? 1 : sqrt(expected)) +
                        1e-6);
        block_sum += row >= top && column >= left ? expected : 0;
    }
    double mean = block_sum / (double)((x->frames - top) * (y->frames - left));
    assert_near(wt_matrix_mean(matrix, top, x->frames - 1, left, y->frames - 1), mean,
                5e-4 * (1 + mean));
    double lower = gsl_stats_float_select(cells, 1, count, (count - 1) / 2);
    assert_near(median, (lower + gsl_stats_float_select(cells, 1, count, count / 2)) / 2, 0);
    double high = 0;
    assert_true(wt_matrix_fill_with_quantile(matrix, x, y, distance, 0.9, &high));
    size_t rank = (size_t)(0.9 * (double)(count - 1));
    assert_below(gsl_stats_float_select(cells, 1, count, rank), high * (1 + 1e-12));
    assert_below(high * (1 - 1e-12),
                 gsl_stats_float_select(cells, 1, count, MIN(rank + 1, count - 1)));
}

TEST(distances_median_and_mean_match_their_definitions) {
    static const size_t SHAPES[][3] = {{1, 1, 1},    {1, 70, 3},   {70, 1, 2},
                                       {2, 2, 48},   {31, 33, 12}, {32, 48, 5},
                                       {33, 47, 48}, {64, 97, 7},  {130, 111, 3}};
    g_autoptr(gsl_rng) random = wt_random_stream(1, "distances");
    for (int level = 0; kernels_number(level); level++) {
        WT_AUTO(wt_matrix) matrix = wt_matrix_new(kernels_number(level));
        for (size_t i = 0; i < 3 * G_N_ELEMENTS(SHAPES); i++) {
            const size_t *shape = SHAPES[i / 3];
            WT_AUTO(wt_sequence) x = random_sequence(random, shape[0], shape[2], i % 2);
            WT_AUTO(wt_sequence) y = random_sequence(random, shape[1], shape[2], i % 2);
            memset(x->values, 0, shape[2] * sizeof *x->values); /* a silent frame */
            check_matrix(matrix, x, y, (wt_distance)(i % 3));
        }
    }
}

TEST(the_median_is_exact_in_a_narrow_bracket_or_all_tied) {
    g_autoptr(gsl_rng) random = wt_random_stream(1, "large");
    WT_AUTO(wt_matrix) matrix = wt_matrix_new(wt_kernels_for(wt_cpu_best()));
    WT_AUTO(wt_sequence) x = random_sequence(random, 1300, 4, false);
    WT_AUTO(wt_sequence) y = random_sequence(random, 1101, 4, false);
    WT_AUTO(wt_sequence) silence = wt_sequence_new(300, 4);
    check_matrix(matrix, x, y, WT_COSINE);
    check_matrix(matrix, silence, silence, WT_COSINE);
    check_matrix(matrix, silence, silence, WT_EUCLIDEAN);
}

TEST(a_bracket_that_misses_says_so) {
    wt_half sample[100], step[WT_STRIP] = {5, 6, 7}, value = 0;
    for (size_t i = 0; i < G_N_ELEMENTS(sample); i++)
        sample[i] = 6;
    WT_AUTO(wt_bracket) bracket = wt_bracket_around(sample, G_N_ELEMENTS(sample), 0.5);
    wt_kernels_plain.tally(step, 1, bracket);
    assert_false(wt_bracket_select(bracket, WT_STRIP - 3, &value));
    assert_false(wt_bracket_select(bracket, WT_STRIP - 1, &value));
    assert_true(wt_bracket_select(bracket, WT_STRIP - 2, &value));
    assert_int_equal(value, 6);
}

TEST(half_floats_have_known_values_and_round_to_even) {
    assert_true(wt_half_value(0x3C00) == 1 && wt_half_value(0x7BFF) == 65504 &&
                wt_half_value(1) == 0x1p-24F && wt_half_value(-0x4000) == -2 &&
                isinf(wt_half_value(WT_HALF_INFINITY)));
    for (wt_half half = 0; half + 1 < WT_HALF_INFINITY; half++) {
        float value = wt_half_value(half),
              middle = (value + wt_half_value((wt_half)(half + 1))) / 2;
        assert_int_equal(wt_half_of(value), half);
        assert_int_equal(wt_half_of(nextafterf(middle, 0)), half);
        assert_int_equal(wt_half_of(middle), half + half % 2);
        assert_true(wt_half_value(wt_half_of(-value)) == -value);
    }
}

TEST(sixteen_bits_resolve_close_frames_at_any_scale) {
    g_autoptr(gsl_rng) random = wt_random_stream(1, "close");
    WT_AUTO(wt_matrix) matrix = wt_matrix_new(wt_kernels_for(wt_cpu_best()));
    WT_AUTO(wt_region) whole = wt_region_new(40, 40);
    for (int exponent = -3; exponent <= 6; exponent += 3) {
        /* As log magnitudes are: far from 0, and near each other. */
        WT_AUTO(wt_sequence) x = random_sequence(random, 40, 48, false);
        for (size_t i = 0; i < x->frames * x->dimensions; i++)
            x->values[i] = (x->values[i] - 20) * powf(10, (float)exponent);
        for (wt_distance distance = WT_EUCLIDEAN; distance <= WT_NEGATIVE_DOT; distance++) {
            assert_true(wt_matrix_fill(matrix, x, x, distance, 0, whole));
            for (ptrdiff_t row = 0; row < 40; row++) {
                double expected = plain_distance(x, x, (size_t)row, 7, distance);
                if (row == 7 && distance != WT_NEGATIVE_DOT)
                    expected = 0;
                assert_near(wt_matrix_at(matrix, row, 7), expected, 3e-4 * fabs(expected));
            }
        }
    }
}

TEST(a_matrix_is_the_same_on_any_number_of_threads) {
    g_autoptr(gsl_rng) random = wt_random_stream(1, "threads");
    WT_AUTO(wt_sequence) x = random_sequence(random, 900, 204, false);
    WT_AUTO(wt_matrix) alone = wt_matrix_new(wt_kernels_for(wt_cpu_best()));
    WT_AUTO(wt_matrix) shared = wt_matrix_new(alone->kernels);
    double medians[2];
    assert_true(wt_matrix_fill_with_quantile(alone, x, x, WT_COSINE, 0.5, &medians[0]));
    wt_use_threads(3);
    assert_true(wt_matrix_fill_with_quantile(shared, x, x, WT_COSINE, 0.5, &medians[1]));
    wt_use_threads(1);
    assert_near(medians[1], medians[0], 0);
    const wt_strip *last = wt_matrix_strip_of(alone, alone->rows - 1);
    assert_memory_equal(alone->cells.memory, shared->cells.memory,
                        wt_strip_place(last, last->end_step) * wt_matrix_step_bytes(alone));
}

typedef struct problem {
    const wt_sequence *x, *y;
    const wt_region *region;
    wt_path_rules rules;
    float offset;
} problem;

static double cell_of(const problem *task, ptrdiff_t row, ptrdiff_t column) {
    if (column < task->region->first[row] || column > task->region->last[row])
        return HUGE_VAL;
    return task->offset +
           plain_distance(task->x, task->y, (size_t)row, (size_t)column, WT_NEGATIVE_DOT);
}

static bool may_end(const problem *task, ptrdiff_t row, ptrdiff_t column) {
    ptrdiff_t rows = task->region->rows, columns = task->region->columns,
              shorter = MIN(rows, columns);
    ptrdiff_t gully = MIN((ptrdiff_t)(task->rules.gully * (double)shorter), shorter - 1);
    return (row == rows - 1 && column >= gully) || (column == columns - 1 && row >= gully);
}

/* Tries every path that ends here, or with `memo` each cell once. */
static double cheapest_to(const problem *task, ptrdiff_t row, ptrdiff_t column, double *memo) {
    if (row < 0 || column < 0)
        return 0;
    double *known = memo ? &memo[row * task->region->columns + column] : NULL,
           cell = cell_of(task, row, column);
    if (known && !isnan(*known))
        return *known;
    double straight =
        fmin(cheapest_to(task, row - 1, column, memo), cheapest_to(task, row, column - 1, memo));
    double cost =
        fmin(cheapest_to(task, row - 1, column - 1, memo) + task->rules.diagonal_weight * cell,
             straight + cell + task->rules.penalty);
    if (known)
        *known = cost;
    return cost;
}

static double cheapest(const problem *task, bool brute_force) {
    ptrdiff_t columns = task->region->columns, cells = task->region->rows * columns;
    g_autofree double *memo = g_new(double, (size_t)cells);
    double best = HUGE_VAL;
    for (ptrdiff_t i = 0; i < cells; i++)
        memo[i] = NAN;
    for (ptrdiff_t i = 0; i < cells; i++)
        if (may_end(task, i / columns, i % columns))
            best =
                fmin(best, cheapest_to(task, i / columns, i % columns, brute_force ? NULL : memo));
    return best;
}

static void check_path(const problem *task, const wt_path *path, double expected) {
    wt_cell first = path->cells[0], last = path->cells[path->length - 1];
    assert_true(first.row == 0 || first.column == 0);
    assert_true(may_end(task, last.row, last.column));
    double cost =
        fmin(task->rules.diagonal_weight * first.distance, first.distance + task->rules.penalty);
    for (size_t i = 1; i < path->length; i++) {
        wt_cell cell = path->cells[i];
        int down = cell.row - path->cells[i - 1].row,
            right = cell.column - path->cells[i - 1].column;
        assert_true(down >= 0 && down <= 1 && right >= 0 && right <= 1 && down + right > 0);
        double distance = cell_of(task, cell.row, cell.column);
        cost +=
            down && right ? task->rules.diagonal_weight * distance : distance + task->rules.penalty;
    }
    assert_near(path->cost, expected, 0);
    assert_near(cost, expected, 0);
}

static void check_random_problem(gsl_rng *random, size_t largest, bool brute_force) {
    size_t rows = 1 + gsl_rng_uniform_int(random, largest),
           columns = 1 + gsl_rng_uniform_int(random, largest);
    WT_AUTO(wt_sequence) x = random_sequence(random, rows, 3, true);
    WT_AUTO(wt_sequence) y = random_sequence(random, columns, 3, true);
    WT_AUTO(wt_region) whole = wt_region_new(rows, columns);
    WT_AUTO(wt_region) region = wt_region_new(rows, columns);
    if (wt_random_chance(random, 0.5))
        wt_region_keep_diagonals(region, -(ptrdiff_t)gsl_rng_uniform_int(random, rows),
                                 (ptrdiff_t)gsl_rng_uniform_int(random, columns));
    if (wt_random_chance(random, 0.3))
        wt_region_pass_through(region, (ptrdiff_t)MIN(rows, columns) / 2,
                               (ptrdiff_t)MIN(rows, columns) / 2);
    bool late = wt_random_chance(random, 0.5); /* the region narrows the search, not the filling */
    problem task = {x,
                    y,
                    region,
                    {0.5 * (double)gsl_rng_uniform_int(random, 4), 1,
                     0.25 * (double)gsl_rng_uniform_int(random, 5), late ? region : NULL},
                    12};
    if (wt_random_chance(random, 0.5)) {
        task.rules.diagonal_weight = 2;
        task.offset = 0;
    }
    double expected = cheapest(&task, brute_force);
    WT_AUTO(wt_path) plain = NULL;
    for (int level = 0; kernels_number(level); level++) {
        WT_AUTO(wt_matrix) matrix = wt_matrix_new(kernels_number(level));
        assert_true(
            wt_matrix_fill(matrix, x, y, WT_NEGATIVE_DOT, task.offset, late ? whole : region));
        WT_AUTO(wt_path) path = wt_path_find(matrix, &task.rules);
        assert_non_null(path);
        check_path(&task, path, expected);
        if (!plain) {
            plain = g_steal_pointer(&path);
            continue;
        }
        assert_int_equal(path->length, plain->length);
        for (size_t i = 0; i < path->length; i++)
            assert_true(path->cells[i].row == plain->cells[i].row &&
                        path->cells[i].column == plain->cells[i].column);
    }
}

TEST(paths_are_the_cheapest_of_all_on_tiny_inputs) {
    g_autoptr(gsl_rng) random = wt_random_stream(1, "tiny");
    for (int i = 0; i < 300; i++)
        check_random_problem(random, 6, true);
}

TEST(every_level_finds_the_same_cheapest_path_across_strips) {
    g_autoptr(gsl_rng) random = wt_random_stream(1, "strips");
    for (int i = 0; i < 150; i++)
        check_random_problem(random, 150, false);
}

TEST(ties_prefer_the_diagonal) {
    WT_AUTO(wt_sequence) silence = wt_sequence_new(40, 2);
    WT_AUTO(wt_matrix) matrix = wt_matrix_new(wt_kernels_for(wt_cpu_best()));
    assert_true(
        wt_matrix_fill_with_quantile(matrix, silence, silence, WT_EUCLIDEAN, 0.5, &(double){0}));
    WT_AUTO(wt_path) path = wt_path_find(matrix, &(wt_path_rules){0, 1, 1, NULL});
    assert_int_equal(path->length, 40);
    assert_true(path->cells[0].row == 0 && path->cells[0].column == 0);
}

TEST(the_level_can_be_forced) {
    wt_error error = {0};
    wt_cpu_level level = WT_CPU_AVX512;
    g_setenv("WARPTUNE_CPU", "plain", TRUE);
    assert_true(wt_cpu_choose(&level, &error));
    assert_int_equal(level, WT_CPU_PLAIN);
    g_setenv("WARPTUNE_CPU", "sse9", TRUE);
    assert_false(wt_cpu_choose(&level, &error));
    assert_contains(error.message, "WARPTUNE_CPU=sse9");
    g_setenv("WARPTUNE_CPU", wt_cpu_has(WT_CPU_NEON) ? "avx2" : "neon", TRUE);
    assert_false(wt_cpu_choose(&level, &error));
    assert_contains(error.message, "this processor goes up to");
    g_unsetenv("WARPTUNE_CPU");
}

TEST(products_are_exact_at_every_level_and_shape) {
    static const size_t SHAPES[][3] = {{1, 1, 1}, {5, 45, 20}, {13, 300, 49}, {9, 513, 24}};
    g_autoptr(gsl_rng) random = wt_random_stream(1, "products");
    for (size_t shape = 0; shape < G_N_ELEMENTS(SHAPES); shape++) {
        size_t rows = SHAPES[shape][0], inner = SHAPES[shape][1], columns = SHAPES[shape][2];
        WT_AUTO(wt_sequence) first = random_sequence(random, rows, inner, true);
        WT_AUTO(wt_sequence) second = random_sequence(random, inner, columns, true);
        WT_AUTO(wt_sequence) product = random_sequence(random, rows, columns, true);
        for (int level = 0; kernels_number(level); level++) {
            kernels_number(level)->multiply(
                &(wt_product_job){first->values, second->values, rows, inner, columns},
                product->values);
            for (size_t i = 0; i < rows * columns; i++) {
                float sum = 0;
                for (size_t k = 0; k < inner; k++)
                    sum += wt_sequence_frame(first, i / columns)[k] *
                           wt_sequence_frame(second, k)[i % columns];
                assert_near(product->values[i], sum, 0);
            }
        }
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(distances_median_and_mean_match_their_definitions),
        cmocka_unit_test(the_median_is_exact_in_a_narrow_bracket_or_all_tied),
        cmocka_unit_test(a_bracket_that_misses_says_so),
        cmocka_unit_test(half_floats_have_known_values_and_round_to_even),
        cmocka_unit_test(sixteen_bits_resolve_close_frames_at_any_scale),
        cmocka_unit_test(a_matrix_is_the_same_on_any_number_of_threads),
        cmocka_unit_test(paths_are_the_cheapest_of_all_on_tiny_inputs),
        cmocka_unit_test(every_level_finds_the_same_cheapest_path_across_strips),
        cmocka_unit_test(ties_prefer_the_diagonal),
        cmocka_unit_test(the_level_can_be_forced),
        cmocka_unit_test(products_are_exact_at_every_level_and_shape),
    };
    return RUN_TESTS(tests);
}
