#include "eval/metrics/alignment.h"
#include "eval/metrics/statistics.h"
#include "tests/support.h"

#define VALUES(...)                                                                                \
    ((wt_values){(const double[]){__VA_ARGS__}, sizeof((double[]){__VA_ARGS__}) / sizeof(double)})

TEST(event_error_clips_and_counts_points_outside_the_map) {
    wt_time_map map = {(wt_time_point[]){{1, 1}, {5, 5}}, 2, 2};
    wt_time_map truth = {(wt_time_point[]){{0.5, 0.5}, {2, 2.04}, {3, 2.8}, {4, 9}}, 4, 4};
    wt_event_errors errors = wt_event_error(&map, &truth);
    assert_near(errors.mean, (0.5 + 0.04 + 0.2 + 0.5) / 4, 1e-12);
    assert_near(errors.on_time, 0.25, 0);
}

TEST(path_error_is_in_the_scores_time_and_ignores_coverage) {
    wt_time_map truth = {(wt_time_point[]){{0, 0}, {100, 200}}, 2, 2};
    wt_time_map path = {(wt_time_point[]){{0, 0}, {1, 2.2}, {5, 4}}, 3, 3};
    assert_near(wt_path_error(&path, &truth), (0 + 0.1 + 0.5) / 3, 1e-12);
}

TEST(with_jumps_any_copy_at_any_visit_is_right) {
    wt_time_map first = {(wt_time_point[]){{0, 0}, {10, 10}}, 2, 2},
                again = {(wt_time_point[]){{0, 10.1}, {5, 15.1}}, 2, 2};
    wt_section_map map = {(wt_time_map *[]){&first, &again}, 2};
    /* An event that is played twice, one with two copies, and one that is never reached. */
    wt_time_map truth = {(wt_time_point[]){{2, 2}, {2, 12}, {4, 14.08}, {24, 14.08}, {30, 16}}, 5,
                         5};
    wt_event_errors errors = wt_section_event_error(&map, &truth);
    assert_near(errors.mean, (0 + 0.1 + 0.02 + 0.5) / 4, 1e-12);
    assert_near(errors.on_time, 0.5, 0);
    wt_time_map path = {(wt_time_point[]){{3.1, 13.04}, {24.5, 14.38}}, 2, 2};
    assert_near(wt_path_error(&path, &truth), (0.1 + 0.4375) / 2, 1e-9);
}

/* The expected values of these two are SciPy's. */
TEST(the_paired_t_test_has_known_answers) {
    wt_t_test test =
        wt_paired_t_test(VALUES(1.1, 2.3, 2.9, 4.4, 5.0), VALUES(1.0, 2.0, 3.1, 3.8, 4.1));
    assert_near(test.difference, 0.34, 1e-12);
    assert_near(test.p, 0.150172090, 1e-8);
    assert_near(wt_paired_t_test(VALUES(1, 2), VALUES(1, 2)).p, 1, 0);
    assert_near(wt_paired_t_test(VALUES(2, 3, 4), VALUES(1, 2, 3)).p, 0, 1e-12);
}

TEST(kendall_corrects_for_ties) {
    assert_near(wt_kendall_tau(VALUES(12, 2, 1, 12, 2), VALUES(1, 4, 7, 1, 0)),
                -0.47140452079103173, 1e-12);
    assert_near(wt_kendall_tau(VALUES(1, 2, 3), VALUES(5, 6, 7)), 1, 0);
    assert_true(isnan(wt_kendall_tau(VALUES(1, 1), VALUES(1, 2))));
}

TEST(auroc_equals_the_count_of_pairs_with_ties_as_halves) {
    assert_near(wt_auroc(VALUES(1, 2, 3), VALUES(2, 4)), 4.5 / 6, 1e-12);
    g_autoptr(gsl_rng) random = wt_random_stream(1, "auroc");
    for (int trial = 0; trial < 50; trial++) {
        double costs[20], wins = 0;
        for (int i = 0; i < 20; i++)
            costs[i] = (double)gsl_rng_uniform_int(random, 6);
        for (int i = 0; i < 8; i++)
            for (int j = 8; j < 20; j++)
                wins += costs[i] < costs[j] ? 1 : costs[i] == costs[j] ? 0.5 : 0;
        assert_near(wt_auroc((wt_values){costs, 8}, (wt_values){costs + 8, 12}), wins / 96, 1e-12);
    }
}

TEST(a_tie_in_rank_goes_against_the_right_answer) {
    assert_near(wt_reciprocal_rank(2, VALUES(3, 4)), 1, 0);
    assert_near(wt_reciprocal_rank(2, VALUES(1, 2, 3)), 1.0 / 3, 0);
}

TEST(the_bootstrap_and_the_logistic_fit_recover_normal_theory) {
    enum { COUNT = 2000 };
    g_autoptr(gsl_rng) random = wt_random_stream(1, "normal");
    double good[COUNT], bad[COUNT], midpoint = 0, width = 0;
    for (int i = 0; i < COUNT; i++) {
        good[i] = gsl_ran_ugaussian(random);
        bad[i] = 2 + gsl_ran_ugaussian(random);
    }
    wt_estimate mean = wt_bootstrap_mean((wt_values){good, COUNT}, 1);
    assert_near(mean.high - mean.low, 2 * 1.96 / sqrt(COUNT), 0.01);
    wt_estimate auroc = wt_bootstrap_auroc((wt_values){good, 300}, (wt_values){bad, 300}, 1);
    assert_true(auroc.low < 0.9214 && 0.9214 < auroc.high && auroc.high - auroc.low < 0.06);
    assert_true(
        wt_fit_logistic((wt_values){good, COUNT}, (wt_values){bad, COUNT / 4}, &midpoint, &width));
    assert_near(midpoint, 1, 0.1);
    assert_near(width, 0.5, 0.06);
    assert_false(
        wt_fit_logistic((wt_values){bad, COUNT}, (wt_values){good, COUNT}, &midpoint, &width));
}

TEST(the_best_threshold_lies_between_the_classes) {
    assert_near(wt_best_threshold(VALUES(1, 2, 3, 9), VALUES(5, 6, 7)), 4, 0);
    assert_true(isnan(wt_best_threshold(VALUES(1), (wt_values){0})));
}

TEST(the_signed_rank_test_has_its_known_values) {
    /* Darwin's plants: 676 of the 2^15 choices of signs are as extreme on each side. */
    const double DARWIN[] = {6, 8, 14, 16, 23, 24, 28, 29, 41, -48, 49, 56, 60, -67, 75};
    assert_near(wt_signed_rank_test((wt_values){DARWIN, 15}).p, 1352.0 / 32768, 1e-12);
    const double TIED[] = {-1, -1, 0, -1e9, -2};
    wt_t_test tied = wt_signed_rank_test((wt_values){TIED, 5});
    assert_near(tied.p, 2.0 / 16, 1e-12);
    assert_near(tied.difference, -2.5, 1e-12);
    double many[300];
    for (int i = 0; i < 300; i++)
        many[i] = i % 5 < 3 ? i + 1 : -(i + 1);
    assert_near(wt_signed_rank_test((wt_values){many, 300}).p, 0.00394165, 1e-7);
}

TEST(copies_of_a_song_do_not_narrow_an_interval) {
    double values[80], songs[80];
    for (int i = 0; i < 80; i++)
        values[i] = songs[i] = i % 8;
    wt_estimate once = wt_bootstrap_groups((wt_values){values, 8}, (wt_values){songs, 8}, 1),
                often = wt_bootstrap_groups((wt_values){values, 80}, (wt_values){songs, 80}, 1);
    assert_near(once.high - once.low, 2 * 1.96 * sqrt(5.25 / 8), 0.3);
    assert_near(often.high - often.low, once.high - once.low, 1e-9);
    assert_true(isnan(wt_bootstrap_groups((wt_values){values, 5}, (wt_values){songs, 5}, 1).low));
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_signed_rank_test_has_its_known_values),
        cmocka_unit_test(copies_of_a_song_do_not_narrow_an_interval),
        cmocka_unit_test(event_error_clips_and_counts_points_outside_the_map),
        cmocka_unit_test(with_jumps_any_copy_at_any_visit_is_right),
        cmocka_unit_test(path_error_is_in_the_scores_time_and_ignores_coverage),
        cmocka_unit_test(the_paired_t_test_has_known_answers),
        cmocka_unit_test(kendall_corrects_for_ties),
        cmocka_unit_test(auroc_equals_the_count_of_pairs_with_ties_as_halves),
        cmocka_unit_test(a_tie_in_rank_goes_against_the_right_answer),
        cmocka_unit_test(the_bootstrap_and_the_logistic_fit_recover_normal_theory),
        cmocka_unit_test(the_best_threshold_lies_between_the_classes),
    };
    return RUN_TESTS(tests);
}
