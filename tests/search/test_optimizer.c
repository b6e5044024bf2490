#include "search/design_space.h"
#include "search/gaussian_process.h"
#include "search/test_functions.h"
#include "tests/support.h"

/* The second coordinate does nothing, and the third is a category. */
static const wt_space MIXED = {3, {0, 0, 3}};

static double mixed_value(const wt_point *point) {
    return sin(5 * point->at[0]) + (point->at[2] == 1 ? 0 : 1);
}

static void observe(wt_observation *history, size_t count) {
    g_autoptr(gsl_rng) random = wt_random_stream(1, "observations");
    for (size_t i = 0; i < count; i++) {
        history[i].point = wt_space_draw(&MIXED, random);
        history[i].value = mixed_value(&history[i].point);
    }
}

TEST(the_gradient_of_the_loss_agrees_with_finite_differences) {
    wt_observation history[20];
    observe(history, 20);
    WT_AUTO(wt_gp) gp = wt_gp_fit(&MIXED, history, 20);
    double at[] = {-1, 0.3, 0.5, 0.2, -3}, gradient[5];
    wt_gp_loss(gp, at, gradient);
    for (int k = 0; k < 5; k++) {
        at[k] += 1e-5;
        double above = wt_gp_loss(gp, at, NULL);
        at[k] -= 2e-5;
        assert_near(gradient[k], (above - wt_gp_loss(gp, at, NULL)) / 2e-5, 1e-5);
        at[k] += 1e-5;
    }
}

TEST(two_points_give_the_matern_posterior) {
    wt_observation history[] = {{{{0}}, -1}, {{{1}}, 1}};
    WT_AUTO(wt_gp) gp = wt_gp_fit(&(wt_space){1, {0}}, history, 2);
    wt_gp_loss(gp, (double[]){0, 0, -25}, NULL);
    const double AT_ONE = 0.5239941088,
                 AT_TWO = 0.1386602191; /* (1 + r + r^2 / 3) exp(-r), r = sqrt(5) d */
    assert_near(wt_gp_predict(gp, &(wt_point){{2}}, NULL), (AT_ONE - AT_TWO) / (1 - AT_ONE), 1e-6);
}

TEST(the_fit_predicts_unseen_points_and_finds_the_idle_parameter) {
    wt_observation history[80];
    observe(history, 80);
    WT_AUTO(wt_gp) gp = wt_gp_fit(&MIXED, history, 60);
    for (int i = 60; i < 80; i++) {
        double deviation = 0;
        assert_near(wt_gp_predict(gp, &history[i].point, &deviation), history[i].value, 0.05);
        assert_below(deviation, 0.05);
    }
    double importance[3];
    wt_parameter_importance(&MIXED, history, 80, 1, importance);
    assert_true(importance[0] > 0.4 && importance[1] < 0.01 && importance[2] > 0.15);
}

TEST(expected_improvement_has_known_values) {
    assert_near(wt_expected_improvement(0, 1, 0), 1 / sqrt(2 * G_PI), 1e-12);
    assert_near(wt_expected_improvement(1, 1e-9, 3), 2, 1e-12);
}

TEST(the_optimizer_finds_the_minimum_of_branin) {
    assert_near(WT_BRANIN.value(&(wt_point){{(G_PI + 5) / 15, 2.275 / 15}}), WT_BRANIN.minimum,
                1e-5);
    assert_near(
        WT_HARTMANN_6.value(&(wt_point){{0.20169, 0.150011, 0.476874, 0.275332, 0.311652, 0.6573}}),
        WT_HARTMANN_6.minimum, 1e-5);
    assert_near(wt_test_function_minimize(&WT_BRANIN, true, 1), WT_BRANIN.minimum, 0.01);
}

TEST(a_constant_objective_does_no_harm) {
    wt_observation history[14];
    for (size_t i = 0; i < 14; i++) {
        history[i] =
            (wt_observation){wt_optimizer_propose(&MIXED, (wt_schedule){4, 5}, history, i, 1), 0.5};
        assert_true(history[i].point.at[0] >= 0 && history[i].point.at[0] <= 1 &&
                    history[i].point.at[2] < 3);
    }
}

static bool narrow(const char *text, wt_design_space *space, wt_error *error) {
    json_auto_t *json = wt_json_parse(text, "space", error);
    return wt_design_space_from_json(NULL, json, space, error);
}

TEST(a_space_is_narrowed_by_values_lists_and_ranges) {
    wt_design_space space;
    wt_error error = {0};
    assert_true(narrow("{\"features\": \"chroma\", \"time_scale\": [\"frames\"], \"norm\": "
                       "[\"max\", \"l1\"], \"penalty\": [1, 2], \"gully\": 0.5}",
                       &space, &error));
    assert_int_equal(space.options.space.dimensions, 5);
    wt_point point = {{1, 0, 2, 0.25, 0}}, located;
    wt_design design = wt_design_at(&space, &point);
    assert_true(design.paper.features == WT_FEATURES_CHROMA && design.paper.zscore &&
                design.paper.norm == WT_NORM_MAX);
    assert_true(design.paper.penalty == 1.25 && design.paper.gully == 0.5);
    assert_true(wt_design_locate(&space, &design, &located, &error));
    assert_memory_equal(&located, &point, sizeof point);
    assert_false(narrow("{\"penalty\": [1, 9]}", &space, &error));
    assert_contains(error.message, "penalty is 9");
    assert_false(narrow("{\"gulley\": 1}", &space, &error));
    assert_contains(error.message, "unknown key \"gulley\"");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_gradient_of_the_loss_agrees_with_finite_differences),
        cmocka_unit_test(two_points_give_the_matern_posterior),
        cmocka_unit_test(the_fit_predicts_unseen_points_and_finds_the_idle_parameter),
        cmocka_unit_test(expected_improvement_has_known_values),
        cmocka_unit_test(the_optimizer_finds_the_minimum_of_branin),
        cmocka_unit_test(a_constant_objective_does_no_harm),
        cmocka_unit_test(a_space_is_narrowed_by_values_lists_and_ranges),
    };
    return RUN_TESTS(tests);
}
