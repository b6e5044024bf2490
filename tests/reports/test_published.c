/* The published studies stand for files that a release stored. */
#include "align/retrieval/design.h"
#include "tests/support.h"

TEST(the_released_default_is_the_winner_of_its_study) {
    WT_AUTO(wt_design) winner = wt_design_load(PUBLISHED "/default-real/best.json", &(wt_error){0});
    wt_design shipped = wt_method_released_design(&wt_multiscale_method);
    json_auto_t *expected = wt_options_to_json(winner->method->options, winner);
    json_auto_t *actual = wt_options_to_json(shipped.method->options, &shipped);
    assert_true(json_equal(expected, actual));
}

static void assert_default_is(const char *kind, const char *path) {
    WT_AUTO(wt_retrieval_design) winner = wt_retrieval_design_load(kind, path, &(wt_error){0});
    WT_AUTO(wt_retrieval_design) shipped =
        wt_retrieval_design_load(kind, "default", &(wt_error){0});
    winner->shortlist = shipped->shortlist;
    winner->calibration = shipped->calibration;
    json_auto_t *expected = wt_retrieval_design_to_json(winner);
    json_auto_t *actual = wt_retrieval_design_to_json(shipped);
    assert_true(json_equal(expected, actual));
}

TEST(the_searches_defaults_are_winners_too) {
    assert_default_is("melody", PUBLISHED "/melody-search/best.json");
    assert_default_is("cover", PUBLISHED "/cover-folds/index-0/best.json");
}

TEST(a_stored_study_still_gives_its_results) {
    g_autoptr(GString) database = read_file(PUBLISHED "/default-real/study.db");
    write_bytes("stored/study.db", database->str, database->len);
    assert_int_equal(warptune("report", "stored"), 0);
    assert_true(same_content("stored/best.json", PUBLISHED "/default-real/best.json"));
    json_auto_t *expected = json_load_file(PUBLISHED "/default-real/results.json", 0, NULL);
    json_auto_t *actual = json_load_file("stored/results.json", 0, NULL);
    const char *figure = "collections/0/unseen/best/event_error/value";
    assert_non_null(wt_json_at(expected, figure));
    assert_near(json_number_value(wt_json_at(actual, figure)),
                json_number_value(wt_json_at(expected, figure)), 1e-9);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_released_default_is_the_winner_of_its_study),
        cmocka_unit_test(the_searches_defaults_are_winners_too),
        cmocka_unit_test(a_stored_study_still_gives_its_results),
    };
    return RUN_TESTS(tests);
}
