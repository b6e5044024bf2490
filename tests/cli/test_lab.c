/* check, compare and tune, and the help of every command. */
#include "eval/check/baseline.h"
#include "tests/support.h"

TEST(only_changes_for_the_worse_are_faults) {
    json_auto_t *stored = json_loads(
        "[{\"case\": \"a\", \"event_error\": 0.02, \"rank\": 2, \"cost\": 0.5, \"digest\": 7},"
        " {\"case\": \"b<\", \"confidence\": 0.9, \"cost\": 0.5, \"rank\": 1}, {\"case\": \"c\"}]",
        0, NULL);
    json_auto_t *now = json_loads(
        "[{\"case\": \"a\", \"event_error\": 0.01, \"rank\": 1, \"cost\": 0.501, \"digest\": 7},"
        " {\"case\": \"b<\", \"confidence\": 0.8, \"cost\": 0.4}, {\"case\": \"d\"}]",
        0, NULL);
    json_auto_t *verdicts = json_pack("{so}", "plain", wt_baseline_judge(stored, now));
    assert_int_equal(json_array_size(wt_json_at(verdicts, "plain/0/faults")), 0);
    assert_int_equal(json_array_size(wt_json_at(verdicts, "plain/1/faults")), 3);
    g_autoptr(GString) xml = wt_verdicts_junit(verdicts);
    assert_contains(xml->str, "<testsuite name=\"plain\" tests=\"4\" failures=\"3\">");
    assert_contains(xml->str, "name=\"b&lt;\"><failure message=\"confidence\">");
    assert_contains(xml->str, "name=\"c\"><failure message=\"did not run\">");
    assert_contains(xml->str, "name=\"d\"><failure message=\"not in the baseline\">");
}

TEST(own_pairs_are_recorded_checked_and_compared) {
    write_song("songs/a.mid", 1, 8);
    write_song("songs/b.mid", 2, 8);
    assert_int_equal(warptune("corrupt", "songs", "-o", "pairs"), 0);
    assert_int_equal(warptune("check", "--pairs", "pairs/pairs.csv", "--record", "own.json"), 0);
    assert_int_equal(warptune("check", "--pairs", "pairs/pairs.csv", "--baseline", "own.json",
                              "--set", "latency=0.02", "--junit", "j.xml"),
                     1);
    assert_contains(last_stdout, "event_error");
    assert_true(exists("j.xml"));
    assert_int_equal(warptune("compare", "default", "gold", "--pairs", "pairs/pairs.csv", "--json"),
                     0);
    json_auto_t *errors = output_line(0);
    assert_near(wt_json_get_number(errors, "worse"), 2, 0);
    assert_int_equal(warptune("eval", "align", "pairs/pairs.csv", "--json"), 0);
    write_text("lines.json", last_stdout);
    assert_int_equal(warptune("compare", "lines.json", "own.json", "--json"), 0);
    json_auto_t *same = output_line(0);
    assert_near(json_number_value(wt_json_at(same, "difference/value")), 0, 1e-4);
}

TEST(a_gate_is_never_recorded_or_passed_on_pairs_that_fail) {
    write_text("gone.csv", "midi,audio,truth\nx.mid,x.wav,x.csv\n");
    assert_int_equal(warptune("check", "--pairs", "gone.csv", "--record", "gone.json"), 1);
    assert_contains(last_stderr, "1 of the 1 pairs failed");
    assert_false(exists("gone.json"));
    write_song("short.mid", 1, 3);
    write_text("milliseconds.csv", "midi_time,audio_time\n1000,1000\n2000,2000\n");
    write_text("late.csv", "midi,audio,truth\nshort.mid,short.mid,milliseconds.csv\n");
    assert_int_equal(warptune("check", "--pairs", "late.csv", "--record", "gone.json"), 1);
    assert_contains(last_stderr, "milliseconds.csv: most of its times lie after the end of");
    write_text("old.json", "{\"version\": 1, \"cases\": [{\"pair\": \"x.wav\", \"cost\": null, "
                           "\"event_error\": 0.5}]}");
    assert_int_equal(warptune("check", "--pairs", "gone.csv", "--baseline", "old.json"), 1);
    assert_contains(last_stdout, "nothing was recorded");
}

TEST(the_first_suites_baseline_still_passes) {
#ifdef __SANITIZE_ADDRESS__
    skip(); /* as with today's suite, it takes minutes there */
#endif
    const char *baseline = FIXTURES "/baseline-suite-1.json";
    assert_int_equal(
        run_program("env", "WARPTUNE_CPU=plain", WARPTUNE, "check", "--baseline", baseline), 0);
    assert_contains(last_stdout, "plain: 47 of 47");
}

TEST(a_comparison_has_the_textbook_statistics) {
    write_text("a.json", "{\"query\": \"x\", \"rank\": 1}\n{\"query\": \"y\", \"rank\": "
                         "2}\n{\"query\": \"z\", \"rank\": 1}\n{\"query\": \"w\", \"rank\": 1}");
    write_text("b.json", "{\"query\": \"z\", \"rank\": null}\n{\"query\": \"y\", \"rank\": "
                         "2}\n{\"query\": \"x\", \"rank\": 2}\n");
    assert_int_equal(warptune("compare", "a.json", "b.json", "--json"), 0);
    assert_contains(last_stderr, "1 results are in one file only");
    json_auto_t *measure = output_line(0);
    assert_near(json_number_value(wt_json_at(measure, "difference/value")), -0.5, 1e-9);
    assert_near(wt_json_get_number(measure, "p"), 1 - sqrt(3.0 / 5),
                1e-6); /* t is the root of 3, with 2 degrees of freedom */
}

TEST(an_outside_command_is_tuned_past_its_failures) {
    write_text(
        "space.json",
        "{\"x\": [-5, 5], \"n\": [1, 9, \"integer\"], \"mode\": [\"good\", \"$(bad) 'one\"]}");
    const char *program =
        "BEGIN { if (mode != \"good\") exit 3; print \"score:\", 10 - (x - 2) ^ 2 - (n - 7) ^ 2 }";
    assert_int_equal(warptune("tune", "--space", "space.json", "-o", "tuned", "--trials", "40",
                              "--maximize", "--json", "--", "awk", "-v", "x={x}", "-v", "n={n}",
                              "-v", "mode={mode}", program),
                     0);
    assert_contains(last_stderr, "failed");
    json_auto_t *best = output_line(0);
    assert_near(json_number_value(wt_json_at(best, "values/x")), 2, 0.3);
    assert_near(json_number_value(wt_json_at(best, "values/n")), 7, 0);
    assert_int_equal(
        warptune("tune", "--space", "space.json", "-o", "tuned", "--", "echo", "{x}{n}{mode}"), 1);
    assert_contains(last_stderr, "holds a search with another subject");
    assert_int_equal(warptune("tune", "--space", "space.json", "-o", "other", "--", "echo", "{x}"),
                     1);
    assert_contains(last_stderr, "space.json: the command has no {n}");
}

TEST(every_command_has_help_with_an_example) {
    assert_int_equal(warptune("--help"), 0);
    g_auto(GStrv) lines = g_strsplit(last_stdout, "\n  ", -1);
    assert_below(20, g_strv_length(lines));
    for (char **line = lines + 1; *line; line++) {
        *strstr(*line, "  ") = '\0';
        g_auto(GStrv) words = g_strsplit(*line, " ", 2);
        assert_int_equal(warptune(words[0], words[1] ? words[1] : "--help", "--help"), 0);
        g_autofree char *example = g_strconcat("Example:\n  warptune ", *line, " ", NULL);
        assert_contains(last_stdout, example);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(only_changes_for_the_worse_are_faults),
        cmocka_unit_test(a_gate_is_never_recorded_or_passed_on_pairs_that_fail),
        cmocka_unit_test(the_first_suites_baseline_still_passes),
        cmocka_unit_test(own_pairs_are_recorded_checked_and_compared),
        cmocka_unit_test(a_comparison_has_the_textbook_statistics),
        cmocka_unit_test(an_outside_command_is_tuned_past_its_failures),
        cmocka_unit_test(every_command_has_help_with_an_example),
    };
    return RUN_TESTS(tests);
}
