/* A score that is read has bars for its notes, and comes back from MIDI with as many notes. */
#include "align/media/midi/bars.h"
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
