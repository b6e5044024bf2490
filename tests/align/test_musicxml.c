#include "align/media/midi/bars.h"
#include "tests/align/sheets.h"
#include "tests/support.h"

#include <warptune/limits.h>
#include <warptune/played.h>

static wt_midi *parse(const char *text) {
    wt_error error = fresh_error();
    wt_midi *score = wt_midi_parse(text, strlen(text), "a.xml", &error);
    assert_string_equal(error.message, "");
    return score;
}

/* As pitch@start+length, in quarter notes. */
static char *list_notes(const wt_midi *score) {
    size_t count = 0;
    const wt_note *notes = wt_midi_notes(score, &count);
    GString *text = g_string_new(NULL);
    for (size_t i = 0; i < count; i++) {
        double start = wt_midi_tick_at(score, notes[i].start) / score->division,
               end = wt_midi_tick_at(score, notes[i].end) / score->division;
        g_string_append_printf(text, "%s%s%d@%.4g+%.3g", i ? " " : "", notes[i].drum ? "drum" : "",
                               notes[i].pitch, start, end - start);
    }
    return g_string_free(text, FALSE);
}

static void expect_notes(const char *text, const char *wanted) {
    WT_AUTO(wt_midi) score = parse(text);
    g_autofree char *found = list_notes(score);
    assert_string_equal(found, wanted);
}

static void expect_refusal(const char *bytes, size_t size, const char *cause) {
    wt_error error = fresh_error();
    assert_null(wt_midi_parse(bytes, size, "a.xml", &error));
    assert_contains(error.message, "a.xml: ");
    assert_contains(error.message, cause);
}
#define REFUSED(text, cause) expect_refusal(text, strlen(text), cause)
#define GRACE(step, more) "<note><grace/>" more PITCH(step, 4) "</note>"

TEST(voices_chords_tuplets_and_grace_notes_keep_their_beats) {
    expect_notes(SOLO(NOTE(C, 24, "") NOTE(E, 24, "<chord/>") NOTE(D, 4, "") NOTE(D, 4, "") BACK(
                     32) "<forward>" LASTS(12) "</forward>" NOTE(G, 36, "") BAR(2) NOTE(A, 12, "")),
                 "60@0+2 64@0+2 67@1+3 62@2+0.333 62@2.333+0.333 69@4+1");
    expect_notes(SOLO(NOTE(C, 48, "") BAR(2) GRACE(D, "") GRACE(E, "") GRACE(G, "<chord/>")
                          NOTE(F, 48, "") GRACE(A, "")),
                 "60@0+4 62@3.75+0.125 64@3.875+0.125 67@3.875+0.125 65@4+4 69@7.875+0.125");
    expect_notes(SOLO(NOTE(C, 48, "") BACKWARD BAR(2) GRACE(D, "") GRACE(E, "") NOTE(F, 48, "")),
                 "60@0+4 60@4+4 62@8+0.125 65@8+4 64@8.125+0.125");
    expect_notes(SOLO(NOTE(C, 48, "") BACK(36) NOTE(C, 12, "")), "60@0+4 60@1+1");
    expect_notes(
        SOLO("<note>" PITCH(C, 4) "<type>half</type><dot/><accidental>sharp</accidental></note>"),
        "61@0+3");
}

TEST(ties_join_notes_as_they_are_played) {
    expect_notes(SOLO(NOTE(C, 24, TIE(start)) NOTE(C, 24, TIE(stop) TIE(start)) BAR(2)
                          NOTE(C, 12, "<notations><tied type='stop'/></notations>")
                              NOTE(C, 12, TIE(start)) NOTE(C, 12, "")),
                 "60@0+5 60@5+1 60@6+1");
    expect_notes(SOLO(NOTE(C, 48, TIE(start)) BAR(2) ENDING("1") NOTE(D, 48, "") BACKWARD BAR(3)
                          ENDING("2") NOTE(C, 48, TIE(stop))),
                 "60@0+4 62@4+4 60@8+8");
}

TEST(parts_sound_at_concert_pitch_on_their_own_instruments) {
    WT_AUTO(wt_midi) score = parse(SCORE(
        "<part-list><score-part id='P1'><midi-instrument "
        "id='a'><midi-program>72</midi-program></midi-instrument></score-part>"
        "<score-part id='P2'><midi-instrument "
        "id='b'><midi-unpitched>57</midi-unpitched></midi-instrument></score-part></"
        "part-list>" PART(P1, 1,
                          "<attributes><transpose><chromatic>-2</chromatic><octave-change>-1</"
                          "octave-change></transpose></attributes>"
                          "<note id='n1'>" PITCH(D, 4) LASTS(12) "</note>" NOTE(E, 12, "<cue/>"))
            PART(P2, 1, "<note><unpitched/>" LASTS(12) "<instrument id='b'/></note>")
                PART(P3, 1,
                     "<note><unpitched><display-step>F</display-step><display-octave>4</"
                     "display-octave></unpitched>" LASTS(12) "</note>")));
    g_autofree char *found = list_notes(score);
    assert_string_equal(found, "48@0+1 drum56@0+1 drum36@0+1 50@1+1");
    const wt_note *notes = wt_midi_notes(score, &(size_t){0});
    assert_int_equal(notes[0].program, 71);
    assert_int_equal(notes[3].velocity, 1);
    assert_string_equal(wt_midi_note_id(score, 0), "n1");
    assert_string_equal(wt_midi_note_id(score, 1), "");
}

TEST(an_instrument_with_no_program_is_known_by_its_sound) {
    WT_AUTO(wt_midi) score =
        parse(SCORE("<part-list><score-part "
                    "id='P1'><score-instrument><instrument-sound>strings.cello</instrument-sound>"
                    "</score-instrument></score-part></part-list>" PART(P1, 1, NOTE(C, 12, ""))));
    assert_int_equal(wt_midi_notes(score, &(size_t){0})->program, 42);
}

TEST(more_parts_than_channels_keep_their_instruments_in_midi) {
    g_autoptr(GString) list = g_string_new(NULL);
    g_autoptr(GString) parts = g_string_new(NULL);
    for (int i = 1; i <= 40; i++) {
        g_string_append_printf(list,
                               "<score-part "
                               "id='%d'><midi-instrument><midi-program>%d</midi-program></"
                               "midi-instrument></score-part>",
                               i, i);
        g_string_append_printf(parts, "<part id='%d'><measure>" NOTE(C, 1, "") "</measure></part>",
                               i);
    }
    g_autofree char *text =
        g_strdup_printf(SCORE("<part-list>%s</part-list>%s"), list->str, parts->str);
    WT_AUTO(wt_midi) score = parse(text);
    g_autoptr(GString) file = wt_smf_format(score);
    WT_AUTO(wt_midi) again = wt_midi_parse(file->str, file->len, "a.mid", &(wt_error){0});
    size_t count = 0;
    const wt_note *notes = wt_midi_notes(again, &count);
    assert_int_equal(count, 40);
    for (size_t i = 0; i < count; i++)
        assert_true(notes[i].program == i && !notes[i].drum);
}

TEST(tempo_dynamics_and_pedal_are_taken_up_again_after_a_jump) {
    WT_AUTO(wt_midi) score = parse(
        SOLO(MARK("<metronome><beat-unit>quarter</beat-unit><beat-unit-dot/><per-minute>c. "
                  "40</per-minute></metronome>") MARK("<dynamics><p/></dynamics>") NOTE(C, 48, "")
                 BAR(2) MARK("<pedal type='start'/>") MARK("<dynamics><sfz/></dynamics>")
                     NOTE(D, 24, "") NOTE(E, 24, "")
                         BAR(3) "<sound tempo='240' dynamics='100'/>" MARK("<pedal type='change'/>")
                             NOTE(F, 48, "") BAR(4) REST(48) "<sound dalsegno='a'/>"));
    assert_contains(warnings, "the jump in bar 4 is not taken, as it has no segno");
    const wt_note *notes = wt_midi_notes(score, &(size_t){0});
    static const double WANTED[][3] = {{0, 4, 48}, {4, 8, 112}, {6, 8, 48}, {8, 10, 90}};
    for (size_t i = 0; i < G_N_ELEMENTS(WANTED); i++) {
        assert_near(notes[i].start, WANTED[i][0], 1e-5);
        assert_near(notes[i].release, WANTED[i][1], 1e-5);
        assert_near(notes[i].velocity, WANTED[i][2], 0);
    }
    WT_AUTO(wt_midi) again = parse(
        SOLO(NOTE(C, 48, "") BAR(2) "<sound tempo='60' dynamics='10'/>" NOTE(D, 48, "") BACKWARD));
    notes = wt_midi_notes(again, &(size_t){0});
    assert_near(notes[2].end - notes[2].start, 2, 1e-5);
    assert_int_equal(notes[2].velocity, notes[0].velocity);
}

static void expect_beats(const char *text, const char *wanted) {
    WT_AUTO(wt_midi) score = parse(text);
    size_t count = 0;
    g_autofree wt_beat *beats = wt_midi_beats(score, &count);
    g_autoptr(GArray) meters = wt_midi_meters(score);
    g_autoptr(GString) found = g_string_new(NULL);
    for (size_t i = 0; i < count; i++) {
        g_string_append_printf(found, "%s%d.%d", i ? " " : "", beats[i].bar, beats[i].beat);
        double tick = round(wt_midi_tick_at(score, beats[i].time));
        assert_int_equal(wt_bar_at(meters, tick).start == tick,
                         beats[i].beat == 1); /* as in MIDI */
    }
    assert_string_equal(found->str, wanted);
}

TEST(bars_keep_their_printed_numbers_and_pickups_their_beats) {
    expect_beats(SCORE(PART(P1, 0,
                            TIME(3, 4) NOTE(C, 12, "") BAR(1) NOTE(C, 24, "") BACKWARD BAR(X1)
                                NOTE(C, 12, "") BAR(17a) NOTE(C, 36, ""))),
                 "0.3 1.1 1.2 0.3 1.1 1.2 1.3 17.1 17.2 17.3");
    expect_beats(SOLO(TIME(6, 8) NOTE(C, 6, "") BAR(2) NOTE(C, 54, "") BAR(3) BAR(4) TIME(3 + 2, 8)
                          NOTE(C, 12, "")),
                 "2.1 2.2 2.3 3.1 3.2 4.1 4.2");
}

TEST(each_way_to_a_coda_is_taken_once) {
    expect_notes(
        SOLO("<sound segno='s'/>" NOTE(C, 48, "") "<sound tocoda='a'/>" BAR(2)
                 NOTE(D, 48, "") "<sound tocoda='b' dalsegno='s'/>" BAR(3) "<sound coda='a'/>" NOTE(
                     E, 48, "") "<sound dalsegno='s'/>" BAR(4) "<sound coda='b'/>" NOTE(F, 48, "")),
        "60@0+4 62@4+4 60@8+4 64@12+4 60@16+4 62@20+4 65@24+4");
}

TEST(marks_are_read_in_their_other_spellings) {
    expect_notes(SOLO(NOTE(C, 12, "<notations><tied type='start'/></notations>")
                          NOTE(C, 12, "<notations><tied type='continue'/></notations>")
                              NOTE(C, 12, "<notations><tied type='stop'/></notations>")),
                 "60@0+3");
    expect_notes(
        SCORE("<part-list><score-part "
              "id='P1'><midi-instrument><midi-channel>10</midi-channel></midi-instrument></"
              "score-part></part-list>" PART(
                  P1, 1,
                  "<attributes><clef><sign>percussion</sign></clef></attributes>" NOTE(C, 12, ""))),
        "drum60@0+1");
    WT_AUTO(wt_midi) score = parse(
        SOLO(WORDS("Adagio q = 50") NOTE(C, 12, "<notations><dynamics><ff/></dynamics></notations>")
                 NOTE(B, 12, "<notehead>slash</notehead>")));
    const wt_note *notes = wt_midi_notes(score, &(size_t){0});
    assert_near(notes[0].end, 1.2, 1e-6);
    assert_int_equal(notes[0].velocity, 112);
    assert_int_equal(notes[1].velocity, 1);
}

TEST(a_second_ending_starts_with_the_second_verse) {
    WT_AUTO(wt_midi) score = parse(
        SOLO(NOTE(C, 48, SYLLABLE(1, single, "a") SYLLABLE(2, single, "b") SYLLABLE(3, single, "c"))
                 BAR(2) ENDING("1") REST(48) BACKWARD BAR(3) ENDING("2")
                     NOTE(C, 48, SYLLABLE(2, single, "B") SYLLABLE(3, single, "C")) WORDS("D.C.")));
    WT_AUTO(wt_labels) lines = wt_midi_lyrics(score);
    assert_string_equal(lines->labels[0].text, "a b B c C");
}

TEST(each_pass_sings_its_own_verse) {
    WT_AUTO(wt_midi) score =
        parse(SOLO(NOTE(C, 24,
                        SYLLABLE(1, begin, "Mor") SYLLABLE(2, begin,
                                                           "2.\xC2\xA0"
                                                           "Eve"))
                       NOTE(C, 24, SYLLABLE(1, end, "ning") SYLLABLE(2, end, "ning")) BAR(2)
                           NOTE(C, 12, SYLLABLE(1, single, "light")) NOTE(D, 12, "") REST(24) BAR(3)
                               REST(48) BAR(4) REST(48) BACKWARD));
    WT_AUTO(wt_labels) lines = wt_midi_lyrics(score);
    assert_int_equal(lines->count, 2);
    assert_string_equal(lines->labels[0].text, "Morning light");
    assert_string_equal(lines->labels[1].text, "Evening light");
    assert_near(lines->labels[1].start, 8, 1e-6);
    assert_near(lines->labels[1].end, 11, 1e-6);
}

TEST(two_voices_do_not_mix_their_words) {
    WT_AUTO(wt_midi) score = parse(SOLO(NOTE(C, 24, "<voice>1</voice>" SYLLABLE(1, single, "high"))
                                            BACK(24) NOTE(A, 12, SYLLABLE(1, single, "very"))
                                                NOTE(A, 12, SYLLABLE(1, single, "low"))
                                                    NOTE(A, 12, SYLLABLE(1, single, "alone"))));
    WT_AUTO(wt_labels) lines = wt_midi_lyrics(score);
    assert_string_equal(lines->labels[0].text, "high alone");
}

TEST(every_container_and_encoding_gives_the_same_score) {
#define SUNG NOTE(C, 12, SYLLABLE(1, single, "f\xC3\xBCr"))
    static const char *const FORMS[][2] = {
        {SOLO(SUNG), "UTF-8"},
        {"\xEF\xBB\xBF\r\n" SOLO(SUNG), "UTF-8"},
        {SOLO(SUNG), "UTF-16"},
        {SOLO(SUNG), "UTF-16BE"},
        {"<?xml version='1.0' encoding='UTF-16'?><score-partwise>" PART(P1, 1,
                                                                        SUNG) "</score-partwise>",
         "UTF-8"},
        {"<?xml version='1.0' encoding='ISO-8859-1'?><score-partwise>" PART(
             P1, 1, SUNG) "</score-partwise>",
         "ISO-8859-1"},
        {"<!DOCTYPE score-timewise SYSTEM 'absent.dtd'><score-timewise><measure><part "
         "id='a'>" DIVISIONS NOTE(
             C, 12,
             SYLLABLE(1, single, "f&uuml;<![CDATA[r]]>")) "</part></measure></score-timewise>",
         "UTF-8"}};
    for (size_t i = 0; i < 2 * G_N_ELEMENTS(FORMS); i++) {
        gsize size = 0;
        g_autofree char *bytes =
            g_convert(FORMS[i / 2][0], -1, FORMS[i / 2][1], "UTF-8", NULL, &size, NULL);
        if (i % 2)
            assert_true(write_archive("score", bytes, size, true));
        else
            write_bytes("score", bytes, size);
        wt_error error = fresh_error();
        WT_AUTO(wt_input) input = wt_input_open("score", &(wt_input_settings){0}, &error);
        assert_string_equal(error.message, "");
        WT_AUTO(wt_labels) lines = wt_midi_lyrics(wt_input_midi(input));
        assert_string_equal(lines->labels[0].text, "f\xC3\xBCr");
        assert_near(wt_midi_duration(wt_input_midi(input)), 0.5, 1e-6);
    }
}

TEST(a_faulty_score_is_refused_with_its_cause) {
    REFUSED("<score-partwise><part><measure>", "truncated");
    REFUSED("<score-partwise>\n<part></score-partwise>", "line 2: not valid XML");
    REFUSED(SCORE(""), "no measures");
    REFUSED(SOLO(NOTE(H, 12, "")), "line 2, in bar 1: this <note> needs a <pitch>");
    REFUSED(SOLO(NOTE(C, long, "")), "needs a <duration>");
    REFUSED(SOLO(NOTE(C, 999999, "")), "longer than");
    REFUSED(SOLO(WORDS("f\xFCr")), "line 2 is not in the file's encoding, UTF-8");
    REFUSED("PK\3\4 score.xml", "truncated or damaged");
    assert_true(write_archive("book.zip", "<workbook/>", 11, true));
    g_autoptr(GString) book = read_file("book.zip");
    expect_refusal(book->str, book->len, "not a MusicXML score");
}

TEST(nothing_outside_the_file_is_loaded) {
    write_text("words.dtd", "<!ENTITY word 'outside'>");
    WT_AUTO(wt_midi) score =
        parse("<!DOCTYPE score-partwise SYSTEM 'words.dtd'><score-partwise>" PART(
            P1, 1, NOTE(C, 12, SYLLABLE(1, single, "in&word;"))) "</score-partwise>");
    WT_AUTO(wt_labels) lines = wt_midi_lyrics(score);
    assert_string_equal(lines->labels[0].text, "in");
    REFUSED("<!DOCTYPE score-partwise [<!ENTITY a SYSTEM "
            "'words.dtd'>]><score-partwise>&a;</score-partwise>",
            "never loaded");
    REFUSED("<!DOCTYPE score-partwise [<!ENTITY a 'x'><!ENTITY b "
            "'&a;&a;'>]><score-partwise>&b;</score-partwise>",
            "never loaded");
}

/* Sets the size that the archive's last member states, in its header and in the directory. */
static void restate_size(GString *archive, uint32_t from, uint32_t to) {
    from = GUINT32_TO_LE(from);
    to = GUINT32_TO_LE(to);
    for (size_t i = 0; i + sizeof from <= archive->len; i++)
        if (memcmp(archive->str + i, &from, sizeof from) == 0)
            memcpy(archive->str + i, &to, sizeof to);
}

TEST(bombs_and_loops_are_refused) {
    enum { SIZE = 1234567 };
    g_autofree char *spaces = g_strnfill(SIZE, ' ');
    assert_true(write_archive("bomb.mxl", spaces, SIZE, true));
    g_autoptr(GString) bomb = read_file("bomb.mxl");
    restate_size(bomb, SIZE, WT_MAX_MUSICXML_BYTES + 1);
    expect_refusal(bomb->str, bomb->len, "unpacks to more than the limit of 64 MiB");
    restate_size(bomb, WT_MAX_MUSICXML_BYTES + 1, 1000);
    expect_refusal(bomb->str, bomb->len, "not of the size that it states");
    REFUSED(SOLO("<sound segno='a' dalsegno='b'/>" NOTE(C, 1, "")
                     BAR(2) "<sound segno='b' dalsegno='a'/>"),
            "make a loop");
    REFUSED(SOLO("<sound coda='a'/>" NOTE(C, 1, "") BAR(2) "<sound tocoda='a' dacapo='yes'/>"),
            "make a loop");
    REFUSED(SOLO(NOTE(C, 1,
                      "") "<barline><repeat direction='backward' times='99999999999'/></barline>"),
            "limit of 50000 bars");
    g_autoptr(GString) wide = g_string_new("<score-partwise");
    for (int i = 0; i < 300; i++)
        g_string_append_printf(wide, " a%d=''", i);
    REFUSED(wide->str, "with 200 on one element");
    g_autoptr(GString) many = g_string_new(NULL);
    for (int i = 0; i < 100; i++)
        g_string_append(many, NOTE(C, 1, "<chord/>"));
    g_autofree char *dense = g_strdup_printf(
        SOLO("%s<barline><repeat direction='backward' times='20000'/></barline>"), many->str);
    REFUSED(dense, "limit of 1000000 notes");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(voices_chords_tuplets_and_grace_notes_keep_their_beats),
        cmocka_unit_test(ties_join_notes_as_they_are_played),
        cmocka_unit_test(parts_sound_at_concert_pitch_on_their_own_instruments),
        cmocka_unit_test(an_instrument_with_no_program_is_known_by_its_sound),
        cmocka_unit_test(more_parts_than_channels_keep_their_instruments_in_midi),
        cmocka_unit_test(tempo_dynamics_and_pedal_are_taken_up_again_after_a_jump),
        cmocka_unit_test(bars_keep_their_printed_numbers_and_pickups_their_beats),
        cmocka_unit_test(each_way_to_a_coda_is_taken_once),
        cmocka_unit_test(marks_are_read_in_their_other_spellings),
        cmocka_unit_test(a_second_ending_starts_with_the_second_verse),
        cmocka_unit_test(each_pass_sings_its_own_verse),
        cmocka_unit_test(two_voices_do_not_mix_their_words),
        cmocka_unit_test(every_container_and_encoding_gives_the_same_score),
        cmocka_unit_test(a_faulty_score_is_refused_with_its_cause),
        cmocka_unit_test(nothing_outside_the_file_is_loaded),
        cmocka_unit_test(bombs_and_loops_are_refused),
    };
    return RUN_TESTS(tests);
}
