#include "tests/align/scores.h"

static void expect_beats(const wt_midi *score, const wt_section_map *matched, bool downbeats,
                         const char *wanted) {
    size_t count = 0;
    g_autofree wt_played_beat *beats = wt_played_beats(score, matched, downbeats, &count);
    g_autoptr(GString) found = g_string_new(NULL);
    for (size_t i = 0; i < count; i++)
        g_string_append_printf(found, "%d.%d@%.2f ", beats[i].bar, beats[i].beat, beats[i].time);
    assert_string_equal(found->str, wanted);
}

TEST(a_pickup_is_the_end_of_bar_0) {
    static const struct {
        uint8_t first[2], second[2];
        int64_t length;
        const char *beats;
    } CASES[] = {
        {{1, 2}, {4, 2}, QUARTER, "0.4@0.00 1.1@0.50 1.2@1.00 1.3@1.50 "},
        {{4, 2}, {4, 2}, QUARTER, "0.4@0.00 1.1@0.50 1.2@1.00 1.3@1.50 "},
        {{1, 3}, {3, 2}, QUARTER / 2, "1.1@0.25 1.2@0.75 1.3@1.25 2.1@1.75 "},
        {{3, 3}, {4, 2}, 3 * QUARTER / 2, "0.4@0.25 1.1@0.75 1.2@1.25 1.3@1.75 "},
        {{4, 3}, {6, 3}, BAR / 2, "0.2@0.25 1.1@1.00 1.2@1.75 "},
        {{3, 2}, {2, 2}, BAR - QUARTER, "1.1@0.00 1.2@0.50 1.3@1.00 2.1@1.50 "}, /* no pickup */
        {{1, 2}, {4, 2}, BAR / 2, "1.1@0.00 2.1@0.50 3.1@1.00 3.2@1.50 "},       /* nor here */
    };
    WT_AUTO(wt_section_map) matched = STRETCHES(0, 2, 0, 2);
    for (size_t i = 0; i < G_N_ELEMENTS(CASES); i++) {
        wt_midi *built = new_score(4);
        put_meter(built, 0, CASES[i].first[0], CASES[i].first[1]);
        put_meter(built, CASES[i].length, CASES[i].second[0], CASES[i].second[1]);
        WT_AUTO(wt_midi) score = through_file(built);
        expect_beats(score, matched, false, CASES[i].beats);
    }
}

TEST(beats_and_form_follow_a_repeat_a_pause_and_a_cut) {
    WT_AUTO(wt_midi) score = through_file(new_score(24));
    /* Bars 1 and 2 twice, a pause, bar 3, and bar 6. Some boundaries lie just after a downbeat. */
    WT_AUTO(wt_section_map) matched =
        STRETCHES(0, 4.01, 1, 5.01, 0.01, 3.999, 5.01, 8.999, 4, 6, 20, 22, 10, 12, 22, 24);
    expect_beats(score, matched, true, "1.1@1.00 2.1@3.00 1.1@5.01 2.1@7.00 3.1@20.00 6.1@22.00 ");
    size_t count = 0;
    g_autofree wt_played_section *form = wt_played_form(score, matched, &count);
    assert_int_equal(count, 3);
    assert_true(form[0].first_bar == 1 && form[0].last_bar == 2 && form[0].last_beat == 4);
    assert_true(form[1].first_bar == 1 && form[1].last_bar == 3 && form[1].end.audio == 22);
    assert_true(form[2].first_bar == 6 && form[2].first_beat == 1 && form[2].last_bar == 6);
    g_autofree wt_interval *silent =
        wt_unmatched_in_recording(matched, (wt_interval){0, 24}, &count);
    assert_true(count == 2 && silent[0].end == 1 && silent[1].start == 8.999 &&
                silent[1].end == 20);
    g_autofree wt_interval *cut = wt_unmatched_in_score(matched, (wt_interval){0, 12}, &count);
    assert_true(count == 1 && cut[0].start == 6 && cut[0].end == 10);
}

TEST(a_held_note_sounds_from_the_entry_and_not_through_a_pause) {
    wt_midi *built = wt_midi_new("organ", QUARTER);
    put_note(built, 0, 0, 36, 0, 8L * BAR);
    put_note(built, 0, 9, 49, 0, 8L * BAR);                       /* a cymbal is not struck again */
    put_note(built, 0, 0, 60, QUARTER, BAR - QUARTER + 20);       /* legato, into the entry */
    put_note(built, 0, 0, 62, 2L * BAR - QUARTER, QUARTER + 200); /* briefly past the pause */
    WT_AUTO(wt_midi) score = through_file(built);
    WT_AUTO(wt_section_map) matched = STRETCHES(2, 4, 1, 3, 4, 6, 10, 12);
    size_t count = 0;
    g_autofree wt_played_note *notes = wt_played_notes(score, matched, 2, &count);
    assert_int_equal(count, 3);
    assert_true(notes[0].held && notes[0].pitch == 38 && notes[0].start == 1 && notes[0].end == 3);
    assert_true(!notes[1].held && notes[1].pitch == 64 && notes[1].end == 3);
    assert_true(notes[2].held && notes[2].start == 10 && notes[2].midi_time == 4);
}

TEST(labels_appear_each_time_that_they_are_played) {
    static const wt_label LABELS[] = {{.start = 0, .end = 6},
                                      {.start = 3, .end = 4},
                                      {.start = 4, .end = 4},
                                      {.start = 7, .end = 7},
                                      {.start = 0, .end = 2}};
    WT_AUTO(wt_section_map) matched =
        STRETCHES(0, 3.999, 0, 3.999, 3.999, 6, 9.999, 12, 2, 4, 12, 14);
    size_t count = 0;
    g_autofree wt_played_label *played =
        wt_played_labels(LABELS, G_N_ELEMENTS(LABELS), matched, &count);
    g_autoptr(GString) found = g_string_new(NULL);
    for (size_t i = 0; i < count; i++)
        g_string_append_printf(found, "%zu:%.1f-%.1f ", played[i].label, played[i].start,
                               played[i].end);
    assert_string_equal(found->str, "0:0.0-12.0 1:3.0-4.0 2:10.0-10.0 4:0.0-2.0 "
                                    "0:12.0-14.0 1:13.0-14.0 2:14.0-14.0 ");
}

TEST(the_key_signature_follows_a_transposition) {
    static const int8_t CASES[][3] = {{0, 2, 2},    {0, 1, -5}, {0, -1, 5}, {-3, 2, -1}, {4, 2, 6},
                                      {-4, -2, -6}, {7, 12, 7}, {5, 2, -5}, {1, -14, -1}};
    for (size_t i = 0; i < G_N_ELEMENTS(CASES); i++) {
        wt_midi *built = wt_midi_new("key", QUARTER);
        put_key(built, 0, CASES[i][0]);
        put_note(built, 0, 0, 127, 0, QUARTER);
        put_note(built, 0, 9, 36, 0, QUARTER);
        WT_AUTO(wt_midi) midi = through_file(built);
        wt_midi_transpose(midi, CASES[i][1]);
        assert_true((int8_t)*wt_event_payload(midi, wt_midi_event(midi, 0)) == CASES[i][2]);
        const wt_note *notes = wt_midi_notes(midi, &(size_t){0});
        assert_int_equal(notes[0].pitch % 12, (127 + CASES[i][1]) % 12);
        assert_true(notes[0].end == 0.5 && notes[1].pitch == 36);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_pickup_is_the_end_of_bar_0),
        cmocka_unit_test(beats_and_form_follow_a_repeat_a_pause_and_a_cut),
        cmocka_unit_test(a_held_note_sounds_from_the_entry_and_not_through_a_pause),
        cmocka_unit_test(labels_appear_each_time_that_they_are_played),
        cmocka_unit_test(the_key_signature_follows_a_transposition),
    };
    return RUN_TESTS(tests);
}
