/* The shipped designs against the studies that chose them. */
#include "align/dtw/method.h"
#include "tests/support.h"

static bool same_parameters(const char *path, const char *name) {
    WT_AUTO(wt_design) stored = wt_design_load(path, &(wt_error){0});
    WT_AUTO(wt_design) shipped = wt_design_load(name, &(wt_error){0});
    json_auto_t *expected = wt_options_to_json(stored->method->options, stored);
    json_auto_t *actual = wt_options_to_json(shipped->method->options, shipped);
    return json_equal(expected, actual);
}

TEST(fast_lies_on_its_published_front) {
    json_auto_t *results = json_load_file(PUBLISHED "/fast/results.json", 0, NULL);
    size_t index = 0, found = 0;
    json_t *design = NULL;
    json_array_foreach (wt_json_at(results, "front/designs"), index, design) {
        g_autofree char *path =
            g_build_filename(PUBLISHED "/fast", wt_json_get_text(design, "file"), NULL);
        found += same_parameters(path, "fast");
    }
    assert_int_equal(found, 1);
}

TEST(each_design_is_its_studys_winner) {
    assert_true(same_parameters(PUBLISHED "/hall/winner.json", "hall"));
    assert_true(same_parameters(PUBLISHED "/noisy/winner.json", "noisy"));
    assert_true(same_parameters(FIXTURES "/study-1/best.json", "version-1"));
}

TEST(a_stored_study_still_gives_its_results) {
    g_autoptr(GString) database = read_file(FIXTURES "/study-1/study.db");
    write_bytes("stored/study.db", database->str, database->len);
    assert_int_equal(warptune("report", "stored"), 0);
    assert_true(same_content("stored/best.json", FIXTURES "/study-1/best.json"));
    json_auto_t *expected = json_load_file(FIXTURES "/study-1/results.json", 0, NULL);
    json_auto_t *actual = json_load_file("stored/results.json", 0, NULL);
    const char *figure = "collections/0/unseen/best/event_error/value";
    assert_non_null(wt_json_at(expected, figure));
    assert_near(json_number_value(wt_json_at(actual, figure)),
                json_number_value(wt_json_at(expected, figure)), 1e-9);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(fast_lies_on_its_published_front),
        cmocka_unit_test(each_design_is_its_studys_winner),
        cmocka_unit_test(a_stored_study_still_gives_its_results),
    };
    return RUN_TESTS(tests);
}
