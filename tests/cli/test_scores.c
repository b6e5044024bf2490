/* MusicXML, lyrics, the tempo grid and the timeout, as a user of the program meets them. */
#include "align/media/midi/bars.h"
#include "tests/align/sheets.h"
#include "tests/support.h"

#include <warptune/labels.h>

/* Twelve bars of a seeded tune, of which the first eight are repeated, with two endings. If
 * `repeated` is false, it is written out as played without the repeat, at a tempo that wavers. */
static void write_tune(const char *path, bool repeated) {
    g_autoptr(GRand) random = g_rand_new_with_seed(1);
    g_autoptr(GString) part = g_string_new(NULL);
    for (int bar = 1; bar <= 12; bar++) {
        g_autoptr(GString) text = g_string_new(NULL);
        g_string_printf(text, "<measure number='%d'>" DIVISIONS "%s", bar + 100,
                        !repeated  ? ""
                        : bar == 8 ? ENDING("1")
                        : bar == 9 ? ENDING("2")
                                   : "");
        for (int note = 0; note < 8; note++) {
            if (!repeated)
                g_string_append_printf(text, "<sound tempo='%d'/>", note % 4 ? 120 : 90);
            g_string_append_printf(
                text,
                "<note id='n%d-%d'><pitch><step>%c</step><octave>4</octave></pitch>" LASTS(
                    6) "%s</note>",
                bar, note, 'A' + g_rand_int_range(random, 0, 7),
                bar == 2 && note == 0 ? SYLLABLE(1, single, "first") SYLLABLE(2, single, "second")
                                      : "");
        }
        if (repeated || bar != 8)
            g_string_append_printf(part, "%s%s</measure>", text->str, bar == 8 ? BACKWARD : "");
    }
    g_autofree char *score = g_strdup_printf(SCORE("<part id='a'>%s</part>"), part->str);
    write_text(path, score);
}

static void expect_in_file(const char *path, const char *part) {
    g_autoptr(GString) text = read_file(path);
    assert_contains(text->str, part);
}

TEST(outputs_name_printed_bars_passes_ids_and_verses) {
    write_tune("tune.musicxml", true);
    assert_int_equal(warptune("align", "tune.musicxml", "tune.musicxml", "--beats", "beats.csv",
                              "--notes", "notes.csv", "--lyrics", "words.vtt"),
                     0);
    assert_contains(last_stdout, "bars 101-108, 101-107, 109-112\n");
    expect_in_file("beats.csv", "bar,beat,pass\n");
    expect_in_file("beats.csv", ",bar 102 beat 1 pass 2,18.000000,102,1,2\n");
    expect_in_file("notes.csv", ",107,2,n7-7\n");
    WT_AUTO(wt_labels) lines = wt_labels_read("words.vtt", &(wt_error){0});
    assert_int_equal(lines->count, 2);
    assert_string_equal(lines->labels[1].text, "second");
    assert_near(lines->labels[1].start, 18, 0.05);
    write_text("mute.xml", SOLO(NOTE(C, 48, "")));
    assert_int_equal(warptune("align", "mute.xml", "mute.xml", "--lyrics", "none.lrc"), 1);
    assert_contains(last_stderr, "mute.xml: has no lyrics");
}

TEST(a_take_may_leave_a_repeat_out_without_jumps) {
    write_tune("tune.musicxml", true);
    write_tune("take.musicxml", false);
    assert_int_equal(warptune("align", "tune.musicxml", "take.musicxml", "--lyrics", "words.lrc"),
                     0);
    assert_contains(last_stdout, "bars 101-107, 109-112\n");
    expect_in_file("words.lrc", "]first\n");
}

TEST(a_tempo_grid_keeps_its_lines_and_says_what_it_costs) {
    write_tune("take.musicxml", false);
    assert_int_equal(warptune("align", "take.musicxml", "take.musicxml", "-o", "free.mid"), 0);
    WT_AUTO(wt_midi) exact = wt_midi_read("free.mid", &(wt_error){0});
    for (int bars = 0; bars < 2; bars++) {
        assert_int_equal(warptune("align", "take.musicxml", "take.musicxml", "-o", "grid.mid",
                                  "--json", "--tempo-grid", bars ? "bar" : "beat"),
                         0);
        json_auto_t *result = output_line(0);
        WT_AUTO(wt_midi) snapped = wt_midi_read("grid.mid", &(wt_error){0});
        g_autoptr(GArray) meters = wt_midi_meters(snapped);
        for (guint i = 0; i < snapped->events->len; i++) {
            double tick = (double)wt_midi_event(snapped, i)->tick;
            wt_bar bar = wt_bar_at(meters, tick);
            if (tick == 0 || !wt_event_is_meta(wt_midi_event(snapped, i), WT_META_TEMPO))
                continue;
            assert_near(fmod(tick - bar.start, bars ? bar.meter->bar_ticks : bar.meter->beat_ticks),
                        0, 0);
            assert_near(wt_midi_seconds_at(snapped, tick), wt_midi_seconds_at(exact, tick), 1e-4);
        }
        double most = 0;
        for (guint i = 0; i < exact->notes->len; i++)
            most = fmax(most, fabs(g_array_index(snapped->notes, wt_note, i).start -
                                   g_array_index(exact->notes, wt_note, i).start));
        assert_near(wt_json_get_number(json_object_get(result, "tempo_grid"), "max_shift"), most,
                    1e-5);
        assert_near(most, bars ? 0.0625 : 0.0417,
                    0.025); /* eighths of 1/3, 1/4, 1/4 and 1/4 s, evened out */
    }
    assert_int_equal(warptune("align", "take.musicxml", "take.musicxml", "--tempo-grid", "bar"), 2);
}

TEST(a_grid_opens_with_whole_beats_at_a_tempo_that_a_daw_takes) {
    static const char *const SCORES[] = {
        SOLO(NOTE(C, 48, "") BAR(2) NOTE(D, 48, "")),
        SOLO(NOTE(C, 12, "") BAR(2) NOTE(D, 48, "") BAR(3) NOTE(D, 48, ""))};
    for (int i = 0; i < 40; i++) {
        const char *text = SCORES[i % 2];
        double lead = 0.0005 * i * i;
        WT_AUTO(wt_midi) score = wt_midi_parse(text, strlen(text), "a.xml", &(wt_error){0});
        wt_time_map map = {(wt_time_point[]){{0, lead}, {5, lead + 5}}, 2, 2};
        WT_AUTO(wt_midi) exact = wt_midi_retime(score, &map, &(wt_error){0});
        wt_note_shift shift;
        WT_AUTO(wt_midi) snapped = wt_midi_snap_tempo(exact, WT_GRID_BAR, &shift, &(wt_error){0});
        const wt_note *second = wt_midi_notes(snapped, &(size_t){0}) + 1;
        double tick = round(wt_midi_tick_at(snapped, second->start));
        g_autoptr(GArray) meters = wt_midi_meters(snapped);
        assert_near(second->start, wt_midi_notes(exact, &(size_t){0})[1].start, 1e-4);
        assert_near(wt_bar_at(meters, tick).start, tick, 0);
        assert_near(fmod(tick, snapped->division / 2.0), 0, 0);
        assert_below(60 / wt_midi_seconds_at(snapped, snapped->division), 901);
        assert_below(shift.max, i % 2 ? 0.26 : 0.067); /* half a beat, or a dropped lead-in */
    }
}

TEST(folders_are_searched_for_scores_but_not_for_other_xml) {
    static const char TUNE[] = SOLO(NOTE(C, 48, ""));
    write_text("songs/a.XML", TUNE);
    write_text("songs/album.xml", "<album/>");
    assert_true(write_archive("songs/b.mxl", TUNE, sizeof TUNE - 1, true));
    assert_int_equal(warptune("info", "songs"), 0);
    assert_string_equal(
        last_stdout, "songs/a.XML: midi, 2.000 s, 1 notes\nsongs/b.mxl: midi, 2.000 s, 1 notes\n");
}

/* A hanging trial's child holds standard error open, so the run ends only if that is killed. */
TEST(a_trial_that_hangs_fails_at_the_timeout) {
    static const char SCRIPT[] = "case {mode} in quick) echo 5; exit;; open) echo 1;; "
                                 "closed) exec >&-;; esac; sleep 900 & wait";
    write_text("space.json", "{\"mode\": [\"open\", \"closed\", \"quick\"]}");
    assert_int_equal(warptune("tune", "--space", "space.json", "-o", "tuned", "--trials", "3",
                              "--timeout", "0.7", "--json", "--", "sh", "-c", SCRIPT),
                     0);
    json_auto_t *best = output_line(0);
    assert_near(wt_json_get_number(best, "result"), 5, 0);
    assert_contains(last_stderr, "failed: it was stopped at the timeout of 0.7 s");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(outputs_name_printed_bars_passes_ids_and_verses),
        cmocka_unit_test(a_take_may_leave_a_repeat_out_without_jumps),
        cmocka_unit_test(a_tempo_grid_keeps_its_lines_and_says_what_it_costs),
        cmocka_unit_test(a_grid_opens_with_whole_beats_at_a_tempo_that_a_daw_takes),
        cmocka_unit_test(folders_are_searched_for_scores_but_not_for_other_xml),
        cmocka_unit_test(a_trial_that_hangs_fails_at_the_timeout),
    };
    return RUN_TESTS(tests);
}
