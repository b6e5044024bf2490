/* Timed text, and the lyrics of MIDI files. Whatever is read can be written in each format, and no
 * text there turns into a further cue, or takes one away. */
#include "align/labels/formats.h"
#include "tests/fuzz/fuzz.h"

#include <warptune/limits.h>

static void write_and_read(const wt_labels *labels) {
    static const char *const NAMES[] = {"output.lrc", "output.srt", "output.vtt"};
    for (size_t i = 0; i < labels->count; i++) {
        REQUIRE(labels->labels[i].text && labels->labels[i].start <= labels->labels[i].end);
        if (labels->labels[i].end > WT_MAX_SECONDS - 60) /* a moment is shown for a while */
            return;
    }
    for (size_t i = 0; labels->count > 0 && i < G_N_ELEMENTS(NAMES); i++) {
        wt_error error = {0};
        g_autoptr(GString) text = wt_timed_text_format(labels, NAMES[i], &error);
        WT_AUTO(wt_labels) again = wt_labels_parse(text->str, text->len, NAMES[i], &error);
        REQUIRE(g_utf8_validate(text->str, -1, NULL) && again && again->count == labels->count);
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size) {
    wt_error error = {0};
    WT_AUTO(wt_midi) midi =
        size > 0 && bytes[0] == 'M' ? wt_midi_parse(bytes, size, "input", &error) : NULL;
    WT_AUTO(wt_labels) labels =
        midi ? wt_midi_lyrics(midi) : wt_labels_parse(bytes, size, "input", &error);
    REQUIRE(labels || g_str_has_prefix(error.message, "input: "));
    if (labels)
        write_and_read(labels);
    return 0;
}
