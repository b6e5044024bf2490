/* The front of error and work: its geometry, the search for it, and whole studies. */
#include "align/dtw/method.h"
#include "search/optimizer/acquisition.h"
#include "search/optimizer/optimizer.h"
#include "search/study/store.h"
#include "tests/support.h"

static GArray *new_tradeoffs(void) {
    return g_array_new(FALSE, FALSE, sizeof(wt_tradeoff));
}

static bool beats(wt_tradeoff a, wt_tradeoff b) {
    return a.value <= b.value && a.work <= b.work &&
           (a.value < b.value || a.work < b.work || a.index < b.index);
}

/* The area under `limit` that the points dominate. */
static double hypervolume(GArray *points, wt_tradeoff limit) {
    g_autoptr(GArray) front = g_array_copy(points);
    wt_keep_front(front);
    double area = 0;
    for (guint i = 0; i < front->len; i++) {
        wt_tradeoff step = g_array_index(front, wt_tradeoff, i);
        area += fmax(limit.value - step.value, 0) * fmax(limit.work - step.work, 0);
        limit.value = fmin(limit.value, step.value);
    }
    return area;
}

TEST(the_front_is_the_points_that_no_other_beats) {
    g_autoptr(gsl_rng) random = wt_random_stream(1, "points");
    for (size_t count = 0; count < 40; count++) {
        g_autoptr(GArray) all = new_tradeoffs();
        for (size_t i = 0; i < count; i++) { /* whole numbers, so that some tie */
            double value = floor(gsl_ran_flat(random, 0, 8)),
                   work = floor(gsl_ran_flat(random, 0, 4));
            g_array_append_vals(all, &(wt_tradeoff){value, i % 7 ? work - value : (double)NAN, i},
                                1);
        }
        g_autoptr(GArray) front = g_array_copy(all);
        wt_keep_front(front);
        size_t unbeaten = 0;
        for (size_t i = 0; i < count; i++) {
            bool beaten = i % 7 == 0, kept = false;
            for (size_t j = 0; j < count; j++)
                beaten |=
                    beats(g_array_index(all, wt_tradeoff, j), g_array_index(all, wt_tradeoff, i));
            for (guint j = 0; j < front->len; j++)
                kept |= g_array_index(front, wt_tradeoff, j).index == i;
            assert_int_equal(kept, !beaten);
            unbeaten += !beaten;
        }
        assert_int_equal(front->len, unbeaten);
    }
}

TEST(the_expected_hypervolume_agrees_with_sampling_and_with_finite_differences) {
    enum { DRAWS = 20000 };
    const wt_tradeoff STEPS[] = {{3, 1, 0}, {2, 2, 1}, {0.5, 4, 2}}, LIMIT = {4, 5, 0};
    g_autoptr(GArray) front = g_array_append_vals(new_tradeoffs(), STEPS, 3);
    assert_near(hypervolume(front, LIMIT), 8.5, 1e-12);
    wt_prediction at[2] = {{1.8, 1}, {2.2, 0.9}}, slopes[2], unused[2];
    double expected = wt_log_expected_hypervolume(at[0], at[1], front, LIMIT, slopes), sampled = 0;
    g_autoptr(gsl_rng) random = wt_random_stream(1, "draws");
    for (int i = 0; i < DRAWS; i++) {
        wt_tradeoff drawn = {.value = at[0].mean + gsl_ran_gaussian(random, at[0].deviation)};
        drawn.work = at[1].mean + gsl_ran_gaussian(random, at[1].deviation);
        sampled += (hypervolume(g_array_append_val(front, drawn), LIMIT) - 8.5) / DRAWS;
        g_array_set_size(front, 3);
    }
    assert_near(exp(expected), sampled, 0.03 * sampled);
    for (int i = 0; i < 4; i++) {
        wt_prediction moved[2] = {at[0], at[1]};
        *(i % 2 ? &moved[i / 2].deviation : &moved[i / 2].mean) += 1e-6;
        double there = wt_log_expected_hypervolume(moved[0], moved[1], front, LIMIT, unused);
        assert_near(i % 2 ? slopes[i / 2].deviation : slopes[i / 2].mean, (there - expected) / 1e-6,
                    1e-4);
    }
}

/* ZDT1 (Zitzler et al. 2000) in four dimensions, whose front dominates 2/3 of the unit square. */
static double search_zdt1(bool random) {
    wt_space space = {.count = 4};
    for (size_t k = 0; k < space.count; k++)
        space.dimensions[k] = (wt_dimension){WT_DIMENSION_REAL, 0, 1, false};
    wt_strategy strategy = {
        .seed = 1, .schedule = wt_schedule_for(30), .random = random, .front = true};
    WT_AUTO(wt_optimizer) optimizer = wt_optimizer_new(&space, &strategy, &(wt_error){0});
    g_autoptr(GArray) found = new_tradeoffs();
    for (wt_observation seen; found->len < 30 && wt_optimizer_ask(optimizer, &seen.point);) {
        const double *at = seen.point.at, excess = 1 + 3 * (at[1] + at[2] + at[3]);
        seen.work = at[0];
        seen.value = excess * (1 - sqrt(at[0] / excess));
        assert_true(wt_optimizer_tell(optimizer, &seen, &(wt_error){0}));
        g_array_append_vals(found, &(wt_tradeoff){seen.value, seen.work, found->len}, 1);
    }
    return hypervolume(found, (wt_tradeoff){1, 1, 0});
}

TEST(the_optimizer_finds_a_known_front) {
    assert_near(search_zdt1(false), 2.0 / 3, 0.08);
    assert_below(search_zdt1(true), 0.3);
}

#define SEARCH(folder) "search", "pairs/pairs.csv", "-o", folder
#define FRONT(folder, trials)                                                                      \
    SEARCH(folder), "--front", "--rivals", "0", "--planned", "12", "--trials", trials

static json_t *query(const char *folder, const char *sql) {
    WT_AUTO(wt_store) store = wt_store_open(folder, false, &(wt_error){0});
    return wt_store_query(store, sql, NULL);
}

static void make_reference(void) {
    if (exists("reference/report.html"))
        return;
    for (uint64_t song = 0; song < 3; song++) {
        g_autofree char *path = g_strdup_printf("songs/%d.mid", (int)song);
        write_song(path, song, 6);
    }
    assert_int_equal(warptune("corrupt", "songs", "-o", "pairs"), 0);
    assert_int_equal(warptune(FRONT("reference", "12"), "--threads", "2"), 0);
    assert_contains(last_stdout, "The front has ");
    assert_contains(last_stdout, "is not calibrated");
}

static void expect_measures(const json_t *entry, const char *design) {
    assert_int_equal(warptune("eval", "align", "pairs/pairs.csv", "--json", "--design", design), 0);
    static const char *const KEYS[][3] = {{"event_error", "error", "unseen_error"},
                                          {"work", "work", "unseen_work"}};
    for (size_t key = 0; key < G_N_ELEMENTS(KEYS); key++) {
        double sum = 0;
        for (int pair = 0; pair < 3; pair++) {
            json_auto_t *line = output_line(pair);
            sum += wt_json_get_number(line, KEYS[key][0]);
        }
        assert_near(2 * wt_json_get_number(entry, KEYS[key][1]) +
                        wt_json_get_number(entry, KEYS[key][2]),
                    sum, 1e-4 * sum);
    }
}

TEST(each_design_on_the_front_is_saved_and_measures_as_the_report_says) {
    make_reference();
    json_auto_t *results = json_load_file("reference/results.json", 0, NULL);
    json_auto_t *unbeaten = query(
        "reference",
        "SELECT number FROM trials AS a WHERE NOT EXISTS (SELECT 1 FROM trials AS b WHERE b.error "
        "<="
        " a.error AND b.work <= a.work AND (b.error < a.error OR b.work < a.work OR b.number <"
        " a.number)) ORDER BY work");
    const json_t *designs = wt_json_at(results, "front/designs");
    assert_true(json_array_size(designs) > 1);
    assert_int_equal(json_array_size(designs), json_array_size(unbeaten));
    for (size_t i = 0; i < json_array_size(designs); i++) {
        const json_t *entry = json_array_get(designs, i);
        assert_true(json_equal(json_object_get(entry, "trial"),
                               json_object_get(json_array_get(unbeaten, i), "number")));
        g_autofree char *path =
            g_build_filename("reference", wt_json_get_text(entry, "file"), NULL);
        expect_measures(entry, path);
    }
    expect_measures(wt_json_at(results, "front/default"), "default");
    assert_below(json_number_value(wt_json_at(designs, "0/work")),
                 0.8 * json_number_value(wt_json_at(results, "front/default/work")));
    g_autoptr(GString) figure = read_file("reference/figures/front.svg");
    assert_contains(figure->str, "default on unseen pairs");
}

/* Without gnuplot, which takes most of the time of so small a study. */
#define undrawn(...) run_program("env", "PATH=", WARPTUNE, __VA_ARGS__)

TEST(a_front_resumes_and_ends_the_same_on_one_thread) {
    make_reference();
    assert_int_equal(undrawn(FRONT("resumed", "2"), "--threads", "1"), 0);
    assert_int_equal(undrawn(SEARCH("resumed"), "--trials", "12", "--threads", "1"), 0);
    assert_true(same_content("reference/results.json", "resumed/results.json"));
    assert_int_equal(run_program("diff", "-r", "reference/front", "resumed/front"), 0);
}

TEST(a_search_without_a_front_first_tries_the_shipped_designs) {
    make_reference();
    assert_int_equal(warptune(SEARCH("plain"), "--method", "multiscale", "--start", "default",
                              "--trials", "3", "--rivals", "0", "--no-control"),
                     0);
    json_auto_t *trials = query("plain", "SELECT design FROM trials ORDER BY number");
    const char *names[] = {"default", "noisy", "hall"};
    for (size_t i = 0; i < G_N_ELEMENTS(names); i++) {
        const json_t *tried = json_object_get(json_array_get(trials, i), "design");
        WT_AUTO(wt_design) named = wt_design_load(names[i], &(wt_error){0});
        wt_room room = named->multiscale.room;
        assert_near(wt_json_get_number(tried, "noise_floor"), room.noise_floor, 1e-9);
        assert_near(wt_json_get_number(tried, "reverb_share"), room.reverb_share, 1e-9);
    }
}

TEST(a_front_keeps_what_its_start_has_tuned_and_refuses_another_problem) {
    make_reference();
    assert_int_equal(warptune(FRONT("hall", "1"), "--start", "hall"), 0);
    assert_contains(last_stdout, "1 design, with 1.00 times the start's work");
    g_autoptr(GString) figure = read_file("hall/figures/front.svg");
    assert_contains(figure->str, "the start");
    json_auto_t *results = json_load_file("hall/results.json", 0, NULL);
    expect_measures(wt_json_at(results, "front/designs/0"), "hall");
    assert_true(json_is_array(wt_json_at(results, "settings/space/hop")));
    assert_int_equal(undrawn(FRONT("hall", "1"), "--start", "default"), 1);
    assert_contains(last_stderr, "another space");
    assert_int_equal(undrawn(FRONT("paper", "1"), "--method", "paper"), 1);
    assert_contains(last_stderr, "does not count its work");
}

TEST(a_study_from_before_work_was_stored_resumes_but_not_as_a_front) {
    make_reference();
    assert_int_equal(undrawn(SEARCH("plain"), "--method", "multiscale", "--trials", "1", "--rivals",
                             "0", "--no-control"),
                     0);
    json_decref(query("plain", "ALTER TABLE trials DROP COLUMN work"));
    json_decref(query("plain", "UPDATE facts SET value = json_remove(value, '$.front')"));
    json_decref(query("plain", "PRAGMA user_version = 2"));
    assert_int_equal(undrawn(SEARCH("plain"), "--trials", "2"), 0);
    assert_contains(last_stderr, "an earlier warptune ran its trials");
    json_auto_t *plain = json_load_file("plain/results.json", 0, NULL);
    assert_true(json_is_string(wt_json_at(plain, "settings/space/hop")));
    assert_int_equal(undrawn(FRONT("plain", "1")), 1);
    assert_contains(last_stderr, "another objective");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_front_is_the_points_that_no_other_beats),
        cmocka_unit_test(the_expected_hypervolume_agrees_with_sampling_and_with_finite_differences),
        cmocka_unit_test(the_optimizer_finds_a_known_front),
        cmocka_unit_test(each_design_on_the_front_is_saved_and_measures_as_the_report_says),
        cmocka_unit_test(a_front_resumes_and_ends_the_same_on_one_thread),
        cmocka_unit_test(a_search_without_a_front_first_tries_the_shipped_designs),
        cmocka_unit_test(a_front_keeps_what_its_start_has_tuned_and_refuses_another_problem),
        cmocka_unit_test(a_study_from_before_work_was_stored_resumes_but_not_as_a_front),
    };
    return RUN_TESTS(tests);
}
