/* The order of a MusicXML score's measures, as written and as played. */
#include "align/media/midi/bars.h"
#include "tests/align/sheets.h"
#include "tests/support.h"

#include <warptune/played.h>

static wt_midi *parse(const char *text) {
    wt_error error = fresh_error();
    wt_midi *score = wt_midi_parse(text, strlen(text), "a.xml", &error);
    assert_string_equal(error.message, "");
    return score;
}

/* Each measure has one word of signs: [ and ] for a repeat, a digit for an ending and . for its
 * end, $ for a segno and @ for a coda sign, and mostly the first letters of Capo, Segno, Fine and
 * To coda. After |, bars count from 1.
 */
static char *sheet_of(const char *form) {
    static const char *const SIGNS[][2] = {
        {"[", FORWARD},
        {"1", ENDING("1")},
        {"2", ENDING("2")},
        {"3", ENDING("3")},
        {"b", ENDING("1, 2")},
        {"$", MARK("<segno/>")},
        {"@", MARK("<coda/>")},
        {"n", NOTE(C, 48, "")},
        {".", STOP},
        {"]", BACKWARD},
        {"x", "<barline><repeat direction='backward' times='3'/></barline>"},
        {"a", "<barline><repeat direction='backward' after-jump='yes'/></barline>"},
        {"C", "<sound dacapo='yes'/>"},
        {"c", WORDS("D. C. al Fine")},
        {"S", WORDS("D.S. al Coda")},
        {"F", WORDS("Fine")},
        {"T", WORDS("To Coda")},
        {"m", WORDS("Gavotte I D.C. (no repeats)")},
        {"r", WORDS("D.C. al Fine con rep.")},
        {"A", WORDS("Aria da capo")},
        {"s", "<sound dalsegno='a'/>"},
        {"t", WORDS("2nd time to \U0001D10C")},
        {"%", MARK("<symbol>segno</symbol>")},
        {"<",
         "<direction><direction-type><segno/></direction-type><offset>-48</offset></direction>"},
        {"e",
         "<barline location='left'><ending type='start' number='1'>1.\u20133.</ending></barline>"},
        {"P", WORDS("Play\u00A03 times")},
        {"X", WORDS("(4\u00D7)")},
        {"o", WORDS("3x only")},
        {"O", MARK("<words>3x</words><words> only</words>")},
        {"V", MARK("<words>play </words><words>five</words><words> times!</words>")},
        {"W", MARK("<words>th</words><words>ree times</words>")},
        {"J", WORDS("Play once")},
        {"K", WORDS("thirteen times")},
        {"L", WORDS("thrice")},
        {"I", WORDS("play 1 time")},
        {"U", WORDS("Repeat 3 times, and fade")},
        {"w", WORDS("tacet on D.S.")}};
    g_autoptr(GString) music = g_string_new(NULL);
    for (int bar = 1; *form; form++) {
        bar = *form == '|' ? 0 : bar;
        if (*form == ' ' || *form == '|')
            g_string_append_printf(music, "</measure><measure number='%d'>", ++bar);
        for (size_t i = 0; i < G_N_ELEMENTS(SIGNS); i++)
            g_string_append(music, *form == *SIGNS[i][0] ? SIGNS[i][1] : "");
    }
    return g_strdup_printf(SOLO("%s"), music->str);
}

TEST(repeats_endings_and_jumps_are_unfolded) {
    static const char *const FORMS[][2] = {
        {"n n] n n]", "12123434"},
        {"n [nx n", "12223"},
        {"[n [n] n]", "12231223"},
        {"n 1n.] 2n. n", "12134"},
        {"n bn.] 3n", "121213"},
        {"n 1n.] 3n", "121213"},
        {"n 1n. n] 2n", "12314"},
        {"n 1n.] 1n. n", "12134"},
        {"n 1n.] 2n.] 3n.", "121314"},
        {"n 1n.] n", "1213"},
        {"n 1n.] 2[n. n]", "1213434"},
        {"n 1n.] 2n. 1n.] 2n.", "121345"},
        {"nF] nc", "1121"},
        {"na nC", "112112"},
        {"n 1n.] 2nF. [n]c", "12134413"},
        {"n $n nT nS @n]", "12342355"},
        {"n $n@ nS @n", "12324"},
        {"$n @n nS @n", "12314"},
        {"nF nc n", "1213"},
        {"n nw", "12"},
        {"nF nm", "121"},
        {"nF] nr", "11211"},
        {"An n", "12"},
        {"%n nt nS @n", "123124"},
        {"n n< ns", "12323"},
        {"n 1n.x 2n.", "121213"},
        {"n en.] 2n.", "12121213"},
        {"$n 1n.] 2n. ns 3n.", "1213415"},
        {"n n|n n] n", "1212123"},
        {"n n|nF nc", "12121"},
        {"nF n|n nc", "12121"},
        {"n 1n.C 2n", "1213"},
        {"n [Pn n] n]", "123232344"},
        {"nX] no]", "111122"},
        {"Xn en.] 2n.", "12121213"},
        {"On]", "11"},
        {"Vn]", "11111"},
        {"Wn]", "111"},
        {"Ln]", "111"},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(FORMS); i++) {
        g_autofree char *text = sheet_of(FORMS[i][0]);
        WT_AUTO(wt_midi) score = parse(text);
        g_autoptr(GString) order = g_string_new(NULL);
        for (guint k = 0; k < score->printed_bars->len; k++)
            g_string_append_printf(order, "%d", wt_printed_bar_at(score, k)->number);
        if (!g_str_equal(order->str, FORMS[i][1]) || *warnings)
            fail_msg("%s gives %s %s", FORMS[i][0], order->str, warnings);
    }
}

TEST(a_sign_that_leads_nowhere_gives_a_warning) {
    static const char *const FORMS[][2] = {{"n $n", "bar 2 has a segno"},
                                           {"nF n", "bar 1 has a Fine"},
                                           {"$n nS", "reaches no coda"},
                                           {"n nc", "reaches no Fine"},
                                           {"Pn [n]", "bar 1 is not played as often"},
                                           {"Un]", "bar 1 has words with a number of times"},
                                           {"Jn]", "bar 1 has words with a number of times"},
                                           {"Kn]", "bar 1 has words with a number of times"},
                                           {"In]", "bar 1 has words with a number of times"},
                                           {"n 1n. 2n.", "bar 3 is never played"}};
    for (size_t i = 0; i < G_N_ELEMENTS(FORMS); i++) {
        g_autofree char *text = sheet_of(FORMS[i][0]);
        wt_midi_free(parse(text));
        assert_contains(warnings, FORMS[i][1]);
    }
}

/* Bars last 2 s. `spans` has the start and end of each stretch, in the score. */
static void expect_played(const wt_midi *score, const double *spans, size_t count,
                          const char *wanted) {
    WT_AUTO(wt_section_map) matched = wt_section_map_new();
    double now = 0;
    for (size_t i = 0; i < count; i += 2) {
        wt_time_map *stretch = wt_section_map_add(matched);
        wt_time_map_add(stretch, spans[i], now += 1);
        wt_time_map_add(stretch, spans[i + 1], now += spans[i + 1] - spans[i]);
    }
    g_autoptr(GString) found = g_string_new(NULL);
    g_autofree wt_played_bar *bars = wt_played_bars(score, matched, &count);
    for (size_t i = 0; i < count; i++)
        g_string_append_printf(found, "%d/%d ", bars[i].bar, bars[i].pass);
    g_autofree wt_played_section *form = wt_played_form(score, matched, &count);
    for (size_t i = 0; i < count; i++)
        g_string_append_printf(found, "[%d-%d]", form[i].first_bar, form[i].last_bar);
    assert_string_equal(found->str, wanted);
}

TEST(passes_and_form_are_those_of_the_take) {
    g_autofree char *text = sheet_of("n n] n 1n.] 2n");
    WT_AUTO(wt_midi) score = parse(text); /* 1 2 1 2 3 4 3 5 */
    expect_played(score, (double[]){0, 16}, 2,
                  "1/1 2/1 1/2 2/2 3/1 4/1 3/2 5/1 [1-2][1-4][3-3][5-5]");
    expect_played(score, (double[]){0, 4, 8, 10, 14, 16}, 6, "1/1 2/1 3/1 5/1 [1-3][5-5]");
    expect_played(score, (double[]){0, 3, 7, 9, 9, 11}, 6, "1/1 2/1 3/1 4/1 [1-4]");
    expect_played(score, (double[]){4, 7, 6.2, 9}, 4, "1/1 2/1 2/2 3/1 [1-2][2-3]");
    const wt_written_cut CUTS[] = {{4, 8}, {10, 14}, {12, 14}};
    g_autoptr(GArray) cuts = wt_midi_written_cuts(score);
    assert_int_equal(cuts->len, G_N_ELEMENTS(CUTS));
    for (guint i = 0; i < G_N_ELEMENTS(CUTS); i++) {
        assert_near(g_array_index(cuts, wt_written_cut, i).from, CUTS[i].from, 1e-6);
        assert_near(g_array_index(cuts, wt_written_cut, i).to, CUTS[i].to, 1e-6);
    }
}

/* Ten bars of one tune, of which the fifth is a first ending. */
static char *tune_with_an_ending(void) {
    g_autoptr(GString) music = g_string_new(NULL);
    for (int bar = 1, step = 1; bar <= 10; bar++) {
        g_string_append(music, bar == 5 ? ENDING("1") : "");
        for (int i = 0; i < 8; i++, step = step * 17 % 101)
            g_string_append_printf(
                music, "<note><pitch><step>%c</step><octave>4</octave></pitch>" LASTS(6) "</note>",
                'A' + step % 7);
        g_string_append(music, bar == 5 ? STOP BACKWARD : "");
        if (bar < 10)
            g_string_append_printf(music, "</measure><measure number='%d'>", bar + 1);
    }
    return g_strdup_printf(SOLO("%s"), music->str);
}

TEST(a_take_may_leave_out_a_repeat_with_or_without_its_first_ending) {
    wt_error error = {0};
    g_autofree char *text = tune_with_an_ending();
    assert_true(g_file_set_contents("tune.xml", text, -1, NULL));
    WT_AUTO(wt_midi) score = parse(text);
    WT_AUTO(wt_input) written = wt_input_open("tune.xml", &(wt_input_settings){0}, &error);
    WT_AUTO(wt_design) design = wt_design_load("default", &error);
    WT_AUTO(wt_aligner) aligner = wt_aligner_new(&error);
    for (int last = 4; last <= 5; last++) {
        const wt_splice parts[] = {{0, 2 * last - 0.001}, {18, 28}, {0, 0}};
        wt_time_map_free(wt_play_take(score, parts, 1.8, "take.wav", &error));
        WT_AUTO(wt_input) take = wt_input_open("take.wav", &(wt_input_settings){0}, &error);
        WT_AUTO(wt_alignment) found = wt_align(aligner, design, written, take, NULL, &error);
        size_t count = 0;
        g_autofree wt_played_beat *bars = wt_played_beats(score, found->matched, true, &count);
        assert_int_equal(count, last + 5);
        for (int i = 0; i < last + 5; i++) {
            assert_int_equal(bars[i].bar, i < last ? i + 1 : i + 6 - last);
            assert_near(bars[i].time, 2 * i / 1.8, 0.05);
        }
    }
}

TEST(repeats_within_repeats_are_refused_past_the_limit) {
    g_autofree char *nested =
        sheet_of("[n [n [n [n [n [n [n [n [n [n [n [n nx nx nx nx nx nx nx nx nx nx nx nx");
    wt_error error = {0};
    assert_null(wt_midi_parse(nested, strlen(nested), "a.xml", &error));
    assert_contains(error.message, "limit of 50000 bars");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(repeats_endings_and_jumps_are_unfolded),
        cmocka_unit_test(a_sign_that_leads_nowhere_gives_a_warning),
        cmocka_unit_test(passes_and_form_are_those_of_the_take),
        cmocka_unit_test(a_take_may_leave_out_a_repeat_with_or_without_its_first_ending),
        cmocka_unit_test(repeats_within_repeats_are_refused_past_the_limit),
    };
    return RUN_TESTS(tests);
}
