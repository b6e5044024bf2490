#include "align/base/table.h"
#include "align/base/text.h"
#include "tests/support.h"

static void expect_points(const void *bytes, size_t size) {
    write_bytes("map.csv", bytes, size);
    wt_error error = {0};
    WT_AUTO(wt_time_map) map = wt_time_map_read("map.csv", &error);
    assert_string_equal(error.message, "");
    assert_int_equal(map->count, 2);
    assert_true(map->points[0].midi == 0.5 && map->points[0].audio == 1.25 &&
                map->points[1].midi == 2 && map->points[1].audio == 1003.5);
}

TEST(spreadsheet_forms_give_the_same_numbers) {
    static const char *const FORMS[] = {
        "midi_time,audio_time\n0.5,1.25\n2,1003.5\n",
        "\xEF\xBB\xBFMIDI Time (s),Audio_Time\r\n0.5,1.25\r\n\r\n,\r\n2,1003.5",
        "sep=;\nmidi_time;audio_time\n0,5;1,25\n2;1.003,5\n",
        "My truth\n\naudio_time\tnote\tmidi_time\t\n1003.5\t\"a\tb\"\t2\t\n1.25\t\t.5\n",
        "midi_time,audio_time\r\"0,5\",\"1,25\"\r2.0E+00, \"1,003.5\" \r\x1A",
        "0.5,1.25\n2,1003.5\n",
        "0.5  1.25\n2  1003.5\n",
        "# midi_time audio_time\n0.5 1.25\n2 1003.5\n",
    };
    for (size_t i = 0; i < G_N_ELEMENTS(FORMS); i++)
        expect_points(FORMS[i], strlen(FORMS[i]));
    static const char *const ENCODINGS[] = {"UTF-16", "UTF-16LE", "UTF-16BE", "UTF-32"};
    for (size_t i = 0; i < G_N_ELEMENTS(ENCODINGS); i++) {
        gsize size = 0;
        g_autofree char *wide = g_convert(FORMS[2], -1, ENCODINGS[i], "UTF-8", NULL, &size, NULL);
        expect_points(wide, size);
    }
}

TEST(bad_tables_are_refused_with_the_file_and_the_cause) {
    static const char *const CASES[][2] = {
        {"", "the file is empty"},
        {"a,b\n1,2\n", "no header row with the columns midi_time,audio_time"},
        {"midi_time,audio_time\n", "no rows"},
        {"midi_time,audio_time\n1,2\n0,5,1,25\n", "line 3 has 4 cells"},
        {"midi_time,audio_time\n1,nan\n", "line 2: audio_time is \"nan\""},
        {"midi_time,audio_time\n1\n", "line 2: audio_time is \"\""},
        {"midi_time;audio_time\n1,2.5;3\n", "not a number"},
        {"midi_time,audio_time\n1,\"2\n", "never closed"},
        {"midi_time,audio_time,midi_time\n1,2,3\n", "appears twice"},
        {"midi_time,audio_time\n1,90000\n", "times are in seconds"},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(CASES); i++) {
        wt_error error = {0};
        write_text("bad.csv", CASES[i][0]);
        assert_null(wt_time_map_read("bad.csv", &error));
        assert_contains(error.message, "bad.csv: ");
        assert_contains(error.message, CASES[i][1]);
    }
}

TEST(any_path_survives_a_round_trip_and_is_no_formula) {
    static const char *const NAMES[] = {
        "a b.mid", "=1+1.mid",   "-x.mid",      "say \"hi\", 100%;<b>.mid",
        " edge ",  "two\nlines", "caf\xE9.mid", "back\\slash"};
    g_autoptr(GString) csv = g_string_new("midi,audio\n");
    for (size_t i = 0; i < G_N_ELEMENTS(NAMES); i++) {
        g_autofree char *path = g_build_filename("songs", NAMES[i], NULL);
        write_text(path, NAMES[i]);
        wt_csv_append_path(csv, NAMES[i]);
        g_string_append(csv, ",x\n");
    }
    assert_null(strstr(csv->str, "\n="));
    assert_null(strstr(csv->str, "\n-"));
    WT_AUTO(wt_table) table =
        wt_table_parse(csv->str, "songs/pairs.csv", &(wt_table_schema){{"midi", "audio"}, 2, false},
                       &(wt_error){0});
    for (size_t i = 0; i < G_N_ELEMENTS(NAMES); i++) {
        g_autofree char *path = wt_table_path(table, i, 0);
        g_autoptr(GString) content = read_file(path);
        assert_string_equal(content->str, NAMES[i]);
    }
}

TEST(paths_saved_on_windows_are_found) {
    write_text("set/sub/caf\xC3\xA9.mid", "x");
    WT_AUTO(wt_table) table =
        wt_table_parse("midi\nsub\\caf\xE9.mid\n", "set/pairs.csv",
                       &(wt_table_schema){{"midi"}, 1, false}, &(wt_error){0});
    g_autofree char *path = wt_table_path(table, 0, 0);
    assert_string_equal(path, "set/sub/caf\xC3\xA9.mid");
}

TEST(printable_text_is_one_line_of_unicode) {
    g_autofree char *text = wt_text_printable("\xC3\xA9\xE9\n\033[0m");
    assert_string_equal(text, "\xC3\xA9\\xE9\\x0A\\x1B[0m");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(spreadsheet_forms_give_the_same_numbers),
        cmocka_unit_test(bad_tables_are_refused_with_the_file_and_the_cause),
        cmocka_unit_test(any_path_survives_a_round_trip_and_is_no_formula),
        cmocka_unit_test(paths_saved_on_windows_are_found),
        cmocka_unit_test(printable_text_is_one_line_of_unicode),
    };
    return RUN_TESTS(tests);
}
