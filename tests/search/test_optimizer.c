#include "search/optimizer/acquisition.h"
#include "search/optimizer/model.h"
#include "search/optimizer/test_functions.h"
#include "tests/support.h"

#define UNIT                                                                                       \
    { WT_DIMENSION_REAL, 0, 1, false }

/* The second coordinate does nothing, and the third is a category. */
static const wt_space MIXED = {3, {UNIT, UNIT, {WT_DIMENSION_CATEGORY, 0, 2, false}}};

static double mixed_value(const double *at) {
    return sin(5 * at[0]) + (at[2] == 1 ? 0 : 1);
}

static void observe(wt_sample *samples, size_t count) {
    g_autoptr(gsl_rng) random = wt_random_stream(1, "observations");
    for (size_t i = 0; i < count; i++) {
        samples[i].position = wt_space_draw(&MIXED, random);
        samples[i].value = mixed_value(samples[i].position.at);
    }
}

static wt_optimizer *new_optimizer(const wt_space *space, size_t trials, uint64_t seed) {
    wt_strategy strategy = {.seed = seed, .schedule = wt_schedule_for(trials)};
    return wt_optimizer_new(space, &strategy, &(wt_error){0});
}

static bool tell(wt_optimizer *optimizer, const wt_point *point, double value, wt_error *error) {
    return wt_optimizer_tell(optimizer, &(wt_observation){*point, value, 0}, error);
}

TEST(gradients_agree_with_finite_differences) {
    const double STEP = 1e-5;
    wt_sample samples[20];
    observe(samples, 20);
    WT_AUTO(wt_gp) gp = wt_gp_fit(&MIXED, samples, 20, false);
    double at[] = {-1, 0.3, 0.5, 0.2, -1.5, -3}, gradient[6];
    wt_gp_loss(gp, at, gradient);
    for (int k = 0; k < 6; k++) {
        at[k] += STEP;
        double above = wt_gp_loss(gp, at, NULL);
        at[k] -= 2 * STEP;
        assert_near(gradient[k], (above - wt_gp_loss(gp, at, NULL)) / (2 * STEP), 1e-5);
        at[k] += STEP;
    }
    for (int k = 0; k < 2; k++) {
        wt_position position = {{0.3, 0.6, 1}};
        wt_prediction slopes[3], here = wt_gp_predict(gp, &position, slopes);
        position.at[k] += STEP;
        wt_prediction there = wt_gp_predict(gp, &position, NULL);
        assert_near(slopes[k].mean, (there.mean - here.mean) / STEP, 1e-3);
        assert_near(slopes[k].deviation, (there.deviation - here.deviation) / STEP, 1e-3);
    }
}

TEST(two_points_give_the_matern_posterior) {
    wt_sample samples[] = {{{{0}}, -1}, {{{1}}, 1}};
    WT_AUTO(wt_gp) gp = wt_gp_fit(&(wt_space){1, {UNIT}}, samples, 2, false);
    wt_gp_loss(gp, (double[]){0, 0, -25, -25}, NULL);
    /* (1 + r + r^2 / 3) exp(-r), where r = sqrt(5) d */
    const double AT_ONE = 0.5239941088, AT_TWO = 0.1386602191;
    assert_near(wt_gp_mean(gp, &(wt_position){{2}}), (AT_ONE - AT_TWO) / (1 - AT_ONE), 1e-6);
}

TEST(the_fit_predicts_unseen_points_and_finds_the_idle_parameter) {
    wt_sample samples[80];
    wt_observation history[80];
    observe(samples, 80);
    WT_AUTO(wt_gp) gp = wt_gp_fit(&MIXED, samples, 60, false);
    for (int i = 0; i < 80; i++) {
        wt_prediction predicted = wt_gp_predict(gp, &samples[i].position, NULL);
        assert_near(predicted.mean, samples[i].value, 0.05);
        assert_below(predicted.deviation, 0.05);
        history[i] =
            (wt_observation){wt_point_at(&MIXED, &samples[i].position), samples[i].value, 0};
    }
    double importance[3];
    wt_parameter_importance(&MIXED, history, 80, 1, importance);
    assert_true(importance[0] > 0.4 && importance[1] < 0.01 && importance[2] > 0.15);
}

TEST(log_expected_improvement_has_known_values_far_into_the_tail) {
    wt_prediction slope;
    assert_near(wt_log_expected_improvement((wt_prediction){0, 1}, 0, &slope), -log(2 * G_PI) / 2,
                1e-12);
    assert_near(wt_log_expected_improvement((wt_prediction){1, 1e-9}, 3, &slope), log(2), 1e-12);
    assert_near(wt_log_expected_improvement((wt_prediction){2, 1}, 0, &slope), log(0.008490702617),
                1e-9);
    /* It tends to pdf(z) / z^2. */
    assert_near(wt_log_expected_improvement((wt_prediction){100, 1}, 0, &slope),
                -5000 - log(2 * G_PI) / 2 - log(1e4), 1e-3);
    assert_near(slope.mean, -100, 0.03);
}

TEST(a_long_search_models_its_best_and_latest_trials) {
    static wt_observation history[400];
    for (int i = 0; i < 400; i++)
        history[i] = (wt_observation){{{i / 400.0}}, i == 399 ? (double)NAN : fabs(i - 100.2), 0};
    g_autoptr(gsl_rng) random = wt_random_stream(1, "model");
    g_autoptr(GArray) samples = wt_model_samples(&(wt_space){1, {UNIT}}, history, 400, 30, random);
    assert_int_equal(samples->len, 30);
    assert_near(g_array_index(samples, wt_sample, 0).position.at[0], 0.25, 0);
    assert_near(g_array_index(samples, wt_sample, 29).position.at[0], 399 / 400.0, 0);
    assert_true(isfinite(g_array_index(samples, wt_sample, 29).value));
}

TEST(the_optimizer_finds_known_minima) {
    assert_near(WT_BRANIN.value(&(wt_point){{(G_PI + 5) / 15, 2.275 / 15}}), WT_BRANIN.minimum,
                1e-5);
    assert_near(
        WT_HARTMANN_6.value(&(wt_point){{0.20169, 0.150011, 0.476874, 0.275332, 0.311652, 0.6573}}),
        WT_HARTMANN_6.minimum, 1e-5);
    assert_near(wt_test_function_minimize(&WT_BRANIN, true, 1), WT_BRANIN.minimum, 0.01);
    assert_below(wt_test_function_minimize(&WT_PLATEAU_30, true, 1), 1.25 * WT_PLATEAU_30.minimum);
    assert_below(2 * WT_PLATEAU_30.minimum, wt_test_function_minimize(&WT_PLATEAU_30, false, 1));
}

/* As with a tuned design in a new place: four parameters have far to go, and any move of the others
 * does a little harm. */
TEST(from_a_start_it_finds_the_few_parameters_that_matter) {
    wt_space space = {.count = 40};
    wt_point start = {0};
    for (size_t k = 0; k < space.count; k++) {
        space.dimensions[k] = (wt_dimension)UNIT;
        start.at[k] = k < 4 ? 0 : 0.5;
    }
    wt_strategy strategy = {.seed = 1, .schedule = wt_schedule_for(60), .start = &start};
    WT_AUTO(wt_optimizer) optimizer = wt_optimizer_new(&space, &strategy, &(wt_error){0});
    g_autoptr(gsl_rng) random = wt_random_stream(1, "noise");
    double lowest = HUGE_VAL;
    wt_point point;
    for (int i = 0; i < 60 && wt_optimizer_ask(optimizer, &point); i++) {
        double value = 0;
        for (size_t k = 0; k < space.count; k++)
            value += k < 4 ? pow(point.at[k] - 0.6, 2) : 0.1 * fabs(point.at[k] - 0.5);
        lowest = fmin(lowest, value);
        assert_true(
            tell(optimizer, &point, value + gsl_ran_gaussian(random, 0.02), &(wt_error){0}));
    }
    assert_below(lowest, 0.4); /* from 1.44, of which each of the four has 0.36 */
}

TEST(with_few_parameters_it_leaves_the_basin_of_its_start_and_reaches_a_bound) {
    const wt_space space = {2, {UNIT, UNIT}};
    wt_strategy strategy = {
        .seed = 1, .schedule = wt_schedule_for(40), .start = &(wt_point){{0.1, 0.5}}};
    WT_AUTO(wt_optimizer) optimizer = wt_optimizer_new(&space, &strategy, &(wt_error){0});
    wt_observation best = {.value = HUGE_VAL};
    wt_point point;
    for (int i = 0; i < 40 && wt_optimizer_ask(optimizer, &point); i++) {
        double value = point.at[1] - exp(-pow(10 * point.at[0] - 1, 2)) -
                       2 * exp(-pow(10 * point.at[0] - 8.5, 2));
        best = value < best.value ? (wt_observation){point, value, 0} : best;
        assert_true(tell(optimizer, &point, value, &(wt_error){0}));
    }
    assert_near(best.point.at[0], 0.85, 0.02);
    assert_near(best.point.at[1], 0, 0);
}

TEST(steps_stay_in_the_space_and_move_few_parameters_far_or_many_a_little) {
    wt_space space = {.count = 40};
    wt_position from = {0};
    for (size_t k = 0; k < space.count; k++) {
        space.dimensions[k] = (wt_dimension)UNIT;
        from.at[k] = (double)(k % 2);
    }
    g_autoptr(gsl_rng) random = wt_random_stream(1, "steps");
    double squares[2] = {0}, steps[2] = {0}; /* of few parameters, and of most */
    for (int i = 0; i < 2000; i++) {
        wt_position to = wt_space_step(&space, from, 0.05, random);
        double square = 0, moved = 0;
        for (size_t k = 0; k < space.count; k++) {
            assert_true(to.at[k] >= 0 && to.at[k] <= 1);
            square += pow(to.at[k] - from.at[k], 2);
            moved += to.at[k] != from.at[k];
        }
        squares[moved > 10] += square;
        steps[moved > 10]++;
    }
    for (int most = 0; most < 2; most++)
        assert_near(squares[most] / steps[most], 40 * 0.05 * 0.05, 0.025);
}

TEST(every_point_of_a_small_space_comes_once_whatever_the_values) {
    const wt_space SMALL = {
        2, {{WT_DIMENSION_INTEGER, 1, 9, true}, {WT_DIMENSION_CATEGORY, 0, 2, false}}};
    for (uint64_t kind = 0; kind < 4; kind++) {
        WT_AUTO(wt_optimizer) optimizer = new_optimizer(&SMALL, 50, kind);
        int visits[10][3] = {0}, trials = 0;
        for (wt_point point; wt_optimizer_ask(optimizer, &point); trials++) {
            assert_int_equal(++visits[(int)point.at[0]][(int)point.at[1]], 1);
            double values[] = {pow(point.at[0] - 4, 2) + point.at[1], 0.5, NAN,
                               trials % 2 ? 1e308 : -1e308};
            assert_true(tell(optimizer, &point, values[kind], &(wt_error){0}));
        }
        assert_int_equal(trials, 27);
    }
}

TEST(each_category_of_the_best_trial_is_switched_after_the_opening) {
    WT_AUTO(wt_optimizer) optimizer = new_optimizer(&MIXED, 30, 1);
    wt_error error = {0};
    for (int i = 0; i < 10; i++) /* level 1 has had bad luck */
        assert_true(tell(optimizer, &(wt_point){{i / 10.0, 0.5, i % 2}}, i % 2 ? 99 : i, &error));
    wt_point point;
    assert_true(wt_optimizer_ask(optimizer, &point));
    assert_true(wt_points_equal(&MIXED, &point, &(wt_point){{0, 0.5, 1}}));
}

TEST(a_new_optimizer_that_is_told_the_same_goes_on_the_same) {
    WT_AUTO(wt_optimizer) first = new_optimizer(&MIXED, 30, 3);
    WT_AUTO(wt_optimizer) second = new_optimizer(&MIXED, 30, 3);
    wt_error error = {0};
    wt_point point, other;
    for (int i = 0; i < 20; i++)
        assert_true(wt_optimizer_ask(first, &point) &&
                    tell(first, &point, mixed_value(point.at), &error) &&
                    tell(second, &point, mixed_value(point.at), &error));
    assert_true(wt_optimizer_ask(first, &point) && wt_optimizer_ask(second, &other));
    assert_true(wt_points_equal(&MIXED, &point, &other));
    assert_true(wt_optimizer_ask(second, &other)); /* while the first is awaited */
    assert_false(wt_points_equal(&MIXED, &point, &other));
    assert_false(tell(first, &(wt_point){{0.5, 1.5, 0}}, 1, &error));
    assert_contains(error.message, "parameter 2 is 1.5");
    assert_null(new_optimizer(&(wt_space){1, {{WT_DIMENSION_REAL, 0, 1, true}}}, 10, 1));
}

TEST(values_are_rounded_to_a_thousandth_of_their_range_or_finer) {
    g_autoptr(gsl_rng) random = wt_random_stream(1, "ranges");
    for (int i = 0; i < 2000; i++) {
        double low = pow(10, gsl_ran_flat(random, -9, 9));
        double high = low * (1 + pow(10, gsl_ran_flat(random, -7, 4)));
        wt_space space = {1, {{WT_DIMENSION_REAL, low, high, i % 2}}};
        wt_position drawn = wt_space_draw(&space, random);
        wt_point point = wt_point_at(&space, &drawn);
        assert_near(wt_position_of(&space, &point).at[0], drawn.at[0], 0.00051);
    }
    wt_space narrow = {1, {{WT_DIMENSION_REAL, 440, 440.05, false}}};
    assert_near(wt_point_at(&narrow, &(wt_position){{1 / 3.0}}).at[0], 440.01667, 0);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(gradients_agree_with_finite_differences),
        cmocka_unit_test(two_points_give_the_matern_posterior),
        cmocka_unit_test(the_fit_predicts_unseen_points_and_finds_the_idle_parameter),
        cmocka_unit_test(log_expected_improvement_has_known_values_far_into_the_tail),
        cmocka_unit_test(a_long_search_models_its_best_and_latest_trials),
        cmocka_unit_test(the_optimizer_finds_known_minima),
        cmocka_unit_test(from_a_start_it_finds_the_few_parameters_that_matter),
        cmocka_unit_test(with_few_parameters_it_leaves_the_basin_of_its_start_and_reaches_a_bound),
        cmocka_unit_test(steps_stay_in_the_space_and_move_few_parameters_far_or_many_a_little),
        cmocka_unit_test(every_point_of_a_small_space_comes_once_whatever_the_values),
        cmocka_unit_test(each_category_of_the_best_trial_is_switched_after_the_opening),
        cmocka_unit_test(a_new_optimizer_that_is_told_the_same_goes_on_the_same),
        cmocka_unit_test(values_are_rounded_to_a_thousandth_of_their_range_or_finer),
    };
    return RUN_TESTS(tests);
}
