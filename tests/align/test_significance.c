/* Confidence follows the index's size, the query's length and the other entries' scores. */
#include "align/retrieval/engine/significance.h"
#include "tests/support.h"

static const wt_retrieval_design DESIGN = {.calibration = {10, 1}, .background = {5, 0.5, -1, 1}};
enum { LISTED = 30 };

/* `right` scores of 20, and then wrong ones that fall by 0.1 from `wrong`. */
static double midpoint_for(size_t entries, double length, size_t right, double wrong) {
    double scores[LISTED];
    for (size_t i = 0; i < LISTED; i++)
        scores[i] = i < right ? 20 : wrong - 0.1 * (double)(i - right);
    return wt_null_model_fit(&DESIGN, entries, length, scores, MIN(entries, LISTED)).midpoint;
}

TEST(confidence_is_one_over_one_plus_the_expected_number_of_wrong_hits) {
    wt_null_model null = {10, 2};
    assert_near(wt_null_model_confidence(null, 10), 0.5, 0);
    assert_near(wt_null_model_confidence(null, 10 + 2 * log(9)), 0.9, 1e-12);
}

TEST(without_other_scores_size_and_length_set_the_midpoint) {
    assert_near(wt_null_model_fit(&DESIGN, 1000, 1, NULL, 0).midpoint, 10, 0);
    assert_near(wt_null_model_fit(&DESIGN, 100000, 1, NULL, 0).midpoint, 10 + 0.5 * log(100),
                1e-12);
    assert_near(wt_null_model_fit(&DESIGN, 1000, 0.25, NULL, 0).midpoint, 10 + log(4), 1e-12);
    assert_near(midpoint_for(1, 1, 1, 0), 7.5, 0);
}

TEST(the_midpoint_follows_the_tenth_best_score) {
    assert_near(midpoint_for(1000, 1, 0, 5.9), 10, 1e-12);
    assert_near(midpoint_for(1000, 1, 1, 8.8), 13, 1e-12);
}

TEST(many_versions_of_one_song_are_not_taken_for_the_background) {
    assert_near(midpoint_for(1000, 1, 15, 5), 10, 1e-12);
    assert_below(midpoint_for(1000, 1, LISTED, 0), 20);
}

TEST(songs_that_fit_alike_share_the_chance_but_versions_of_one_do_not) {
    wt_null_model null = {0, 1};
    const double ALIKE[] = {10, 9.9, 9.8, 8, 6.5}, VERSIONS[] = {10, 9.9, 9.8, 3},
                 COPIES[] = {10, 10};
    double against = exp(-10) + exp(-0.1) + exp(-0.2) + exp(-2) + exp(-3.5);
    assert_near(wt_contested_confidence(null, ALIKE, 5, 0), 1 / (1 + against), 1e-12);
    assert_below(0.99, wt_contested_confidence(null, VERSIONS, 4, 2));
    assert_below(wt_contested_confidence(null, VERSIONS, 4, 3), 0.01);
    assert_below(0.99, wt_contested_confidence(null, COPIES, 2, 1));
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(confidence_is_one_over_one_plus_the_expected_number_of_wrong_hits),
        cmocka_unit_test(without_other_scores_size_and_length_set_the_midpoint),
        cmocka_unit_test(the_midpoint_follows_the_tenth_best_score),
        cmocka_unit_test(many_versions_of_one_song_are_not_taken_for_the_background),
        cmocka_unit_test(songs_that_fit_alike_share_the_chance_but_versions_of_one_do_not),
    };
    return RUN_TESTS(tests);
}
