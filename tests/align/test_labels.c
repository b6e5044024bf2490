#include "tests/support.h"

#include <warptune/labels.h>

typedef struct example {
    const char *name, *text;
    const char *labels;  /* as start-end:text| */
    const char *warning; /* part of it, or NULL for none */
} example;

static void expect_bytes(example wanted, size_t size) {
    wt_error error = fresh_error();
    WT_AUTO(wt_labels) read = wt_labels_parse(wanted.text, size, wanted.name, &error);
    assert_string_equal(error.message, "");
    g_autoptr(GString) found = g_string_new(NULL);
    for (size_t i = 0; i < read->count; i++)
        g_string_append_printf(found, "%g-%g:%s|", read->labels[i].start, read->labels[i].end,
                               read->labels[i].text);
    assert_string_equal(found->str, wanted.labels);
    if (wanted.warning)
        assert_contains(warnings, wanted.warning);
    else
        assert_string_equal(warnings, "");
}

static void expect_all(const example *examples, size_t count) {
    for (size_t i = 0; i < count; i++)
        expect_bytes(examples[i], strlen(examples[i].text));
}

TEST(audacity_has_no_header_and_no_quoting) {
    static const example EXAMPLES[] = {
        {"a.txt", "1.000000\t2.000000\tOnce upon a time\n5.000000\t6.000000\tthe end\n",
         "1-2:Once upon a time|5-6:the end|", NULL},
        {"a.txt", "1.000000\t1.000000\tonset\n2.000000\t2.000000\t7\n", "1-1:onset|2-2:7|", NULL},
        {"a.txt", "2.0\t3.0\t\"Slowly\" here\n4\t5\t\"all\"\n6\t7\t12\" single\n",
         "2-3:\"Slowly\" here|4-5:\"all\"|6-7:12\" single|", NULL},
        {"a.txt", "1,500000\t2,000000\t a, b; c \r\n3,000000\t4,000000\t\r\n",
         "1.5-2: a, b; c |3-4:|", NULL},
        {"a.txt", "1.000000\t9.000000\t1\n2.000000\t8.000000\t2\n", "1-9:1|2-8:2|", NULL},
        {"a.txt", "# by ear\n-0.500000\t1.000000\ttime\n2.000000\t3.000000\t7\n",
         "-0.5-1:time|2-3:7|", NULL},
        {"a.txt", "1.000000\t2.000000\n", "1-2:|", NULL},
        {"a.txt", "1\t2\t#1\n3\tmoment\n4\t\tempty end\n", "1-2:#1|3-3:moment|4-4:empty end|",
         NULL},
        {"a.txt", "1\t2\tcaf\xE9\n", "1-2:caf\xE9|", "not UTF-8"},
    };
    expect_all(EXAMPLES, G_N_ELEMENTS(EXAMPLES));
    static const char SPECTRAL[] = "1.000000\t2.000000\tbird\n\\\t2000.000000\t-1.000000\n";
    WT_AUTO(wt_labels) read = wt_labels_parse(SPECTRAL, strlen(SPECTRAL), "a.txt", &(wt_error){0});
    assert_true(read->count == 1 && read->labels[0].low_hz == 2000 &&
                read->labels[0].high_hz == -1);
    gsize size = 0;
    g_autofree char *wide = g_convert(EXAMPLES[0].text, -1, "UTF-16", "UTF-8", NULL, &size, NULL);
    expect_bytes((example){"a.txt", wide, EXAMPLES[0].labels, NULL}, size);
}

TEST(beat_lists_and_lab_files_are_read_by_their_own_rules) {
    static const example EXAMPLES[] = {
        {"a.txt", "0.5 1\n1.0 2\n1.5 3\n2.0 4\n2.5 1\n",
         "0.5-0.5:1|1-1:2|1.5-1.5:3|2-2:4|2.5-2.5:1|", NULL},
        {"a.beats", "0.5\n1.0\n", "0.5-0.5:|1-1:|", NULL},
        {"a.csv", "2.500,1\n3.000,2\n", "2.5-2.5:1|3-3:2|", NULL},
        {"a.txt", "4.5\t4\t1\n5.0\t1\t2\n", "4.5-4.5:4\t1|5-5:1\t2|", NULL},
        {"a.txt", "4.5\t2.4\n5.0\t3.1\n", "4.5-4.5:2.4|5-5:3.1|", NULL},
        {"a.txt", "# by ear\n0.0 start time\n8.0 3 blind mice\n",
         "0-0:start time|8-8:3 blind mice|", NULL},
        {"a.lab", "0.0 1.5 N\n1.5\t3.0  C:maj/5\n3 4 12 bar \"blues\"\n",
         "0-1.5:N|1.5-3:C:maj/5|3-4:12 bar \"blues\"|", NULL},
        {"a.lab", "0.0\t1.5\t\tintro\n1.5\t3.0\t\tverse\n", "0-1.5:intro|1.5-3:verse|", NULL},
        {"a.txt", "# time beat\n4.5 4\n5.0 1\n", "4.5-4.5:4|5-5:1|", NULL},
        {"a.txt", "# time label\n0.5 1\n1.0 2\n", "0.5-0.5:1|1-1:2|", NULL},
        {"a.txt", "# end start\n2 1\n", "1-2:|", NULL},
        {"a.lab", "# start of each chord\n0.0 1.5 N\n", "0-1.5:N|", NULL},
        {"a.lab", "#start of each chord\n0.0 1.5 N\n", "0-1.5:N|", NULL},
        {"a.lab", "0.0 1.5 1\n1.5 3.0 2\n", "0-1.5:1|1.5-3:2|", NULL},
        {"a.lab", "0 15000000 sil\n15000000 20000000 a\n", "0-1.5:sil|1.5-2:a|", "HTK"},
    };
    expect_all(EXAMPLES, G_N_ELEMENTS(EXAMPLES));
}

TEST(sonic_visualiser_keeps_its_durations) {
    static const example EXAMPLES[] = {
        {"a.csv", "TIME,VALUE,DURATION,LABEL\n2.0,5,4.0,A\n6.0,5,4.0,B\n", "2-6:A|6-10:B|", NULL},
        {"a.txt", "2.0\t5\t4.0\tA\n6.0\t5\t4.0\tB\n", "2-6:A|6-10:B|", NULL},
        {"a.csv", "2.000000000,5,4.000000000,\"A, \"\"b\"\"\"\n", "2-6:A, \"b\"|", NULL},
        {"a.csv", "2.000000000,5,4.000000000,\n", "2-6:5|", NULL},
        {"a.csv", "1.000000000,440,0.500000000,0.8,\n", "1-1.5:440|", NULL},
        {"a.txt", "1.0\t0.5\tA\n2.5\t1.0\tB\n5.0\t0.5\tC\n", "1-1:A|2.5-2.5:B|5-5:C|", "could be"},
        {"a.csv", "1.000000000,440,0.500000000,0.8,la\n", "1-1.5:la|", NULL},
        {"a.csv", "0.500000000,1.1\n1.000000000,1.2\n", "0.5-0.5:1.1|1-1:1.2|", NULL},
        {"a.csv", "0.500000000,96.5,slower\n", "0.5-0.5:slower|", NULL},
        {"a.csv", "0.500000000,96.5,1.1\n1.000000000,97,1.2\n", "0.5-0.5:1.1|1-1:1.2|",
         "could be time,value,duration"},
        {"a.csv", "1.000000000,2.000000000,90.5,440.5,call\n", "1-2:90.5,440.5,call|", "could be"},
        {"a.csv", "TIME,VALUE,LABEL\n1,440,\n", "1-1:440|", NULL},
        {"a.svl",
         "<?xml version='1.0'?>\n<!DOCTYPE sonic-visualiser>\n<sv><data><model sampleRate='8000'/>"
         "<dataset><point frame='4000' duration='8000' label='A &amp; B'/><point frame='16000' "
         "value='3' label=''/></dataset></data></sv>",
         "0.5-1.5:A & B|2-2:3|", NULL},
    };
    expect_all(EXAMPLES, G_N_ELEMENTS(EXAMPLES));
}

TEST(tables_are_read_as_spreadsheets_save_them) {
    static const example EXAMPLES[] = {
        {"a.csv", "My song\nLabel;End;Start\n\"a;b\";2,5;1\nc;;3\n", "1-2.5:a;b|3-3:c|", NULL},
        {"a.txt", "time\tlabel\n1\t\"Slowly\" here\n", "1-1:\"Slowly\" here|", NULL},
        {"a.csv", "sep=;\n1;2;\"a\n\"\"b\"\"\";;\n3;4;c\n", "1-2:a\n\"b\"|3-4:c|", NULL},
        {"a.txt", "\"1\"\t\"2\"\t\"a\"\n", "1-2:a|", NULL},
        {"a.csv", ",onset,chord\n0,1.5,Am\n", "1.5-1.5:Am|", NULL},
        {"a.csv", "1812 Overture\nstart,dur,label\n1,2,a\n", "1-3:a|", NULL},
        {"a.txt", "#end,start\n2,1\n", "1-2:|", NULL},
        {"a.csv", "time,label\n0.5,1\n1.0,2\n", "0.5-0.5:1|1-1:2|", NULL},
    };
    expect_all(EXAMPLES, G_N_ELEMENTS(EXAMPLES));
}

TEST(two_possible_readings_give_a_warning_that_names_both) {
    static const example EXAMPLES[] = {
        {"a.txt", "0.5 1\n1.0 2\n", "0.5-0.5:1|1-1:2|",
         "as time,label, but could be start,end,label"},
        {"a.txt", "0.5 0.9\n1.0 2.5\n", "0.5-0.9:|1-2.5:|",
         "as start,end,label, but could be time,"},
        {"a.txt", "2.0\t5\t4.0\tA\n", "2-6:A|",
         "as time,value,duration,label, but could be start,"},
        {"a.csv", "0.0,4.0,A\n4.0,2.0,B\n6.0,4.0,C\n", "0-4:A|4-6:B|6-10:C|",
         "as time,duration,label"},
        {"a.csv", "0.5,440.5\n1.0,441.5\n", "0.5-0.5:440.5|1-1:441.5|", "could be start,end"},
        {"a.csv", "0,5\n1,25\n", "0.5-0.5:|1.25-1.25:|", "decimal marks"},
    };
    expect_all(EXAMPLES, G_N_ELEMENTS(EXAMPLES));
}

TEST(bad_annotations_are_refused_with_the_line_and_the_cause) {
    static const char *const CASES[][2] = {
        {"1\t2\ta\nsoon\t3\tb\n", "line 2: \"soon"},
        {"1\t2\ta\n3\t4.x\tb\n", "line 2: its end, \"4.x\", is not a number"},
        {"1.000000\t2.000000\ta\n3.000000\t4.000000\tb\n6.000000\t5.000000\tc\n",
         "line 3: the label ends"},
        {"Title\n1.0\t2.0\tonce upon a time\n", "neither a time in seconds nor a header"},
        {"1\t2\ta\n#N/A\t3\tb\n", "line 2: \"#N/A"},
        {"1\t2\ta\n\t3\tb\n", "line 2: "},
        {"1,2,\"a\nb\"\nsoon,3,b\n", "line 3: "},
        {"FRAME,LABEL\n4410,a\n", "sample frames"},
        {"441000,a\n", "times are in seconds"},
        {"<score-partwise/>", "no points"},
        {"<sv><point frame='1'/></sv>", "sampleRate"},
        {"<sv>", "not valid XML"},
        {"", "neither a time in seconds nor a header"},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(CASES); i++) {
        wt_error error = {0};
        assert_null(wt_labels_parse(CASES[i][0], strlen(CASES[i][0]), "bad.txt", &error));
        assert_contains(error.message, "bad.txt: ");
        assert_contains(error.message, CASES[i][1]);
    }
}

TEST(any_label_of_a_label_track_comes_out_as_it_went_in) {
    static const char *const PIECES[] = {"time", "start", "label", " ",   "\"", ",", ";",       "|",
                                         "#",    "\\",    "7",     "0.5", "-",  "<", "\xC3\xA9"};
    g_autoptr(gsl_rng) random = wt_random_stream(1, "labels");
    for (int trial = 0; trial < 500; trial++) {
        g_autoptr(GString) file = g_string_new(NULL);
        g_autoptr(GString) wanted = g_string_new(NULL);
        for (size_t row = 0; row <= (size_t)trial % 3; row++) {
            g_autoptr(GString) text = g_string_new(NULL);
            for (size_t count = gsl_rng_uniform_int(random, 4); count > 0; count--)
                g_string_append(text, PIECES[gsl_rng_uniform_int(random, G_N_ELEMENTS(PIECES))]);
            double start = (double)gsl_rng_uniform_int(random, 20) / 2,
                   end = start + (double)gsl_rng_uniform_int(random, 3);
            g_string_append_printf(file, "%f\t%f\t%s\n", start, end, text->str);
            g_string_append_printf(wanted, "%g-%g:%s|", start, end, text->str);
        }
        expect_bytes((example){"a.txt", file->str, wanted->str, NULL}, file->len);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(audacity_has_no_header_and_no_quoting),
        cmocka_unit_test(beat_lists_and_lab_files_are_read_by_their_own_rules),
        cmocka_unit_test(sonic_visualiser_keeps_its_durations),
        cmocka_unit_test(tables_are_read_as_spreadsheets_save_them),
        cmocka_unit_test(two_possible_readings_give_a_warning_that_names_both),
        cmocka_unit_test(bad_annotations_are_refused_with_the_line_and_the_cause),
        cmocka_unit_test(any_label_of_a_label_track_comes_out_as_it_went_in),
    };
    return RUN_TESTS(tests);
}
