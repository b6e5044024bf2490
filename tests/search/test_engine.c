/* Spaces, racing, and `tune`. */
#include "search/engine/engine.h"
#include "search/study/design_space.h"
#include "search/tuning/process.h"
#include "tests/support.h"

static bool narrow(const char *text, wt_design_space *space, wt_error *error) {
    json_auto_t *json = wt_json_parse(text, "space", error);
    return wt_design_space_from_json(NULL, json, space, error);
}

TEST(a_space_is_narrowed_by_values_lists_and_ranges) {
    wt_design_space space, again;
    wt_error error = {0};
    assert_true(
        narrow("{\"features\": \"chroma\", \"time_scale\": [\"frames\"], \"norm\": "
               "[\"max\", \"l1\"], \"penalty\": [1, 2, \"log\"], \"gully\": [0.9, 0.5, 0.7]}",
               &space, &error));
    assert_int_equal(space.options.space.count, 6);
    wt_point point = {{1, 0, 2, 1.25, 1, 0}}, located;
    wt_design design = wt_design_at(&space, &point);
    assert_true(design.paper.features == WT_FEATURES_CHROMA && design.paper.zscore &&
                design.paper.norm == WT_NORM_MAX);
    assert_true(design.paper.penalty == 1.25 && design.paper.gully == 0.7);
    json_auto_t *stored = wt_design_space_to_json(&space);
    assert_true(wt_design_space_from_json(NULL, stored, &again, &error) &&
                again.options.space.dimensions[3].logarithmic &&
                wt_design_locate(&again, &design, &located, &error));
    assert_memory_equal(&located, &point, sizeof point);
    assert_null(wt_design_space_excludes(&space, &design));
    design.paper.gully = 0.8;
    assert_string_equal(wt_design_space_excludes(&space, &design), "gully");
    design.paper.features = WT_FEATURES_CQT;
    assert_string_equal(wt_design_space_excludes(&space, &design), "features");
    static const char *const BAD[][2] = {{"{\"penalty\": [1, 9]}", "penalty is 9"},
                                         {"{\"gulley\": 1}", "unknown key \"gulley\""},
                                         {"{\"gully\": [0, 1, \"log\"]}", "above 0"},
                                         {"{\"gully\": [1, 0]}", "minimum above its maximum"},
                                         {"{\"gully\": [\"log\"]}", "must be a value"}};
    for (size_t i = 0; i < G_N_ELEMENTS(BAD); i++) {
        assert_false(narrow(BAD[i][0], &space, &error));
        assert_contains(error.message, BAD[i][1]);
    }
}

TEST(a_space_of_version_1_searches_the_parameters_that_it_had) {
    wt_design_space space;
    assert_true(narrow("{\"version\": 1, \"method\": \"multiscale\"}", &space, &(wt_error){0}));
    assert_int_equal(space.options.space.count, 23);
}

TEST(a_stored_space_does_not_search_the_parameters_that_came_later) {
    wt_design_space space, restored;
    assert_true(narrow("{\"method\": \"multiscale\"}", &space, &(wt_error){0}));
    json_auto_t *stored = wt_design_space_to_json(&space);
    assert_int_equal(json_object_del(stored, "reweighting"), 0);
    assert_true(wt_design_space_restore(stored, &restored, &(wt_error){0}));
    assert_int_equal(restored.options.space.count, space.options.space.count - 1);
}

TEST(abilities_stay_on_unless_a_space_names_them) {
    wt_design_space usual, named;
    json_auto_t *narrowing = json_pack("{s[bb]}", "octaves", false, true);
    assert_true(wt_design_space_from_json("multiscale", NULL, &usual, &(wt_error){0}));
    assert_true(wt_design_space_from_json("multiscale", narrowing, &named, &(wt_error){0}));
    for (size_t k = 0; k < usual.options.space.count; k++)
        assert_int_not_equal(usual.options.axes[k].option->type, WT_OPTION_FLAG);
    assert_true(usual.base.multiscale.octaves && usual.base.multiscale.gaps);
    assert_int_equal(named.options.space.count, usual.options.space.count + 1);
}

TEST(a_trial_is_stopped_only_if_it_cannot_make_up_its_deficit) {
    double leader[20], slightly[6], much[6];
    for (int i = 0; i < 20; i++)
        leader[i] = 0.02;
    for (int i = 0; i < 6; i++) {
        slightly[i] = 0.021 + 1e-5 * i;
        much[i] = 0.04 + 1e-3 * i;
    }
    assert_true(wt_is_hopeless((wt_values){slightly, 6}, (wt_values){leader, 20}));
    leader[15] = 0.5;
    assert_false(wt_is_hopeless((wt_values){slightly, 6}, (wt_values){leader, 20}));
    assert_true(wt_is_hopeless((wt_values){much, 6}, (wt_values){leader, 20}));
    assert_true(wt_is_hopeless((wt_values){(double[]){0.5, 0, 0.5}, 3}, (wt_values){leader, 20}));
}

static bool score_distance(void *context, const wt_trial *trial, size_t first, size_t count,
                           double *losses, wt_error *error) {
    (void)context, (void)first, (void)count, (void)error;
    *losses = fabs(trial->point.at[0] - 0.6);
    return true;
}

static bool keep_nothing(void *context, const wt_trial *trial, wt_error *error) {
    (void)context, (void)trial, (void)error;
    return true;
}

TEST(a_search_goes_on_from_the_best_of_its_starts) {
    enum { STARTS = 3, PARAMETERS = 20, OPENING = 9 };
    wt_space space = {.count = PARAMETERS};
    wt_point points[STARTS] = {0};
    for (size_t k = 0; k < PARAMETERS; k++) {
        space.dimensions[k] = (wt_dimension){WT_DIMENSION_REAL, 0, 1, false};
        points[1].at[k] = 0.71234;
        points[2].at[k] = 1;
    }
    g_autoptr(GArray) starts =
        g_array_append_vals(g_array_new(FALSE, FALSE, sizeof(wt_point)), points, STARTS);
    WT_AUTO(wt_worker_pool) workers = wt_worker_pool_new(1, &(wt_error){0});
    wt_search search = {.space = &space,
                        .strategy.schedule = wt_schedule_for(40),
                        .starts = starts,
                        .objective = {.cases = 1, .score = score_distance, .keep = keep_nothing},
                        .workers = workers};
    g_autoptr(GArray) trials = wt_trials_new();
    for (search.trials = 2; search.trials <= STARTS + OPENING; search.trials += 5) /* resuming */
        assert_true(wt_search_run(&search, trials, &(wt_error){0}));
    assert_int_equal(trials->len, STARTS + OPENING);
    double mean = 0;
    for (size_t i = STARTS; i < trials->len; i++)
        for (size_t k = 0; k < PARAMETERS; k++)
            mean += wt_trial_at(trials, i)->point.at[k] / (PARAMETERS * OPENING);
    assert_near(mean, 0.71234, 0.05);
}

TEST(the_last_number_may_have_a_unit_or_punctuation) {
    static const struct {
        const char *text;
        double number;
    } CASES[] = {{"epoch 3: 91.0%\n", 91},
                 {"run 7 took 29.0ms", 29},
                 {"At step 4 the error is 29.5.", 29.5},
                 {"{\"n\": 2, \"loss\": -1.5e-3}", -1.5e-3},
                 {"1,2,.5", 0.5},
                 {"3 then...29", 29},
                 {"1 \x1b[1;32m0.25\x1b[0m \xFF", 0.25},
                 {"2 \xE2\x88\x92"
                  "4 dB",
                  -4},
                 {"0.93 top-1 (f1, v1.2.3, 1.2.3), see out/3.wav of 2016-03-20 for info", 0.93},
                 {"8 5.e3", 5000}};
    for (size_t i = 0; i < G_N_ELEMENTS(CASES); i++)
        assert_near(wt_last_number(CASES[i].text).value, CASES[i].number, 0);
    assert_true(isnan(wt_last_number("step 3: NaN").value) && isnan(wt_last_number("").value));
}

TEST(a_number_that_may_not_be_the_one_meant_is_doubtful) {
    for (const char *const *text =
             (const char *[]){"loss 1,234.5", "0,93", "run 7: 10-20", "7 29.5.Done", "7 error_29",
                              "tensor(0.25, device=cuda:0)", NULL};
         *text; text++)
        assert_true(wt_last_number(*text).doubtful);
    for (const char *const *text =
             (const char *[]){"3,0.25", "3, 125", "f1 91.0%", "1e-3.", "5", "", NULL};
         *text; text++)
        assert_false(wt_last_number(*text).doubtful);
    write_text("x.json", "{\"x\": [0, 1]}");
    assert_int_equal(warptune("tune", "--space", "x.json", "-o", "commas", "--trials", "2", "--",
                              "echo", "{x}", "1,234.5"),
                     0);
    assert_contains(last_stderr, "trial 0: took 234.5 for");
    assert_null(strstr(last_stderr, "trial 1"));
    assert_int_equal(warptune("tune", "--space", "x.json", "-o", "nul", "--trials", "1", "--",
                              "printf", "%s 5\\0 loss 0.125", "{x}"),
                     0);
    assert_contains(last_stdout, "with 0.125");
}

#define TUNE(folder, trials) "tune", "--space", "space.json", "-o", folder, "--trials", trials

TEST(tune_sends_lists_log_integers_and_narrow_ranges_as_they_are) {
    write_text("space.json", "{\"a\": [440, 440.05], \"hop\": [1, 4096, \"log\", \"integer\"],"
                             " \"bins\": [36, 12, 24], \"version\": [\"{a}\", \"x\", \"X\"]}");
    const char *script = "echo $1 $2 $3 $4 >>sent; echo 7 $1";
    for (int trials = 0; trials < 2; trials++)
        assert_int_equal(warptune(TUNE("kinds", trials ? "12" : "9"), "--", "sh", "-c", script, "-",
                                  "{a}", "{hop}", "{bins}", "{version}"),
                         0);
    assert_contains(last_stdout, "is the best, with 440");
    g_autoptr(GString) sent = read_file("sent");
    assert_true(g_str_has_prefix(sent->str, "440.025 45 24 {a}\n"));
    g_auto(GStrv) lines = g_strsplit(g_strchomp(sent->str), "\n", -1);
    assert_int_equal(g_strv_length(lines), 12);
    for (char **line = lines; *line; line++)
        assert_true(g_regex_match_simple("^440(\\.0\\d{1,4})? \\d+ (12|24|36) ", *line, 0, 0));
    write_text("space.json", "{\"a\": [440, 440.05], \"hop\": [1, 4096, \"integer\"],"
                             " \"bins\": [36, 12, 24], \"version\": [\"{a}\", \"x\", \"X\"]}");
    assert_int_equal(warptune(TUNE("kinds", "13"), "--", "sh", "-c", script, "-", "{a}", "{hop}",
                              "{bins}", "{version}"),
                     1);
    assert_contains(last_stderr, "holds a search with other scales");
}

TEST(tune_starts_where_it_is_told_and_ends_with_its_space) {
    write_text("space.json", "{\"n\": [1, 3, \"integer\"], \"x\": [0.5, 8, \"list\"]}");
    write_text("start.json", "{\"n\": 3, \"x\": 8}");
    assert_int_equal(
        warptune(TUNE("small", "50"), "--start", "start.json", "--", "echo", "{x}", "{n}"), 0);
    assert_contains(last_stderr, "ends after 6 trials");
    json_auto_t *record = json_load_file("small/trials.json", 0, NULL);
    assert_near(json_number_value(wt_json_at(record, "trials/0/values/x")), 8, 0);
    write_text("start.json", "{\"n\": 4, \"x\": 8}");
    assert_int_equal(
        warptune(TUNE("outside", "5"), "--start", "start.json", "--", "echo", "{x}", "{n}"), 1);
    assert_contains(last_stderr, "start.json: its n lies outside");
}

#define RETRIEVAL "search", "--kind", "melody", "hums.csv", "-o", "melody", "--trials", "1"
#define MATCHING "search", "--kind", "match", "songs.csv", "-o", "match", "--trials", "1"

TEST(a_retrieval_search_does_not_resume_on_another_problem) {
    for (uint64_t song = 0; song < 3; song++) {
        g_autofree char *path = g_strdup_printf("%d.mid", (int)song);
        write_song(path, song, 6);
    }
    WT_AUTO(wt_midi) song = wt_make_song(0, 6);
    assert_true(wt_play_song(song, (wt_playing){2, 7, 1, -5, true, 0}, "hum.wav", &(wt_error){0}));
    write_text("hums.csv", "query,match\nhum.wav,0.mid\n");
    write_text("works.csv", "track,work\n0.mid,a\n1.mid,a\n");
    assert_int_equal(warptune(RETRIEVAL, "1.mid"), 0);
    assert_int_equal(warptune(RETRIEVAL, "1.mid"), 0);
    assert_int_equal(warptune(RETRIEVAL, "1.mid", "2.mid"), 1);
    assert_contains(last_stderr, "other extra inputs");
    assert_int_equal(warptune(RETRIEVAL, "1.mid", "--clip", "1:4"), 1);
    assert_contains(last_stderr, "another clip");
    assert_int_equal(warptune(RETRIEVAL, "1.mid", "--works", "works.csv"), 1);
    assert_contains(last_stderr, "holds a search with");
}

TEST(a_retrieval_search_does_not_resume_with_another_model) {
    static const char MODEL[] = FIXTURES "/model-1.model";
    write_song("song.mid", 0, 6);
    write_text("songs.csv", "query,match\nsong.mid,song.mid\n");
    for (int run = 0; run < 2; run++)
        assert_int_equal(warptune(MATCHING, "--model", MODEL), 0);
    assert_int_equal(warptune(MATCHING), 1);
    assert_contains(last_stderr, "another model");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_space_is_narrowed_by_values_lists_and_ranges),
        cmocka_unit_test(a_space_of_version_1_searches_the_parameters_that_it_had),
        cmocka_unit_test(a_stored_space_does_not_search_the_parameters_that_came_later),
        cmocka_unit_test(abilities_stay_on_unless_a_space_names_them),
        cmocka_unit_test(a_trial_is_stopped_only_if_it_cannot_make_up_its_deficit),
        cmocka_unit_test(a_search_goes_on_from_the_best_of_its_starts),
        cmocka_unit_test(the_last_number_may_have_a_unit_or_punctuation),
        cmocka_unit_test(a_number_that_may_not_be_the_one_meant_is_doubtful),
        cmocka_unit_test(tune_sends_lists_log_integers_and_narrow_ranges_as_they_are),
        cmocka_unit_test(tune_starts_where_it_is_told_and_ends_with_its_space),
        cmocka_unit_test(a_retrieval_search_does_not_resume_on_another_problem),
        cmocka_unit_test(a_retrieval_search_does_not_resume_with_another_model),
    };
    return RUN_TESTS(tests);
}
