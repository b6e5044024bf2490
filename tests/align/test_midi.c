#include "align/media/midi/events.h"
#include "tests/support.h"

#include <gsl/gsl_sort_double.h>
#include <smf.h>
#include <warptune/limits.h>

/* Two notes of a quarter each: one second at the default tempo. */
#define FIRST "\0\x90\x3C\x40\x60\x80\x3C\0"
#define SECOND "\0\x90\x3E\x40\x60\x80\x3E\0"
#define END "\0\xFF\x2F\0"
#define BYTES(text) g_string_new_len(text, sizeof(text) - 1)

static wt_midi *parse(GString *file, wt_error *error) {
    g_autoptr(GString) owned = file;
    /* A copy of the exact size, so that a sanitizer sees any read past the end. */
    g_autofree char *bytes = g_memdup2(owned->str, owned->len);
    return wt_midi_parse(bytes, owned->len, "tune.mid", error);
}

/* `repair` is part of the one warning, or NULL for none. */
static void expect(GString *file, size_t notes, double duration, const char *repair) {
    wt_error error = fresh_error();
    WT_AUTO(wt_midi) midi = parse(file, &error);
    assert_string_equal(error.message, "");
    assert_int_equal(midi->notes->len, notes);
    assert_near(wt_midi_duration(midi), duration, 1e-9);
    if (!repair) {
        assert_string_equal(warnings, "");
        return;
    }
    assert_contains(warnings, "tune.mid: repaired: ");
    assert_contains(warnings, repair);
    assert_string_equal(strchr(warnings, '\n'), "\n");
}

static GString *patched(GString *file, size_t at, int byte) {
    file->str[at] = (char)byte;
    return file;
}

static GString *with_track(GString *file, GString *other) {
    g_autoptr(GString) second = other;
    return g_string_append_len(patched(file, 11, file->str[11] + 1), second->str + 14,
                               (gssize)second->len - 14);
}

TEST(legal_forms_are_read_without_a_warning) {
    expect(TRACK(FIRST SECOND END), 2, 1, NULL);
    expect(TRACK("\0\x90\x3C\x40\x60\x3C\0\0\xFF\x05\2\xE9\xFF\0\x3E\x40\x60\x3E\0" END), 2, 1,
           NULL); /* running status over a lyric */
    expect(TRACK("\0\x90\x3C\x40\x60\x3C\0\0\xF0\2\x7D\xF7\0\x3E\x40\x60\x3E\0" END), 2, 1, NULL);
    expect(TRACK(FIRST "\0\xF7\1\xF8" SECOND END), 2, 1, NULL); /* an escape */
    expect(
        with_track(patched(TRACK(FIRST SECOND END), 9, 1), TRACK("\x60\xFF\x51\3\x0F\x42\x40" END)),
        2, 1.5, NULL);
    expect(
        with_track(patched(TRACK("\0\xFF\x51\3\x0F\x42\x40" FIRST END), 9, 2), TRACK(SECOND END)),
        2, 1.5, NULL); /* format 2 */
    expect(patched(patched(TRACK("\0\xFF\x51\3\1\1\1" FIRST SECOND END), 12, -24), 13, 4), 2, 2,
           NULL); /* SMPTE, 96 ticks a second */
    expect(patched(patched(TRACK(FIRST SECOND END), 12, -29), 13, 8), 2, 0.8008, NULL);
    expect(patched(patched(TRACK(FIRST SECOND END), 12, 0x7F), 13, 0xFF), 2, 96.0 / 32767, NULL);
    expect(g_string_insert_len(TRACK(FIRST SECOND END), 14, "XFIH\0\0\0\4MTrk", 12), 2, 1, NULL);
    expect(g_string_append_len(g_string_prepend_len(TRACK(FIRST SECOND END),
                                                    "RIFF\x3E\0\0\0RMIDdata\x2A\0\0\0", 20),
                               "LIST\0\1", 6),
           2, 1, NULL);
    g_autoptr(GString) long_text = BYTES(FIRST "\0\xFF\x01\x82\x2C");
    g_string_append_printf(long_text, "%300s", "MTrk");
    g_string_append_len(long_text, SECOND END, 12);
    expect(wrap_track(long_text->str, long_text->len), 2, 1, NULL);
}

TEST(damage_is_repaired_with_one_warning) {
    expect(TRACK(FIRST SECOND), 2, 1, "end of track");
    expect(TRACK(FIRST END SECOND END), 2, 1, "end of track");
    expect(with_track(TRACK(""), TRACK(FIRST SECOND END)), 2, 1, "end of track");
    expect(g_string_truncate(TRACK(FIRST SECOND END), 22 + 18), 2, 1, "breaks off");
    expect(g_string_prepend(TRACK(FIRST SECOND END), "a MacBinary header"), 2, 1,
           "outside the tracks");
    expect(g_string_append(TRACK(FIRST SECOND END), "\x1A\x1A\x1A"), 2, 1, "outside the tracks");
    expect(patched(TRACK(FIRST SECOND END), 7, 99), 2, 1, "malformed header");
    expect(patched(TRACK(FIRST SECOND END), 11, 5), 2, 1, "number in the header");
    expect(patched(with_track(TRACK(FIRST END), TRACK(SECOND END)), 11, 1), 2, 0.5,
           "number in the header");
    expect(
        patched(with_track(g_string_append(TRACK(FIRST END), "stale"), TRACK(SECOND END)), 11, 1),
        1, 0.5, "outside the tracks");
    for (int length = 0; length < 60; length++)
        expect(with_track(patched(TRACK(FIRST SECOND END), 21, length), TRACK(FIRST END)), 3, 1,
               length == 20 ? NULL : "track length");
    expect(TRACK(FIRST "\0\xF2\1\2\0\xF8\0\xFF\x51\3\0\0\0" SECOND END), 2, 1, "illegal events");
    expect(TRACK("\0\x90\x3C\xFF\x60\x80\x3C\0" SECOND END), 2, 1, "127");
    expect(TRACK("\0\x90\x30\x40" FIRST SECOND END), 3, 1, "never released");
    expect(TRACK(FIRST SECOND "\xF0\xFF\xFF\x7F\x90\x3C\x40\x60\x3C\0" END), 2, 1,
           "far beyond the music");
}

static void expect_refusal(GString *file, const char *cause) {
    wt_error error = {0};
    assert_null(parse(file, &error));
    assert_contains(error.message, "tune.mid: ");
    assert_contains(error.message, cause);
}

static GString *repeated(const char *event, size_t size, size_t count) {
    g_autoptr(GString) events = BYTES("\0\x90\x3C\x40");
    for (size_t i = 0; i < count; i++)
        g_string_append_len(events, event, (gssize)size);
    return wrap_track(events->str, events->len);
}

TEST(what_cannot_be_played_is_refused) {
    expect_refusal(BYTES("<html>Not found</html>"), "not a MIDI file");
    expect_refusal(g_string_truncate(TRACK(END), 14), "no tracks");
    expect_refusal(patched(TRACK(FIRST END), 13, 0), "division of zero");
    expect_refusal(repeated("\0\x3C\x40", 3, WT_MAX_MIDI_EVENTS), "limit of 4000000 events");
    expect_refusal(repeated("\x8F\0\x3C\0\0\x3C\x40", 7, 2200), "past the limit of 6");
}

TEST(every_prefix_and_random_damage_is_read_or_refused) {
    WT_AUTO(wt_midi) song = wt_make_song(1, 2);
    g_autoptr(GString) whole = wt_smf_format(song);
    g_autoptr(gsl_rng) random = wt_random_stream(1, "damage");
    for (size_t i = 1; i <= 3 * whole->len; i++) {
        GString *file = g_string_new_len(whole->str, (gssize)MIN(i, whole->len));
        if (i > whole->len)
            patched(file, gsl_rng_uniform_int(random, file->len),
                    (int)gsl_rng_uniform_int(random, 256));
        wt_error error = {0};
        WT_AUTO(wt_midi) midi = parse(file, &error);
        assert_true(midi || *error.message);
        if (midi && i <= whole->len)
            assert_true(midi->notes->len <= song->notes->len);
    }
}

TEST(notes_carry_the_state_of_their_channel) {
    WT_AUTO(wt_midi) midi =
        parse(TRACK("\0\xC0\x28\0\xB0\x65\0\0\x64\0\0\x06\x0C\0\xE0\0\x60\0\xB0\x40\x7F" FIRST
                    "\x60\xB0\x40\0"
                    "\0\xF0\x0A\x41\x10\x42\x12\x40\x11\x15\x02\x18\xF7" SECOND END),
              &(wt_error){0});
    const wt_note *notes = wt_midi_notes(midi, &(size_t){0});
    assert_true(notes[0].program == 40 && !notes[0].drum && notes[1].drum);
    assert_near(notes[0].bend, 6, 0);
    assert_near(notes[0].end, 0.5, 1e-9);
    assert_near(notes[0].release, 1, 1e-9);
}

TEST(overlapping_and_doubled_notes_both_end) {
    WT_AUTO(wt_midi) overlap =
        parse(TRACK("\0\x90\x3C\x40\x60\x3C\x40\0\x3C\0\x60\x3C\0" END), &(wt_error){0});
    assert_near(wt_midi_notes(overlap, &(size_t){0})[1].end, 1, 1e-9);
    expect(TRACK("\0\x90\x3C\x40" FIRST SECOND END), 3, 1, NULL);
}

TEST(beats_follow_the_time_signatures) {
    WT_AUTO(wt_midi) midi = parse(TRACK("\0\xFF\x58\4\3\2\x18\x08\0\x90\x3C\x40\x82\x20\xFF\x58\4\6"
                                        "\3\x18\x08\x82\x20\x80\x3C\0" END),
                                  &(wt_error){0});
    size_t count = 0;
    g_autofree wt_beat *beats = wt_midi_beats(midi, &count);
    const wt_beat expected[] = {{0, 1, 1},   {0.5, 1, 2},  {1, 1, 3},
                                {1.5, 2, 1}, {2.25, 2, 2}, {3, 3, 1}};
    assert_int_equal(count, G_N_ELEMENTS(expected));
    for (size_t i = 0; i < count; i++) {
        assert_near(beats[i].time, expected[i].time, 1e-9);
        assert_true(beats[i].bar == expected[i].bar && beats[i].beat == expected[i].beat);
    }
}

static size_t count_meta(const wt_midi *midi, int type) {
    size_t count = 0;
    for (guint i = 0; i < midi->events->len; i++)
        count += wt_event_is_meta(wt_midi_event(midi, i), type);
    return count;
}

TEST(writing_keeps_every_event) {
    g_autoptr(GString) original = TRACK("\0\xFF\x06\1A\0\xB0\x07\x50\0\xF0\2\x7D\xF7" FIRST
                                        "\0\xFF\x05\2\xE9\xFF\0\xE0\1\2\0\xD0\3" SECOND END);
    WT_AUTO(wt_midi) midi = wt_midi_parse(original->str, original->len, "tune.mid", &(wt_error){0});
    g_autoptr(GString) written = wt_smf_format(midi);
    assert_true(g_string_equal(written, original));
}

/* As libsmf reads the written file, which checks that it is legal too. */
static void check_rendered_times(const wt_midi *song, const wt_midi *retimed,
                                 const wt_time_map *map) {
    g_autoptr(GString) bytes = wt_smf_format(retimed);
    smf_t *smf = smf_load_from_memory(bytes->str, (int)bytes->len);
    assert_non_null(smf);
    g_autofree double *starts = g_new0(double, song->notes->len);
    size_t count = 0, next = 0;
    for (const smf_event_t *event = NULL; (event = smf_get_next_event(smf));)
        if ((event->midi_buffer[0] & 0xF0) == WT_NOTE_ON)
            starts[count++] = event->time_seconds;
    smf_delete(smf);
    gsl_sort(starts, 1, count); /* libsmf merges tracks only to the second */
    for (guint i = 0; i < song->notes->len; i++) {
        double start = g_array_index(song->notes, wt_note, i).start;
        if (wt_time_map_covers(map, start))
            assert_near(starts[next++], wt_time_map_to_audio(map, start), 0.004);
    }
    assert_int_equal(next, count);
}

TEST(retiming_follows_the_map_and_keeps_the_bars) {
    WT_AUTO(wt_midi) song = wt_make_song(1, 16);
    g_autoptr(gsl_rng) random = wt_random_stream(1, "retime");
    for (int trial = 0; trial < 40; trial++) {
        WT_AUTO(wt_time_map) map = wt_time_map_new();
        double audio = trial % 4 ? gsl_ran_flat(random, 0, 20) : 0,
               midi = trial % 2 ? 0.25 * (double)gsl_rng_uniform_int(random, 30) : 0;
        for (int step = 0; step < 20; step++) {
            wt_time_map_add(map, midi + step, audio);
            audio += gsl_ran_flat(random, 0.5, 2);
        }
        WT_AUTO(wt_midi) retimed = wt_midi_retime(song, map, &(wt_error){0});
        check_rendered_times(song, retimed, map);
        assert_below((double)count_meta(retimed, WT_META_TEMPO), 22);
        assert_int_equal(count_meta(retimed, WT_META_LYRIC), midi <= 2);
        for (guint i = 0; i < retimed->events->len; i++) { /* the kick drum is on beats 1 and 3 */
            const wt_event *event = wt_midi_event(retimed, i);
            if (event->status == (WT_NOTE_ON | 9) && event->data[0] == 36)
                assert_int_equal(event->tick % (2 * (int64_t)retimed->division), 0);
        }
    }
}

TEST(retiming_holds_through_a_pause_longer_than_the_slowest_tempo_and_a_cut) {
    WT_AUTO(wt_midi) song = wt_make_song(2, 8);
    wt_time_map map = {
        (wt_time_point[]){{0, 0}, {3.1, 3}, {3.2, 15}, {8, 20}, {12, 20.001}, {16, 24}}, 6, 6};
    WT_AUTO(wt_midi) retimed = wt_midi_retime(song, &map, &(wt_error){0});
    check_rendered_times(song, retimed, &map);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(legal_forms_are_read_without_a_warning),
        cmocka_unit_test(damage_is_repaired_with_one_warning),
        cmocka_unit_test(what_cannot_be_played_is_refused),
        cmocka_unit_test(every_prefix_and_random_damage_is_read_or_refused),
        cmocka_unit_test(notes_carry_the_state_of_their_channel),
        cmocka_unit_test(overlapping_and_doubled_notes_both_end),
        cmocka_unit_test(beats_follow_the_time_signatures),
        cmocka_unit_test(writing_keeps_every_event),
        cmocka_unit_test(retiming_follows_the_map_and_keeps_the_bars),
        cmocka_unit_test(retiming_holds_through_a_pause_longer_than_the_slowest_tempo_and_a_cut),
    };
    return RUN_TESTS(tests);
}
