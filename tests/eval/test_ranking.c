/* Ranking metrics, against answers worked out by hand. */
#include "eval/metrics/ranking.h"
#include "tests/support.h"

#define SCORES(...) ((wt_values){(double[]){__VA_ARGS__}, G_N_ELEMENTS(((double[]){__VA_ARGS__}))})
static const wt_values NONE = {0};

TEST(the_first_rank_counts_ties_against_it) {
    assert_near(wt_first_rank(SCORES(2, 9), SCORES(8, 1)), 1, 0);
    assert_near(wt_first_rank(SCORES(5), SCORES(7, 5, 4, 6)), 4, 0);
    assert_near(wt_first_rank(SCORES(5), NONE), 1, 0);
    assert_true(isnan(wt_first_rank(NONE, SCORES(1))));
}

TEST(average_precision_counts_answers_that_were_not_found) {
    /* Right, wrong, right, wrong, wrong, right. */
    assert_near(wt_average_precision(SCORES(1, 6, 4), SCORES(5, 3, 2), 3),
                (1 + 2.0 / 3 + 3.0 / 6) / 3, 1e-12);
    assert_near(wt_average_precision(SCORES(6), SCORES(5), 4), 0.25, 0);
    assert_near(wt_average_precision(SCORES(1, 1), SCORES(1, 1), 2), (1.0 / 3 + 2.0 / 4) / 2,
                1e-12);
    assert_near(wt_average_precision(NONE, SCORES(1), 1), 0, 0);
}

TEST(a_miss_is_within_no_rank) {
    assert_near(wt_share_within(SCORES(1, 3, 4, NAN), 1, 3), 0.5, 0);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_first_rank_counts_ties_against_it),
        cmocka_unit_test(average_precision_counts_answers_that_were_not_found),
        cmocka_unit_test(a_miss_is_within_no_rank),
    };
    return RUN_TESTS(tests);
}
