/* How `warptune check` judges. `./run faults` measures what its suite can see. */
#include "eval/check/baseline.h"
#include "eval/check/cases.h"
#include "tests/support.h"

static json_t *judge(const char *stored, const char *now) {
    g_autofree char *first = g_strdelimit(g_strdup(stored), "'", '"');
    g_autofree char *second = g_strdelimit(g_strdup(now), "'", '"');
    json_auto_t *baseline = json_loads(first, 0, NULL);
    json_auto_t *cases = json_loads(second, 0, NULL);
    assert_true(baseline && cases);
    return wt_baseline_judge(baseline, cases);
}

static void expect_stage(const char *stored, const char *now, const char *stage) {
    json_auto_t *verdicts = judge(stored, now);
    assert_string_equal(wt_json_get_text(wt_first_change(verdicts), "stage"), stage);
}

TEST(the_earliest_stage_is_named_whatever_the_order_of_the_cases) {
    const char *stored = "[{'case': 'take/a', 'confidence': 1, 'event_error': 0.1, 'sections': 1},"
                         " {'case': 'resampling/b', 'sound_trace': 0.5}]";
    expect_stage(stored, stored, "");
    expect_stage(stored,
                 "[{'case': 'take/a', 'confidence': 0, 'event_error': 0.2, 'sections': 2},"
                 " {'case': 'resampling/b', 'sound_trace': 0.6}]",
                 "resampling");
    expect_stage(stored,
                 "[{'case': 'take/a', 'confidence': 0, 'event_error': 0.01, 'sections': 1},"
                 " {'case': 'resampling/b', 'sound_trace': 0.5}]",
                 "timing");
    expect_stage("[{'case': 'match/a', 'rank': 1, 'wrong_song_confidence': 0.01}]",
                 "[{'case': 'match/a', 'rank': 1, 'wrong_song_confidence': 1}]", "hit confidence");
}

TEST(a_pairs_features_tell_the_stage_but_never_fail) {
    const char *stored = "[{'pair': 'scan/a.wav', 'event_error': 0.1, 'recording_features': 3}]";
    expect_stage(stored, "[{'pair': 'scan/a.wav', 'event_error': 0.1, 'recording_features': 4}]",
                 "");
    expect_stage(stored, "[{'pair': 'scan/a.wav', 'event_error': 0.2, 'recording_features': 4}]",
                 "features");
    expect_stage(stored, "[{'pair': 'scan/a.wav', 'event_error': 0.2, 'recording_features': 3}]",
                 "timing");
}

TEST(a_path_must_repeat_only_under_the_same_arithmetic) {
    const char *stored = "[{'case': 'a', 'map_trace': 1, 'cost': 0.5, 'arithmetic': 'x'}]";
    expect_stage(stored, "[{'case': 'a', 'map_trace': 1.001, 'cost': 0.5, 'arithmetic': 'x'}]",
                 "timing");
    expect_stage(stored, "[{'case': 'a', 'map_trace': 1.001, 'cost': 0.5, 'arithmetic': 'y'}]", "");
    expect_stage(stored, "[{'case': 'a', 'map_trace': 1, 'cost': 0.6, 'arithmetic': 'y'}]",
                 "confidence");
}

TEST(a_trace_moves_by_about_the_rms_of_the_changes_and_a_digest_with_any) {
    enum { COUNT = 400, TRIALS = 200 };
    g_autoptr(gsl_rng) random = wt_random_stream(1, "changes");
    double squares = 0;
    for (int trial = 0; trial < TRIALS; trial++) {
        wt_fingerprint before = {0}, after = {0}, nudged = {0};
        for (int i = 0; i < COUNT; i++) {
            WT_ADD(&before, i);
            WT_ADD(&after, i + gsl_ran_gaussian(random, 0.01));
            WT_ADD(&nudged, i + (i == trial) * 2e-6);
        }
        squares += pow(wt_trace_of(&after) - wt_trace_of(&before), 2);
        assert_true(wt_digest_of(&nudged) != wt_digest_of(&before));
    }
    assert_near(sqrt(squares / TRIALS), 0.01, 0.002);
}

/* This also takes the quick groups of the suite through the sanitizers. */
TEST(failing_fast_stops_at_the_first_group_that_differs) {
    json_auto_t *baseline =
        wt_json_read(PUBLISHED "/../../eval/check/baseline.json", &(wt_error){0});
    json_t *cases = json_object_get(baseline, "cases");
    for (size_t i = 0; i < json_array_size(cases); i++)
        if (strcmp(wt_json_get_text(json_array_get(cases, i), "case"), "features/constant-q") == 0)
            json_object_set_new(json_array_get(cases, i), "burst_time", json_real(1.01));
    assert_int_equal(json_dump_file(baseline, "late.json", 0), 0);
    assert_int_equal(warptune("check", "--baseline", "late.json", "--fail-fast"), 1);
    assert_contains(last_stdout,
                    "the first stage that changed is features, as in features/constant-q\n");
    assert_null(strstr(last_stdout, "did not run"));
    assert_null(strstr(strstr(last_stdout, "cases pass") + 1, "cases pass"));
    assert_int_equal(warptune("check", "--record", "new.json", "--fail-fast"), 2);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_earliest_stage_is_named_whatever_the_order_of_the_cases),
        cmocka_unit_test(a_pairs_features_tell_the_stage_but_never_fail),
        cmocka_unit_test(a_path_must_repeat_only_under_the_same_arithmetic),
        cmocka_unit_test(a_trace_moves_by_about_the_rms_of_the_changes_and_a_digest_with_any),
        cmocka_unit_test(failing_fast_stops_at_the_first_group_that_differs),
    };
    return RUN_TESTS(tests);
}
