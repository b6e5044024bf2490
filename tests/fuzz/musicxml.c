/* A score that is read has bars for its notes, and comes back from MIDI with as many notes. */
#include "align/media/midi/bars.h"
#include "tests/align/sheets.h"
#include "tests/fuzz/fuzz.h"

#include <warptune/limits.h>
#include <warptune/played.h>

static void play_through(const wt_midi *score) {
    wt_time_map map = {(wt_time_point[]){{0, 1}, {score->duration + 1, score->duration + 3}}, 2, 2};
    wt_section_map matched = {(wt_time_map *[]){&map}, 1};
    size_t count = 0, bar_count = 0;
    g_autofree wt_played_bar *bars = wt_played_bars(score, &matched, &bar_count);
    g_autofree wt_played_note *notes = wt_played_notes(score, &matched, 0, &count);
    for (size_t i = 0; i < count; i++)
        REQUIRE(wt_played_bar_of(bars, bar_count, score, &notes[i])->pass >= 1);
    free(wt_played_form(score, &matched, &count));
    wt_labels_free(wt_midi_lyrics(score));
    g_array_unref(wt_midi_written_cuts(score));
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size) {
    wt_error error = {0};
    WT_AUTO(wt_midi) score = wt_midi_parse(bytes, size, "input", &error);
    REQUIRE(score || g_str_has_prefix(error.message, "input: "));
    if (!score || score->printed_bars->len == 0)
        return 0;
    REQUIRE(score->printed_bars->len <= WT_MAX_UNFOLDED_BARS &&
            score->printed_notes->len == score->notes->len);
    for (guint i = 0; i < score->notes->len; i++) {
        const wt_note *note = &g_array_index(score->notes, wt_note, i);
        REQUIRE(note->start >= 0 && note->start < note->end && note->end <= note->release &&
                note->end <= WT_MAX_SECONDS);
        REQUIRE(note->pitch < WT_KEYS && note->velocity > 0 &&
                g_utf8_validate(wt_midi_note_id(score, i), -1, NULL));
    }
    g_autoptr(GString) written = wt_smf_format(score);
    WT_AUTO(wt_midi) again = wt_midi_parse(written->str, written->len, "output", &error);
    REQUIRE(again && again->notes->len == score->notes->len);
    play_through(score);
    return 0;
}

size_t LLVMFuzzerMutate(uint8_t *bytes, size_t size, size_t room) __attribute__((weak));
size_t LLVMFuzzerCustomMutator(uint8_t *bytes, size_t size, size_t room, unsigned seed);

/* Most changes of bytes only break the XML, so half of them put a whole element between two tags.
 */
size_t LLVMFuzzerCustomMutator(uint8_t *bytes, size_t size, size_t room, unsigned seed) {
    static const char *const ELEMENTS[] = {FORWARD,
                                           BACKWARD,
                                           ENDING("1"),
                                           ENDING("2"),
                                           ENDING("3-5"),
                                           ENDING(""),
                                           STOP,
                                           BAR(7),
                                           BAR(X),
                                           "<barline location='left'><repeat direction='backward' "
                                           "times='9' after-jump='yes'/></barline>",
                                           "<barline segno='a' coda='a'/>",
                                           "<sound dalsegno='a'/>",
                                           "<sound tocoda='a' time-only='2'/>",
                                           "<sound tempo='9' fine='yes'/>",
                                           WORDS("D.C. al Coda"),
                                           WORDS("D.S. al Fine"),
                                           MARK("<coda/>"),
                                           MARK("<segno/>"),
                                           MARK("<pedal type='change'/>"),
                                           NOTE(C, 12, TIE(start) TIE(stop)),
                                           NOTE(C, 0, SYLLABLE(3, single, "a.")),
                                           REST(99),
                                           BACK(7),
                                           TIME(3 + 2, 8),
                                           "<grace/>",
                                           "<chord/>",
                                           "<cue/>",
                                           "<rest measure='yes'/>",
                                           "<offset sound='yes'>-99</offset>",
                                           "<staff>2</staff>"};
    const char *element = ELEMENTS[seed / 2 % G_N_ELEMENTS(ELEMENTS)];
    size_t length = strlen(element), from = size ? seed / 64 % size : 0;
    uint8_t *gap = size ? memchr(bytes + from, '<', size - from) : NULL;
    if (seed % 2 || !gap || size + length > room)
        return LLVMFuzzerMutate(bytes, size, room);
    memmove(gap + length, gap, size - (size_t)(gap - bytes));
    memcpy(gap, element, length); /* NOLINT(bugprone-not-null-terminated-result) */
    return size + length;
}
