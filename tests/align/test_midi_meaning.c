/* MIDI files are read as their writers meant them: ports, bends, and numbers that overflowed. */
#include "align/media/midi/events.h"
#include "align/media/sound_source.h"
#include "tests/support.h"

/* A quarter note, of half a second. */
#define NOTE "\0\x90\x3C\x40\x60\x80\x3C\0"
#define END "\0\xFF\x2F\0"
#define PORT(number) "\0\xFF\x21\1" number
#define FLUTE "\0\xC0\x49"
#define STRINGS "\0\xC0\x30"
#define GM_RESET "\xF0\5\x7E\x7F\x09\1\xF7"
#define READ(...) read_tracks((GString *[]){__VA_ARGS__, NULL})

/* Takes ownership of the files, and reads all their tracks as one. Sets `warnings`. */
static wt_midi *read_tracks(GString **files) {
    enum { TRACK_COUNT = 11, HEADER = 14 };
    g_autoptr(GString) file = *files;
    while (*++files) {
        g_autoptr(GString) next = *files;
        g_string_append_len(file, next->str + HEADER, (gssize)next->len - HEADER);
        file->str[TRACK_COUNT]++;
    }
    write_bytes("tune.mid", file->str, file->len);
    wt_error error = fresh_error();
    wt_midi *midi = wt_midi_read("tune.mid", &error);
    assert_string_equal(error.message, "");
    return midi;
}

static const wt_note *note_of(const wt_midi *midi, size_t index) {
    assert_true(index < midi->notes->len);
    return &g_array_index(midi->notes, wt_note, index);
}

/* Takes ownership of `file`. */
static void expect_programs(wt_midi *file, int first, int second) {
    WT_AUTO(wt_midi) midi = file;
    assert_int_equal(note_of(midi, 0)->program, first);
    assert_int_equal(note_of(midi, 1)->program, second);
    assert_string_equal(warnings, "");
}

TEST(a_port_has_instruments_of_its_own_however_it_is_named) {
    expect_programs(READ(TRACK(PORT("\0") FLUTE "\1\xB0\7\x64" NOTE END),
                         TRACK(PORT("\1") STRINGS "\1\xB0\7\x64" NOTE END)),
                    73, 48);
    expect_programs(READ(TRACK(FLUTE "\1\xB0\7\x64" NOTE END),
                         TRACK(STRINGS PORT("\x7F") "\1\xB0\7\x64" NOTE END)),
                    73, 48);
    expect_programs(READ(TRACK("\0\xFF\x09\1A" FLUTE "\1\xB0\7\x64" NOTE END),
                         TRACK("\0\xFF\x09\1B" STRINGS "\1\xB0\7\x64" NOTE END)),
                    73, 48);
    expect_programs(READ(TRACK(FLUTE "\1\xB0\7\x64" NOTE END),
                         TRACK("\0\xFF\x7F\4\x43\0\1\1" STRINGS "\1\xB0\7\x64" NOTE END)),
                    73, 48);
    expect_programs(READ(TRACK(FLUTE NOTE PORT("\1") NOTE END)), 73, 0);
    expect_programs(READ(TRACK(PORT("\1") FLUTE NOTE END), TRACK(PORT("\1") NOTE END)), 73, 73);
    /* Set-up that names no port goes where the notes are. */
    expect_programs(READ(TRACK(FLUTE END), TRACK(PORT("\1") NOTE END), TRACK(PORT("\2") NOTE END)),
                    73, 0);
    WT_AUTO(wt_midi) merged = wt_midi_read_verbatim("tune.mid", &(wt_error){0});
    assert_true(merged->ports == 1 && note_of(merged, 1)->program == 73);
}

TEST(keys_pedals_and_resets_stay_on_their_port) {
    WT_AUTO(wt_midi) midi = READ(TRACK(FLUTE "\0\x90\x3C\x40\x83\0\x3C\0" NOTE END),
                                 TRACK(PORT("\1") "\0\xB0\x40\x7F" NOTE "\x60" GM_RESET END));
    assert_true(wt_midi_note_port(midi, 0) == 0 && wt_midi_note_port(midi, 1) == 1);
    assert_near(note_of(midi, 0)->release, 2, 1e-9);
    assert_near(note_of(midi, 1)->end, 0.5, 1e-9);
    assert_near(note_of(midi, 1)->release, 1, 1e-9);
    assert_int_equal(note_of(midi, 2)->program, 73);
}

/* Takes ownership of `file`. */
static GArray *play(wt_midi *file, wt_soundfont *font) {
    WT_AUTO(wt_midi) midi = file;
    WT_AUTO(wt_sound) sound = wt_sound_synthesize(midi, font, false, &(wt_error){0});
    assert_non_null(sound);
    return wt_sound_read_all(sound, &(wt_error){0});
}

TEST(two_ports_sound_like_each_of_them_alone) {
    WT_AUTO(wt_soundfont) font = wt_soundfont_new(NULL);
    g_autoptr(GArray) flute = play(READ(TRACK(FLUTE NOTE END)), font);
    g_autoptr(GArray) strings = play(READ(TRACK(STRINGS NOTE END)), font);
    g_autoptr(GArray) both =
        play(READ(TRACK(FLUTE NOTE END), TRACK(PORT("\1") STRINGS NOTE END)), font);
    double difference = 0;
    for (guint i = 0; i < both->len; i++) {
        float first = g_array_index(flute, float, i), second = g_array_index(strings, float, i);
        assert_near(g_array_index(both, float, i), first + second, 1e-7);
        difference = fmax(difference, fabsf(first - second));
    }
    assert_below(1e-3, difference);
}

TEST(a_note_knows_the_bends_of_its_own_channel_while_it_sounds) {
    WT_AUTO(wt_midi) midi =
        READ(TRACK("\0\xB0\x65\0\0\x64\0\0\6\x0C\0\xE0\0\x50\0\x90\x3C\x40\x30\xE0\0\x60\0\0\x60"
                   "\x18\xB0\x79\0\x18\x80\x3C\0\0\xE0\0\0" END),
             TRACK(PORT("\1") NOTE END));
    size_t count = 0;
    const wt_bend *bends = wt_midi_note_bends(midi, 0, &count);
    assert_int_equal(count, 2);
    assert_true(note_of(midi, 0)->bend == 3 && bends[0].semitones == 6 && bends[1].semitones == 0);
    assert_near(bends[0].time, 0.25, 1e-9);
    assert_near(bends[1].time, 0.375, 1e-9);
    wt_midi_note_bends(midi, 1, &count);
    assert_int_equal(count, 0);
}

/* Takes ownership of `file`. */
static void expect_repair(GString *file, size_t notes, double duration, const char *repair) {
    WT_AUTO(wt_midi) midi = READ(file);
    assert_int_equal(midi->notes->len, notes);
    assert_near(midi->duration, duration, 1e-4);
    assert_contains(warnings, repair);
    assert_true(midi->division <= 0x7FFF);
}

TEST(an_overlong_delta_is_padding_or_a_step_back) {
#define AFTER(delta) delta "\x90\x3E\x40\x61\x80\x3E\0" END
    expect_repair(TRACK(AFTER("\x8F\xFF\xFF\xFF\x7F")), 1, 0.5, "negative delta");
    expect_repair(TRACK(AFTER("\xFF\xFF\xFF\x7F")), 1, 0.5, "negative delta");
    expect_repair(TRACK(NOTE AFTER("\xFF\xFF\xFF\xFF\x7F")), 2, 1, "negative delta");
    expect_repair(TRACK(NOTE AFTER("\x81\xFF\xFF\xFF\xFF\xFF\xFF\xFF\xFF\x7F")), 2, 1,
                  "negative delta");
    expect_repair(TRACK(NOTE AFTER("\x80\x80\x80\x80\x80\x5F")), 2, 1.5, "overlong");
    expect_repair(TRACK(NOTE AFTER("\x87\x80\x80\x80\0")), 1, 0.5, "breaks off");
}

TEST(a_division_that_is_no_frame_rate_counts_ticks) {
    static const int DIVISIONS[] = {32768, 55440, 0xE800, 65535};
    for (size_t i = 0; i < G_N_ELEMENTS(DIVISIONS); i++) {
        GString *file = TRACK("\0\xFF\x51\3\x0F\x42\x40\0\x90\x3C\x40\xC0\x80\0\x80\x3C\0" END);
        file->str[12] = (char)(DIVISIONS[i] >> 8);
        file->str[13] = (char)DIVISIONS[i];
        expect_repair(file, 1, (double)(1 << 20) / DIVISIONS[i], "impossible SMPTE time division");
    }
}

/* Takes ownership of both. */
static void expect_rewritten(GString *illegal, GString *legal) {
    g_autoptr(GString) expected = legal;
    WT_AUTO(wt_midi) midi = READ(illegal);
    assert_contains(warnings, "illegal");
    g_autoptr(GString) written = wt_smf_format(midi);
    assert_true(g_string_equal(written, expected));
    WT_AUTO(wt_midi) verbatim = wt_midi_read_verbatim("tune.mid", &(wt_error){0});
    g_autoptr(GString) original = read_file("tune.mid");
    g_autoptr(GString) kept = wt_smf_format(verbatim);
    assert_true(g_string_equal(kept, original));
}

TEST(illegal_meta_and_sysex_events_are_corrected_or_dropped) {
#define BECOMES(illegal, legal) expect_rewritten(TRACK(illegal NOTE END), TRACK(legal NOTE END))
    BECOMES("\0\xFF\x59\2\x63\0", "");
    BECOMES("\0\xFF\x59\0", "");
    BECOMES("\0\xFF\x59\2\xFD\xFF", "\0\xFF\x59\2\xFD\1");
    BECOMES("\0\xFF\x58\2\3\2", "\0\xFF\x58\4\3\2\x18\x08");
    BECOMES("\0\xFF\x58\4\0\2\x18\x08", "");
    BECOMES("\0\xFF\x58\4\4\x1D\x18\x08", "");
    BECOMES("\0\xFF\x51\4\7\xA1\x20\0", "\0\xFF\x51\3\7\xA1\x20");
    BECOMES("\0\xFF\x54\5\x60\x63\0\0\0", "");
    BECOMES("\0\xFF\0\1\1\0\xFF\x20\0\0\xFF\x21\0", "");
    BECOMES("\0\xF0\4\x41\x10\x80\xF7", "\0\xF0\4\x41\x10\0\xF7");
}

static void expect_notation(const char *bytes, size_t size, const char *format) {
    write_bytes("score.mid", bytes, size);
    wt_error errors[3] = {0};
    assert_null(wt_input_open("score.mid", &(wt_input_settings){0}, &errors[0]));
    assert_null(wt_midi_read("score.mid", &errors[1]));
    assert_null(wt_sound_open("score.mid", &errors[2]));
    for (size_t i = 0; i < G_N_ELEMENTS(errors); i++) {
        assert_contains(errors[i].message, "score.mid: ");
        assert_contains(errors[i].message, format);
        assert_contains(errors[i].message, "export it as MIDI");
    }
}

TEST(notation_is_named_with_the_advice_to_export_midi) {
#define NOTATION(bytes, format) expect_notation(bytes, sizeof(bytes) - 1, format)
    NOTATION("PK\3\4\x14\0\0\0META-INF/container.xml\x9C\1PK\3\4tune.mscx", "MuseScore");
    NOTATION("<?xml version=\"1.0\"?>\n<museScore version=\"4.20\">", "MuseScore");
    NOTATION("\xEF\xBB\xBF<mei meiversion=\"5.0\">", "MEI");
    NOTATION("!!!COM: Anonymous\n**kern\t**kern\n4c\t4e\n", "kern");
    NOTATION("X:1\nT:Reel\nK:D\nDFAF", "ABC");
    gsize size = 0;
    g_autofree char *wide =
        g_convert("\xEF\xBB\xBF<museScore>", -1, "UTF-16LE", "UTF-8", NULL, &size, NULL);
    expect_notation(wide, size, "MuseScore");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_port_has_instruments_of_its_own_however_it_is_named),
        cmocka_unit_test(keys_pedals_and_resets_stay_on_their_port),
        cmocka_unit_test(two_ports_sound_like_each_of_them_alone),
        cmocka_unit_test(a_note_knows_the_bends_of_its_own_channel_while_it_sounds),
        cmocka_unit_test(an_overlong_delta_is_padding_or_a_step_back),
        cmocka_unit_test(a_division_that_is_no_frame_rate_counts_ticks),
        cmocka_unit_test(illegal_meta_and_sysex_events_are_corrected_or_dropped),
        cmocka_unit_test(notation_is_named_with_the_advice_to_export_midi),
    };
    return RUN_TESTS(tests);
}
