/* Confidence follows what the query's decoys score, and the results that are no match. */
#include "align/retrieval/engine/ranking.h"
#include "align/retrieval/span.h"
#include "tests/support.h"

#include <gsl/gsl_sort_vector_double.h>

/* The midpoint is twice the background. */
static const wt_retrieval_design DESIGN = {.calibration = {10, 1}, .background = {5, 0.5, 2, 0}};
static const double DECOYS[] = {1, 4, 2, 3, 3, 0};

static wt_scored_result usual(double score) {
    return (wt_scored_result){score, 1};
}

static wt_null_model fit_scores(const wt_retrieval_design *design, wt_query_scores scores,
                                const double *results) {
    g_autofree wt_scored_result *scored = g_new(wt_scored_result, scores.result_count);
    for (size_t i = 0; i < scores.result_count; i++)
        scored[i] = usual(results[i]);
    scores.results = scored;
    return wt_null_model_fit(design, scores);
}

static wt_null_model fit(size_t entries, const double *results, size_t count, double doubt) {
    return fit_scores(&DESIGN,
                      (wt_query_scores){entries, DECOYS, NULL, G_N_ELEMENTS(DECOYS), count, doubt},
                      results);
}

TEST(confidence_is_one_over_one_plus_the_expected_number_of_wrong_hits) {
    wt_null_model null = {.midpoint = 10, .width = 2};
    assert_near(wt_null_model_confidence(null, usual(10)), 0.5, 0);
    assert_near(wt_null_model_confidence(null, usual(10 + 2 * log(9))), 0.9, 1e-12);
}

TEST(the_best_decoys_set_the_midpoint_and_without_them_it_is_fixed) {
    const double RESULT[] = {5};
    assert_near(fit(1, RESULT, 1, 0).midpoint, 6, 1e-12);
    assert_near(fit(1000, RESULT, 1, 0).midpoint, 6 + log(100), 1e-12);
    assert_near(fit(1, RESULT, 1, 3).midpoint, 9, 1e-12);
    assert_near(wt_null_model_confidence(fit(1, RESULT, 1, INFINITY), usual(1e6)), 0, 0);
    wt_query_scores alone = {1000, NULL, NULL, 0, 1, 0};
    assert_near(fit_scores(&DESIGN, alone, RESULT).midpoint, 10, 0);
}

TEST(a_score_that_scatters_widely_needs_as_much_more_of_a_lead) {
    wt_null_model null = {.background = 4, .midpoint = 10, .width = 2};
    assert_near(wt_null_model_confidence(null, (wt_scored_result){4 + 3 * 6, 3}), 0.5, 1e-12);
}

TEST(a_small_index_cuts_the_odds_and_a_large_one_does_not_raise_them) {
    wt_retrieval_design design = {.calibration = {10, 2}, .background = {3, 0, 1, 0.5}};
    static const double CASES[][2] = {{10, 1 / 11.0}, {1000, 0.5}, {50000, 0.5}}, RESULT[] = {10};
    for (size_t i = 0; i < G_N_ELEMENTS(CASES); i++) {
        wt_query_scores scores = {(size_t)CASES[i][0], DECOYS, NULL, G_N_ELEMENTS(DECOYS), 1, 0};
        assert_near(wt_null_model_confidence(fit_scores(&design, scores, RESULT), usual(10)),
                    CASES[i][1], 1e-12);
    }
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
            wt_query_scores all = {entries, scores[1], NULL, decoys, entries, 0};
            matched += scores[0][0] >= fit_scores(design, all, scores[0]).midpoint;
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

/* Random frames, of which those from 20 to 60 are in the query 10 frames later, 5 bins higher. */
TEST(the_ends_of_a_span_move_to_where_the_frames_stop_agreeing) {
    enum { FRAMES = 90, BINS = 24, SHIFT = 5 };
    g_autoptr(gsl_rng) random = wt_random_stream(1, "span");
    WT_AUTO(wt_sequence) query = wt_sequence_new(FRAMES, BINS);
    WT_AUTO(wt_sequence) entry = wt_sequence_new(FRAMES, BINS);
    for (size_t i = 0; i < (size_t)FRAMES * BINS; i++) {
        query->values[i] = (float)gsl_ran_flat(random, -1, 1);
        entry->values[i] = (float)gsl_ran_flat(random, -1, 1);
    }
    wt_frame_pair path[FRAMES];
    for (size_t i = 0; i < FRAMES; i++) {
        double time = (double)i;
        path[i] = (wt_frame_pair){time + 10, time + 11, time, time + 1, 1};
        for (size_t bin = 0; i >= 20 && i < 60 && bin < BINS; bin++)
            wt_sequence_frame(query, i + 10)[(bin + SHIFT) % BINS] =
                wt_sequence_frame(entry, i)[bin];
    }
    for (int early = -6; early <= 6; early += 3) {
        wt_hit hit = {.start = 20 - early, .end = 60 - early};
        wt_refine_span(path, FRAMES, (wt_plain_frames){query, entry, SHIFT, 1}, &hit);
        assert_true(hit.query_start == 30 && hit.query_end == 70 && hit.start == 20 &&
                    hit.end == 60);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(confidence_is_one_over_one_plus_the_expected_number_of_wrong_hits),
        cmocka_unit_test(the_best_decoys_set_the_midpoint_and_without_them_it_is_fixed),
        cmocka_unit_test(a_score_that_scatters_widely_needs_as_much_more_of_a_lead),
        cmocka_unit_test(a_small_index_cuts_the_odds_and_a_large_one_does_not_raise_them),
        cmocka_unit_test(results_that_are_no_match_join_the_background_whatever_gaps_lie_below),
        cmocka_unit_test(versions_of_one_song_do_not_raise_it_however_many_there_are),
        cmocka_unit_test(few_queries_without_an_answer_get_a_match),
        cmocka_unit_test(a_span_is_the_run_that_agrees_with_its_dips_and_without_its_tails),
        cmocka_unit_test(the_ends_of_a_span_move_to_where_the_frames_stop_agreeing),
    };
    return RUN_TESTS(tests);
}
