/* Which side each pair is on, and what a study may conclude from the unseen side. */
#include "align/media/sound_source.h"
#include "eval/alignment/groups.h"
#include "search/study/ablation.h"
#include "search/study/findings.h"
#include "tests/support.h"

/* Files that differ in their bytes alone, which no change to our own writer can alter. */
static void write_variants(int count) {
    g_autoptr(GString) song = read_file(FIXTURES "/song.mid");
    g_string_append_len(song, "XTRA\0\0\0\1?", 9);
    for (int i = 0; i < count; i++) {
        g_autofree char *path = g_strdup_printf("%d.mid", i);
        song->str[song->len - 1] = (char)('0' + i);
        write_bytes(path, song->str, song->len);
    }
    write_text("same.csv", "midi_time,audio_time\n1,1\n9,9\n");
}

static json_t *query(const char *folder, const char *sql) {
    WT_AUTO(wt_store) store = wt_store_open(folder, false, &(wt_error){0});
    return wt_store_query(store, sql, NULL);
}

static double number_from(const char *folder, const char *sql) {
    json_auto_t *rows = query(folder, sql);
    return wt_json_get_number(json_array_get(rows, 0), "n");
}

TEST(groups_follow_chains_of_works_scores_and_recordings) {
    write_variants(10);
    assert_int_equal(run_program("cp", "1.mid", "copy.mid"), 0);
    write_text("chain.csv", "midi,audio,work\n0.mid,1.mid,\n8.mid,gone.wav,\n4.mid,5.mid,w\n"
                            "2.mid,copy.mid,\n2.mid,3.mid,w\n9.mid,lost.wav,\n6.mid,7.mid,9.mid\n");
    g_autoptr(GPtrArray) pairs = wt_pairs_read("chain.csv", WT_TRUTH_IGNORED, &(wt_error){0});
    g_autofree size_t *groups = wt_pairs_group((wt_pair *const *)pairs->pdata, pairs->len);
    const size_t EXPECTED[] = {0, 1, 0, 0, 0, 5, 5};
    assert_memory_equal(groups, EXPECTED, sizeof EXPECTED);
}

TEST(pairs_of_one_song_stay_together_when_the_song_is_gone) {
    write_song("original.mid", 1, 8);
    assert_int_equal(run_program("cp", "original.mid", "kept.mid"), 0);
    WT_AUTO(wt_soundfont) usual = wt_soundfont_new(NULL);
    const char *font = wt_soundfont_path(usual);
    assert_int_equal(warptune("corrupt", "original.mid", "-o", "made/first", "--preset", "real",
                              "--recording-soundfont", font),
                     0);
    assert_int_equal(warptune("corrupt", "kept.mid", "-o", "second"), 0);
    assert_int_equal(remove("original.mid"), 0);
    g_autoptr(GPtrArray) first =
        wt_pairs_read("made/first/pairs.csv", WT_TRUTH_IGNORED, &(wt_error){0});
    g_autoptr(GPtrArray) second =
        wt_pairs_read("second/pairs.csv", WT_TRUTH_IGNORED, &(wt_error){0});
    g_autofree size_t *groups = wt_pairs_group((wt_pair *[]){first->pdata[0], second->pdata[0]}, 2);
    assert_int_equal(groups[1], 0);
}

TEST(a_search_keeps_groups_together_and_can_count_each_file_once) {
    write_variants(10);
    write_text("large.csv", "midi,audio,truth,work,conditions\n0.mid,0.mid,same.csv,a,room\n"
                            "1.mid,1.mid,same.csv,a,room voice\n2.mid,2.mid,same.csv,b,\n"
                            "3.mid,3.mid,same.csv,b,\n4.mid,4.mid,same.csv,c,\n"
                            "5.mid,4.mid,same.csv,,\n");
    write_text("small.csv", "midi,audio,truth\n7.mid,7.mid,same.csv\n8.mid,8.mid,same.csv\n");
    assert_int_equal(warptune("search", "large.csv", "small.csv", "-o", "both", "--balance",
                              "--trials", "2", "--rivals", "0", "--method", "multiscale",
                              "--no-control"),
                     0);
    assert_near(number_from("both", "SELECT count(DISTINCT song) AS n FROM pairs"), 5, 0);
    assert_near(
        number_from("both",
                    "SELECT count(*) AS n FROM (SELECT DISTINCT song, searched FROM pairs)"),
        5, 0);
    assert_near(number_from("both",
                            "SELECT error - (SELECT avg(mean) FROM (SELECT avg(event_error) AS mean"
                            " FROM trial_results JOIN pairs ON id = pair WHERE number = 0"
                            " GROUP BY collection)) AS n FROM trials WHERE number = 0"),
                0, 1e-12);
    assert_near(
        number_from("both",
                    "SELECT weight AS n FROM pairs WHERE searched AND collection = 'small'"),
        2.5, 1e-12);
    json_auto_t *results = json_load_file("both/results.json", 0, NULL);
    assert_int_equal(json_array_size(json_object_get(results, "conditions")), 2);
    g_autoptr(GString) report = read_file("both/report.md");
    assert_contains(report->str, "| room | 2 |");
    json_auto_t *best = json_load_file("both/best.json", 0, NULL);
    assert_true(json_equal(best, wt_json_at(results, "designs/default")));
    json_auto_t *winner = json_load_file("both/winner.json", 0, NULL);
    assert_true(json_equal(winner, wt_json_at(results, "designs/best")));
}

/* The fixture is of this command with 3 trials, and has the work a on both sides. */
TEST(a_study_of_version_1_resumes_in_its_space_and_discounts_its_leak) {
    write_variants(6);
    write_text("old.csv", "midi,audio,truth,work\n0.mid,0.mid,same.csv,a\n1.mid,1.mid,same.csv,a\n"
                          "2.mid,2.mid,same.csv,a\n3.mid,3.mid,same.csv,a\n4.mid,4.mid,same.csv,b\n"
                          "5.mid,5.mid,same.csv,c\n");
    g_autoptr(GString) stored = read_file(FIXTURES "/study-1-multiscale.db");
    write_bytes("old/study.db", stored->str, stored->len);
    json_auto_t *before = query("old", "SELECT design, error FROM trials");
    assert_int_equal(warptune("search", "old.csv", "-o", "old", "--seed", "2"), 1);
    assert_true(same_content("old/study.db", FIXTURES "/study-1-multiscale.db"));
    assert_int_equal(warptune("search", "old.csv", "-o", "old", "--method", "multiscale", "--start",
                              "default", "--trials", "5", "--rivals", "0", "--no-control"),
                     0);
    assert_contains(last_stderr, "no longer count as unseen");
    json_auto_t *after = query("old", "SELECT design, error FROM trials WHERE number < 3");
    assert_true(json_equal(before, after));
    assert_near(number_from("old", "SELECT count(*) AS n FROM trials"), 5, 0);
    json_auto_t *results = json_load_file("old/results.json", 0, NULL);
    assert_int_equal(json_object_size(json_object_get(results, "importance")), 23);
    assert_non_null(wt_json_at(results, "designs/default"));
}

/* Song s has `copies` pairs, on which the winner gains gains[s] on default. */
static wt_verdict judge(const double *gains, size_t songs, size_t copies) {
    g_autoptr(GArray) pairs = g_array_new(FALSE, FALSE, sizeof(wt_pair_record));
    for (size_t i = 0; i <= songs * copies; i++) {
        wt_pair_record pair = {.song = i / copies, .weight = 1, .seen = i == songs * copies};
        pair.outcomes[WT_DEFAULT].event_error = 0.1;
        pair.outcomes[WT_BEST].event_error = pair.seen ? 0 : 0.1 - gains[i / copies];
        g_array_append_val(pairs, pair);
    }
    return wt_find_verdict(pairs);
}

TEST(the_winner_is_advised_only_if_enough_songs_show_it_better) {
    const double GAINS[] = {0.01, 0.02, 0.01, 0.03, 0.02, 0.03};
    const double LOSSES[] = {-0.01, -0.02, -0.01, -0.03, -0.02, -0.03};
    const double MIXED[] = {0.03, -0.01, 0.02, -0.01, 0.03, 0};
    assert_int_equal(judge(GAINS, 6, 1).advice, WT_USE_WINNER);
    assert_near(judge(GAINS, 6, 1).errors[WT_BEST], 0.08, 1e-12);
    assert_int_equal(judge(GAINS, 5, 20).advice, WT_TOO_FEW_SONGS);
    assert_int_equal(judge(LOSSES, 6, 1).advice, WT_KEEP_DEFAULT);
    assert_int_equal(judge(MIXED, 6, 20).advice, WT_KEEP_DEFAULT);
}

/* Each error is a song's own, times luck; and one in seven is a failure of any size. */
static size_t count_advised(double factor, size_t songs, size_t runs) {
    g_autoptr(gsl_rng) random = wt_random_stream(1, "advice");
    size_t advised = 0;
    for (size_t run = 0; run < runs; run++) {
        g_autoptr(GArray) pairs = g_array_new(FALSE, FALSE, sizeof(wt_pair_record));
        for (size_t song = 0; song < songs; song++) {
            wt_pair_record pair = {.song = song, .weight = 1};
            double usual = gsl_ran_lognormal(random, log(0.04), 0.6);
            for (int design = 0; design < WT_COMPARED; design++) {
                double luck = wt_random_chance(random, 0.15) ? gsl_ran_pareto(random, 0.7, 1)
                                                             : gsl_ran_lognormal(random, 0, 0.2);
                pair.outcomes[design].event_error =
                    fmin(usual * luck * (design == WT_BEST ? factor : 1), 0.5);
            }
            g_array_append_val(pairs, pair);
        }
        advised += wt_find_verdict(pairs).advice == WT_USE_WINNER;
    }
    return advised;
}

TEST(under_heavy_tails_luck_is_seldom_advised_and_a_halved_error_mostly_is) {
    assert_in_range(count_advised(1, 13, 1000), 1, 50);
    assert_in_range(count_advised(1, 28, 1000), 1, 50);
    assert_in_range(count_advised(0.5, 28, 200), 170, 200);
}

TEST(a_pair_that_fails_is_a_miss) {
    write_song("a.mid", 1, 6);
    write_song("b.mid", 2, 6);
    write_song("c.mid", 3, 6);
    write_text("queries.csv", "midi,audio\na.mid,a.mid\nb.mid,b.mid\nc.mid,gone.wav\n");
    assert_int_equal(warptune("eval", "confidence", "queries.csv", "--json"), 1);
    json_auto_t *summary = output_line(-1);
    assert_near(wt_json_get_number(summary, "queries"), 3, 0);
    assert_near(json_number_value(wt_json_at(summary, "mrr/value")), 2.0 / 3, 1e-5);
    assert_near(json_number_value(wt_json_at(summary, "auroc/value")), 2.0 / 3, 1e-5);
}

/* Of 50 pairs, the first `worse` lose `amount` each. */
static bool is_real(int worse, double amount) {
    double before[50] = {0}, after[50] = {0};
    for (int i = 0; i < worse; i++)
        after[i] = amount;
    wt_t_test loss = wt_paired_t_test((wt_values){after, 50}, (wt_values){before, 50});
    return wt_loss_is_real(loss, 0.008);
}

TEST(a_change_is_kept_for_a_loss_on_many_pairs_or_a_large_one_on_few) {
    assert_false(is_real(50, 0.005));
    assert_true(is_real(40, 0.02));
    assert_false(is_real(1, 0.8)); /* the same in all, but luck */
    assert_true(is_real(1, 2.5));
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(groups_follow_chains_of_works_scores_and_recordings),
        cmocka_unit_test(pairs_of_one_song_stay_together_when_the_song_is_gone),
        cmocka_unit_test(a_search_keeps_groups_together_and_can_count_each_file_once),
        cmocka_unit_test(a_study_of_version_1_resumes_in_its_space_and_discounts_its_leak),
        cmocka_unit_test(the_winner_is_advised_only_if_enough_songs_show_it_better),
        cmocka_unit_test(under_heavy_tails_luck_is_seldom_advised_and_a_halved_error_mostly_is),
        cmocka_unit_test(a_change_is_kept_for_a_loss_on_many_pairs_or_a_large_one_on_few),
        cmocka_unit_test(a_pair_that_fails_is_a_miss),
    };
    return RUN_TESTS(tests);
}
