#include "align/labels/formats.h"
#include "tests/align/recordings.h"

#include <warptune/section_map.h>

/* As start-end:text| */
static void expect_labels(wt_labels *found, const char *wanted) {
    WT_AUTO(wt_labels) labels = found;
    g_autoptr(GString) text = g_string_new(NULL);
    for (size_t i = 0; i < labels->count; i++)
        g_string_append_printf(text, "%g-%g:%s|", labels->labels[i].start, labels->labels[i].end,
                               labels->labels[i].text);
    assert_string_equal(text->str, wanted);
}

static void expect_all(const char *const cases[][2], size_t count) {
    for (size_t i = 0; i < count; i++) {
        wt_error error = fresh_error();
        wt_labels *labels = wt_labels_parse(cases[i][0], strlen(cases[i][0]), "a.txt", &error);
        assert_string_equal(error.message, "");
        assert_string_equal(warnings, "");
        expect_labels(labels, cases[i][1]);
    }
}

TEST(lyrics_and_subtitles_are_read_without_their_markup) {
    static const char *const CASES[][2] = {
        {"[00:02.00]Ka[00:02.50]ra [x]\n", "2-2:Kara [x]|"},
        {"WEBVTT\n\n00:02.000 --> 00:03.000\n10:30 -> lunch\n", "2-3:10:30 -> lunch|"},
        {"[ti:Song]\n[00:02.00]one\n[00:06.5] two\n", "2-6.5:one|6.5-6.5:two|"},
        {"[offset:+500]\r\n[01:02:50][00:02]<00:02.00> a <00:03.00> <b>\r\n[00:04.00]\r\n",
         "1.5-3.5:a <b>|62-62:a <b>|"},
        {"1\n00:00:02,000 --> 00:00:04,500\n{\\an8}<i>one</i>\n2 < 3 > 1\n\n2\n01:00:06,000 --> "
         "01:00:08,000 X1:0\n7\n",
         "2-4.5:one\n2 < 3 > 1|3606-3608:7|"},
        {"1\r\r\n0:0:02.0-->0:0:03.0\r\r\na\r\r\n\r\r\nb\r\r\n2\r\r\n0:0:04,0 --> 0:0:05,0\r\r\n",
         "2-3:a\nb|4-5:|"},
        {"WEBVTT - a\n\nNOTE b\n\nname\n00:02.000 --> 00:04.500 line:0\n<v Ann>R&amp;B "
         "<00:03.000>&lt;i&gt;&#xE9;\n\nNOTE c\n",
         "2-4.5:R&B <i>\xC3\xA9|"},
    };
    expect_all(CASES, G_N_ELEMENTS(CASES));
}

TEST(any_table_may_have_clock_times) {
    static const char *const CASES[][2] = {
        {"00:00:02.000\t00:00:04.500\tIntro\n00:00:06,000\t00:01:08,000\tVerse\n",
         "2-4.5:Intro|6-68:Verse|"},
        {"0:00 Intro\n1:02 Verse 2\n", "0-0:Intro|62-62:Verse 2|"},
        {"#,Name,Start,End,Length\nR1,Intro,0:02.000,0:04.500,0:02.500\nM1,Cue,1:00.000,,\n",
         "2-4.5:Intro|60-60:Cue|"},
        {"2.5\t3:16\n4.5\t1:2\n", "2.5-2.5:3:16|4.5-4.5:1:2|"},
        {"\"song.wav\",0.000000000,\"N\"\n,2.500000000,\"C\"\n", "0-0:N|2.5-2.5:C|"},
        {"a.wav\t 1.000000000\t\"N\"\n\t2.500000000\t\"C\"\n", "1-1:N|2.5-2.5:C|"},
        {"\"a, b.mp3\",1.000000000,2.000000000,440\n,5.000000000,6.000000000,220\n",
         "1-3:440|5-11:220|"},
    };
    expect_all(CASES, G_N_ELEMENTS(CASES));
    write_text("anchors.csv", "midi_time;audio_time\n0:02,5;1:00:03\n");
    WT_AUTO(wt_time_map) anchors = wt_time_map_read("anchors.csv", &(wt_error){0});
    assert_near(anchors->points[0].midi, 2.5, 0);
    assert_near(anchors->points[0].audio, 3603, 0);
}

TEST(a_slip_in_a_time_is_refused_with_its_line) {
    static const char *const CASES[][2] = {
        {"1\n00:00:02,000 --> 00:00:03,000\na\n\n2\n00:00:04,000 -> 00:00:05,000\nb\n", "line 6: "},
        {"WEBVTT\n\n00:05.000 --> 00:04.000\na\n", "line 3: the label ends"},
        {"WEBVTT\n", "no timed text"},
        {"[00:02.00]a\n[00:7x.00]b\n", "line 2: "},
        {"time,label\n00:00:02:15,a\n", "line 2: "},
        {"time,label\n0:75,a\n", "line 2: "},
        {"\"a.wav\",1.0,x\n\"b.wav\",2.0,y\n", "line 2: the labels of a second audio file"},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(CASES); i++) {
        wt_error error = {0};
        assert_null(wt_labels_parse(CASES[i][0], strlen(CASES[i][0]), "bad", &error));
        assert_contains(error.message, CASES[i][1]);
    }
}

TEST(written_times_are_in_order_and_moments_are_shown) {
    wt_label rows[] = {{.start = 3661.004, .end = 3662, .text = "b\n\nf\xFCr"},
                       {.start = 1, .end = 1, .text = "a"}};
    wt_error error = fresh_error();
    g_autoptr(GString) lrc = wt_timed_text_format(&(wt_labels){rows, 2}, "a.LRC", &error);
    assert_string_equal(lrc->str, "[00:01.00]a\n[61:01.00]b f\xC3\xBCr\n[61:02.00]\n");
    assert_contains(warnings, "Windows-1252");
    g_autoptr(GString) srt = wt_timed_text_format(&(wt_labels){rows, 2}, "a.srt", &error);
    assert_string_equal(srt->str, "1\n00:00:01,000 --> 00:00:04,000\na\n\n2\n01:01:01,004 --> "
                                  "01:01:02,000\nb\nf\xC3\xBCr\n\n");
    assert_false(wt_labels_write(&(wt_labels){rows, 2}, "a.doc", &error));
}

/* ffmpeg's encoder "text" leaves out all that it took for markup. */
TEST(text_stays_text_for_ffmpeg_and_for_us) {
    static const char *const TEXTS[] = {"<b>bold</b> & <script>x</script>",
                                        "00:00:09,000 --> 00:00:10,000",
                                        "42",
                                        "a\\Nb \\h",
                                        "[00:30.00]late <00:31.00>[00:32]",
                                        "&amp; <3",
                                        "{y:i}x",
                                        "NOTE"};
    wt_label rows[G_N_ELEMENTS(TEXTS) + 1];
    for (size_t i = 0; i < G_N_ELEMENTS(rows); i++)
        rows[i] = (wt_label){.start = (double)i,
                             .end = (double)i + 1,
                             .text = i < G_N_ELEMENTS(TEXTS) ? TEXTS[i] : "{\\an8}top"};
    static const char *const NAMES[] = {"a.srt", "a.vtt", "a.lrc"};
    for (size_t k = 0; k < G_N_ELEMENTS(NAMES); k++) {
        assert_true(
            wt_labels_write(&(wt_labels){rows, G_N_ELEMENTS(rows)}, NAMES[k], &(wt_error){0}));
        WT_AUTO(wt_labels) read = wt_labels_read(NAMES[k], &(wt_error){0});
        assert_int_equal(read->count, G_N_ELEMENTS(rows));
        for (size_t i = 0; i < read->count; i++) {
            assert_string_equal(read->labels[i].text, rows[i].text);
            assert_near(read->labels[i].end, rows[i].end, 0);
        }
    }
    run_ffmpeg("-i a.srt -i a.vtt -map 0 -c:s text 0.srt -map 1 -c:s text 1.srt");
    for (int k = 0; k < 2; k++) {
        g_autoptr(GString) shown = read_file(k ? "1.srt" : "0.srt");
        if (k == 0)
            assert_null(strchr(shown->str, '{')); /* which libass would hide */
        g_string_replace(shown, WT_SHOWN_BRACE, "{", 0);
        g_string_replace(shown, WT_JOINER, "", 0);
        g_string_replace(shown, "\\{y:i\\}", "{y:i}", 0); /* ffmpeg 5 leaves its own escapes in */
        for (size_t i = 0; i < G_N_ELEMENTS(TEXTS); i++) {
            g_autofree char *cue =
                g_strdup_printf("%zu,000 --> 00:00:0%zu,000\n%s\n", i, i + 1, TEXTS[i]);
            assert_contains(shown->str, cue);
        }
        assert_contains(shown->str, "an8");
    }
}

static wt_labels *lyrics_of(GString *bytes) {
    g_autoptr(GString) file = bytes;
    WT_AUTO(wt_midi) midi = wt_midi_parse(file->str, file->len, "a.kar", &(wt_error){0});
    return wt_midi_lyrics(midi);
}

TEST(the_syllables_of_karaoke_files_become_lines) {
#define END "\0\xFF\x2F\0"
    expect_labels(
        lyrics_of(TRACK(
            "\0\xFF\1\3@Tx\x60\xFF\1\3\\Go\x60\xFF\1\3ing\x60\xFF\1\3 on\x60\xFF\1\3/up" END)),
        "0.5-2:Going on|2-3.5:up|");
    expect_labels(
        lyrics_of(TRACK(
            "\0\xFF\5\3Go-"
            "\x60\xFF\5\3ing\x60\xFF\5\2on\0\x90\x3C\x40\x30\x3C\0\0\xFF\5\1\r\x30\xFF\5\2up" END)),
        "0-1.25:Going on|1.5-3:up|");
    expect_labels(lyrics_of(TRACK("\0\xFF\5\x1BThis first line ends here, \x60\xFF\5\4not "
                                  "\x60\xFF\5\x14very much later on. " END)),
                  "0-0.5:This first line ends here,|0.5-2.5:not very much later on.|");
    expect_labels(lyrics_of(TRACK("\0\xFF\1\2Am\x60\xFF\1\1G\x60\xFF\1\1C\x60\xFF\1\1F" END)), "");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(lyrics_and_subtitles_are_read_without_their_markup),
        cmocka_unit_test(any_table_may_have_clock_times),
        cmocka_unit_test(a_slip_in_a_time_is_refused_with_its_line),
        cmocka_unit_test(written_times_are_in_order_and_moments_are_shown),
        cmocka_unit_test(text_stays_text_for_ffmpeg_and_for_us),
        cmocka_unit_test(the_syllables_of_karaoke_files_become_lines),
    };
    return RUN_TESTS(tests);
}
