/* Confidence follows what the query's decoys score, and the results that are no match. */
#include "align/retrieval/engine/significance.h"
#include "align/retrieval/span.h"
#include "tests/support.h"

#include <gsl/gsl_sort_vector_double.h>

/* The midpoint is twice the background. */
static const wt_retrieval_design DESIGN = {.calibration = {10, 1}, .background = {5, 0.5, 2}};
static const double DECOYS[] = {1, 4, 2, 3, 3, 0};

static wt_null_model fit(size_t entries, const double *results, size_t count, double doubt) {
    return wt_null_model_fit(
        &DESIGN, (wt_query_scores){entries, DECOYS, results, G_N_ELEMENTS(DECOYS), count, doubt});
}

TEST(confidence_is_one_over_one_plus_the_expected_number_of_wrong_hits) {
    wt_null_model null = {.midpoint = 10, .width = 2};
    assert_near(wt_null_model_confidence(null, 10), 0.5, 0);
    assert_near(wt_null_model_confidence(null, 10 + 2 * log(9)), 0.9, 1e-12);
}

TEST(the_best_decoys_set_the_midpoint_and_without_them_it_is_fixed) {
    const double RESULT[] = {5};
    assert_near(fit(1, RESULT, 1, 0).midpoint, 6, 1e-12);
    assert_near(fit(1000, RESULT, 1, 0).midpoint, 6 + log(100), 1e-12);
    assert_near(fit(1, RESULT, 1, 3).midpoint, 9, 1e-12);
    assert_near(wt_null_model_confidence(fit(1, RESULT, 1, INFINITY), 1e6), 0, 0);
    wt_query_scores alone = {1000, NULL, RESULT, 0, 1, 0};
    assert_near(wt_null_model_fit(&DESIGN, alone).midpoint, 10, 0);
}

TEST(results_that_are_no_match_join_the_background_whatever_gaps_lie_below) {
    const double RESULTS[] = {7.5, 7, 6, 5, 5, -20, -21, -90};
    assert_near(fit(8, RESULTS, 8, 0).background, (7 + 6 + 5 + 5) / 4.0, 1e-12);
    assert_near(fit(8, RESULTS, 5, 0).background, (7 + 6 + 5 + 5) / 4.0, 1e-12);
}

TEST(versions_of_one_song_do_not_raise_it_however_many_there_are) {
    double results[30];
    for (size_t right = 1; right <= G_N_ELEMENTS(results); right++) {
        for (size_t i = 0; i < G_N_ELEMENTS(results); i++)
            results[i] = i < right ? 20 - 0.1 * (double)i : 2;
        assert_near(fit(10, results, G_N_ELEMENTS(results), 0).background, 3, 1e-12);
    }
}

/* Wrong results and decoys from one distribution, at any level and in an index of any size. */
TEST(few_queries_without_an_answer_get_a_match) {
    enum { QUERIES = 400, MOST_ENTRIES = 200 };
    WT_AUTO(wt_retrieval_design) design =
        wt_retrieval_design_load("cover", "default", &(wt_error){0});
    g_autoptr(gsl_rng) random = wt_random_stream(1, "significance");
    for (size_t entries = 2; entries <= MOST_ENTRIES; entries *= 10) {
        size_t matched = 0, decoys = WT_DECOYS * MIN(entries, WT_DECOYED_ENTRIES);
        for (int query = 0; query < QUERIES; query++) {
            double level = gsl_ran_flat(random, 20, 80), scores[2][MOST_ENTRIES];
            for (size_t i = 0; i < 2 * (size_t)MOST_ENTRIES; i++)
                scores[i % 2][i / 2] = level + gsl_ran_gumbel1(random, 1 / 5.0, 1);
            gsl_vector_view results = gsl_vector_view_array(scores[0], entries);
            gsl_sort_vector(&results.vector);
            gsl_vector_reverse(&results.vector);
            wt_query_scores all = {entries, scores[1], scores[0], decoys, entries, 0};
            matched += scores[0][0] >= wt_null_model_fit(design, all).midpoint;
        }
        assert_below((double)matched / QUERIES, 0.05);
    }
}

TEST(a_span_is_the_run_that_agrees_with_its_dips_and_without_its_tails) {
    wt_frame_pair path[100];
    for (int i = 0; i < 100; i++) {
        bool agrees = i >= 20 && i < 60 && i != 30 && i != 31;
        path[i] = (wt_frame_pair){i, i + 1, 2 * i, 2 * i + 2, agrees ? 0.8 : 0.2 + 0.1 * (i % 2)};
    }
    wt_hit hit = {0};
    wt_set_span(path, 100, 0.1, &hit);
    assert_true(hit.query_start == 20 && hit.query_end == 60 && hit.start == 40 && hit.end == 120);
    assert_near(hit.tempo, 2, 0);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(confidence_is_one_over_one_plus_the_expected_number_of_wrong_hits),
        cmocka_unit_test(the_best_decoys_set_the_midpoint_and_without_them_it_is_fixed),
        cmocka_unit_test(results_that_are_no_match_join_the_background_whatever_gaps_lie_below),
        cmocka_unit_test(versions_of_one_song_do_not_raise_it_however_many_there_are),
        cmocka_unit_test(few_queries_without_an_answer_get_a_match),
        cmocka_unit_test(a_span_is_the_run_that_agrees_with_its_dips_and_without_its_tails),
    };
    return RUN_TESTS(tests);
}
