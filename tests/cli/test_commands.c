#include "align/base/table.h"
#include "tests/support.h"

static const char *const ODD_NAMES[] = {"a b",    "it's \"so\", 100%s", "<i>&", "=1+1", "-o",
                                        "caf\xE9"};

static void make_pair(void) {
    write_song("song.mid", 1, 8);
    if (!exists("take.wav"))
        assert_int_equal(warptune("render", "song.mid", "-o", "take.wav"), 0);
}

TEST(wrong_usage_exits_with_2) {
    assert_int_equal(run_program(WARPTUNE), 2);
    assert_int_equal(warptune("fly"), 2);
    assert_int_equal(warptune("align", "one.mid"), 2);
    assert_int_equal(warptune("align", "a", "b", "--set", "gully=2", "--design", "gold"), 2);
    assert_int_equal(warptune("corrupt", "a.mid", "-o", "x", "--preset", "mild"), 2);
    assert_int_equal(warptune("study", "a.mid", "-o", "x", "--trials", "-1"), 2);
    assert_int_equal(warptune("align", "--help"), 0);
    assert_contains(last_stdout, "gully=0.96");
}

TEST(info_goes_on_past_a_bad_file_and_lists_it) {
    make_pair();
    write_text("empty.mid", "");
    assert_int_equal(warptune("info", "empty.mid", "song.mid", "take.wav", "--json"), 1);
    assert_contains(last_stderr, "skipped empty.mid: the file is empty");
    json_auto_t *midi = output_line(0);
    json_auto_t *audio = output_line(1);
    assert_string_equal(wt_json_get_text(midi, "kind"), "midi");
    assert_near(wt_json_get_number(midi, "duration"), 16, 0.03);
    assert_near(wt_json_get_number(audio, "duration"), wt_json_get_number(midi, "duration") + 1,
                0.001);
}

static wt_table *read_labels(const char *path) {
    wt_table *table = wt_table_read(path, &(wt_table_schema){{"start", "end", "label"}, 3, false},
                                    &(wt_error){0});
    assert_non_null(table);
    return table;
}

TEST(align_writes_every_product) {
    make_pair();
    write_text("marks.txt", "2.0\t4.0\t=verse\n\\\t100\t200\n99\t99\tafter the end\n");
    assert_int_equal(warptune("align", "song.mid", "take.wav", "--json", "-o", "out.mid", "--map",
                              "map.csv", "--beats", "beats.csv", "--downbeats", "bars.txt",
                              "--notes", "notes.csv", "--annotations", "marks.txt", "--carried",
                              "marks.csv", "--passages", "passages.csv", "--stereo", "both.flac",
                              "--plot", "path.svg"),
                     0);
    assert_contains(last_stderr, "left out 1 annotations");
    json_auto_t *result = output_line(0);
    assert_true(wt_json_get_number(result, "confidence") > 0.9 &&
                wt_json_get_number(result, "cost") < 1);
    WT_AUTO(wt_table) beats = read_labels("beats.csv");
    WT_AUTO(wt_table) marks = read_labels("marks.csv");
    WT_AUTO(wt_table) notes = read_labels("notes.csv");
    assert_int_equal(wt_table_rows(beats), 32);
    assert_near(g_ascii_strtod(wt_table_text(beats, 5, 0), NULL), 2.5, 0.01);
    assert_string_equal(wt_table_text(beats, 5, 2), "bar 2 beat 2");
    assert_near(g_ascii_strtod(wt_table_text(marks, 0, 1), NULL), 4, 0.01);
    assert_string_equal(wt_table_text(marks, 0, 2), "'=verse");
    g_autoptr(GString) bars = read_file("bars.txt");
    g_autoptr(GString) plot = read_file("path.svg");
    assert_contains(bars->str, "\tbar 8 beat 1\n");
    assert_contains(plot->str, "<image");
    assert_int_equal(warptune("info", "--json", "out.mid", "both.flac"), 0);
    json_auto_t *midi = output_line(0);
    json_auto_t *stereo = output_line(1);
    assert_near(wt_json_get_number(midi, "notes"), (double)wt_table_rows(notes), 0);
    assert_near(wt_json_get_number(stereo, "channels"), 2, 0);
}

static void expect_failure(int status, const char *cause) {
    assert_int_equal(status, 1);
    assert_contains(last_stderr, cause);
    assert_false(exists("none.mid"));
}

TEST(bad_input_gives_its_cause_and_no_output) {
    make_pair();
    g_autoptr(GString) no_notes = TRACK("\0\xFF\x2F\0");
    write_bytes("blank.mid", no_notes->str, no_notes->len);
    g_autoptr(GString) wav = read_file("take.wav");
    memset(wav->str + 44, 0, wav->len - 44);
    write_bytes("silence.wav", wav->str, wav->len);
    write_song("hours.mid", 1, 10000);
    write_text("anchors.csv", "midi_time,audio_time\n1,5\n2,4\n");
    write_text("late.csv", "midi_time,audio_time\n1,500\n");
    expect_failure(
        warptune("align", "song.mid", "take.wav", "-o", "none.mid", "--anchors", "late.csv"),
        "take.wav: ends at 17.0 s, before the anchor");
    expect_failure(warptune("align", "blank.mid", "take.wav", "-o", "none.mid"),
                   "blank.mid: the MIDI file has no notes");
    expect_failure(warptune("align", "song.mid", "silence.wav", "-o", "none.mid"),
                   "silence.wav: there is only silence");
    expect_failure(warptune("align", "song.mid", "anchors.csv", "-o", "none.mid"),
                   "anchors.csv: not a MIDI file");
    expect_failure(
        warptune("align", "song.mid", "take.wav", "-o", "none.mid", "--soundfont", "gone.sf2"),
        "gone.sf2: no such SoundFont");
    expect_failure(
        warptune("align", "song.mid", "song.mid", "-o", "none.mid", "--soundfont", "take.wav"),
        "take.wav: not a SoundFont");
    expect_failure(
        warptune("align", "song.mid", "take.wav", "-o", "none.mid", "--map", "no/folder/map.csv"),
        "no/folder/map.csv: ");
    expect_failure(warptune("align", "song.mid", "take.wav", "-o", "none.mid", "--map", "song.mid"),
                   "song.mid: is an input");
    expect_failure(warptune("align", "take.wav", "take.wav", "-o", "none.mid"),
                   "take.wav: is not MIDI");
    expect_failure(
        warptune("align", "song.mid", "take.wav", "-o", "none.mid", "--anchors", "anchors.csv"),
        "out of order");
    expect_failure(
        warptune("align", "hours.mid", "hours.mid", "-o", "none.mid", "--design", "gold"),
        "use --design default");
}

TEST(odd_names_work_through_corrupt_eval_and_batch_alignment) {
    for (size_t i = 0; i < G_N_ELEMENTS(ODD_NAMES); i++) {
        g_autofree char *path = g_strdup_printf("odd/%s.mid", ODD_NAMES[i]);
        write_song(path, i, 8);
    }
    write_song("-dash.mid", 9, 8);
    assert_int_equal(
        warptune("corrupt", "-o", "odd pairs", "--set", "warp=0.5", "--", "odd", "-dash.mid"), 0);
    assert_int_equal(warptune("eval", "align", "odd pairs/pairs.csv", "--json"), 0);
    json_auto_t *direct = output_line(-1);
    assert_near(wt_json_get_number(direct, "pairs"), 7, 0);
    assert_below(wt_json_get_number(direct, "event_error"), 0.02);
    assert_int_equal(warptune("align", "--pairs", "odd pairs/pairs.csv", "-o", "batch", "--write",
                              "map,beats", "--audacity"),
                     0);
    assert_contains(last_stdout, "caf\\xE9");
    assert_true(exists("batch/=1+1.easy.beats.txt"));
    assert_int_equal(warptune("eval", "align", "odd pairs/pairs.csv", "--maps", "batch", "--json"),
                     0);
    json_auto_t *from_maps = output_line(-1);
    assert_near(wt_json_get_number(from_maps, "event_error"),
                wt_json_get_number(direct, "event_error"), 1e-5);
    assert_int_equal(
        warptune("eval", "confidence", "odd pairs/pairs.csv", "--rivals", "2", "--json"), 0);
    json_auto_t *contests = output_line(-1);
    assert_near(wt_json_get_number(contests, "wrong_pairs"), 14, 0);
    assert_below(0.95, json_number_value(wt_json_at(contests, "auroc/value")));
    assert_near(wt_json_get_number(contests, "accepted_right"), 1, 0);
    assert_below(wt_json_get_number(contests, "accepted_wrong"), 0.25);
}

TEST(a_pair_that_fails_counts_as_wholly_wrong) {
    make_pair();
    write_text("truth.csv", "midi_time,audio_time\n1,1\n2,2\n");
    write_text("two.csv",
               "MIDI;Audio;Truth\nsong.mid;gone.wav;truth.csv\nsong.mid;take.wav;truth.csv\n");
    assert_int_equal(warptune("eval", "align", "two.csv", "--json"), 1);
    assert_contains(last_stderr, "skipped ./gone.wav");
    json_auto_t *summary = output_line(-1);
    assert_near(wt_json_get_number(summary, "event_error"), 0.25, 0.005);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(wrong_usage_exits_with_2),
        cmocka_unit_test(info_goes_on_past_a_bad_file_and_lists_it),
        cmocka_unit_test(align_writes_every_product),
        cmocka_unit_test(bad_input_gives_its_cause_and_no_output),
        cmocka_unit_test(odd_names_work_through_corrupt_eval_and_batch_alignment),
        cmocka_unit_test(a_pair_that_fails_counts_as_wholly_wrong),
    };
    return RUN_TESTS(tests);
}
