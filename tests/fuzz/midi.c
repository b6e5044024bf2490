/* Whatever is read can be written, and comes back with the same notes. */
#include "align/media/midi/events.h"
#include "tests/fuzz/fuzz.h"

#include <math.h>
#include <warptune/limits.h>

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size) {
    wt_error error = {0};
    WT_AUTO(wt_midi) midi = wt_midi_parse(bytes, size, "input", &error);
    if (!midi)
        return 0;
    for (guint i = 0; i < midi->notes->len; i++) {
        const wt_note *note = &g_array_index(midi->notes, wt_note, i);
        REQUIRE(note->start >= 0 && note->start <= note->end && note->end <= note->release &&
                note->end <= WT_MAX_SECONDS);
        size_t count = 0;
        const wt_bend *bends = wt_midi_note_bends(midi, i, &count);
        REQUIRE(!count || (bends[0].time >= note->start && bends[count - 1].time < note->release));
        REQUIRE(wt_midi_note_port(midi, i) < midi->ports && midi->ports <= WT_MAX_PORTS);
    }
    g_autoptr(GString) written = wt_smf_format(midi);
    WT_AUTO(wt_midi) again = wt_midi_parse(written->str, written->len, "output", &error);
    REQUIRE(again && again->notes->len == midi->notes->len);
    wt_time_map map = {
        (wt_time_point[]){{0.25, 1}, {1, 3}, {midi->duration + 2, midi->duration / 2 + 4}}, 3, 3};
    wt_midi_free(wt_midi_retime(midi, &map, &error));
    return 0;
}
