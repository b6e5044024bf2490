#include "align/base/table.h"
#include "tests/support.h"

TEST(ratings_are_matched_with_the_hidden_scores) {
    write_song("a.mid", 1, 6);
    write_song("b.mid", 2, 6);
    write_text("pairs.csv", "midi,audio\na.mid,a.mid\nb.mid,./b.mid\na.mid,b.mid\nb.mid,./a.mid\n");
    assert_int_equal(warptune("listen", "pairs.csv", "-o", "ears"), 0);
    g_autoptr(GString) sheet = read_file("ears/ratings.csv");
    assert_string_equal(sheet->str,
                        "file,rating\n0001.flac,\n0002.flac,\n0003.flac,\n0004.flac,\n");
    assert_true(exists("ears/0004.flac"));
    assert_int_equal(warptune("eval", "ratings", "ears"), 1);
    assert_contains(last_stderr, "no file is rated yet");

    /* Made-up ratings, which call the right songs perfect and the wrong ones wrong. */
    WT_AUTO(wt_table) key = wt_table_read(
        "ears/key.csv", &(wt_table_schema){{"file", "recording"}, 2, false}, &(wt_error){0});
    g_string_assign(sheet, "File;Rating\r\n");
    for (size_t row = 0; row < 4; row++) {
        const char *recording = wt_table_text(key, row, 1);
        g_string_append_printf(
            sheet, "%s;%d\r\n", wt_table_text(key, row, 0),
            g_str_equal(recording, "a.mid") || g_str_equal(recording, "./b.mid") ? 5 : 1);
    }
    write_text("ears/ratings.csv", sheet->str);
    assert_int_equal(warptune("eval", "ratings", "ears", "--json"), 0);
    json_auto_t *figures = output_line(0);
    assert_near(json_number_value(wt_json_at(figures, "auroc/value")), 1, 0);
    assert_true(exists("ears/figures/ratings.svg"));
    assert_int_equal(warptune("listen", "pairs.csv", "-o", "ears"), 1);
    assert_contains(last_stderr, "may hold ratings");

    write_text("bad.csv", "file,rating\n0001.flac,6\n");
    assert_int_equal(warptune("eval", "ratings", "ears", "bad.csv"), 1);
    assert_contains(last_stderr, "bad.csv: line 2: the rating is 6");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(ratings_are_matched_with_the_hidden_scores),
    };
    return RUN_TESTS(tests);
}
