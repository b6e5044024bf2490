/* Synthetic inputs. */
#include "align/media/midi_events.h"
#include "tests/support.h"

enum { DIVISION = 96, EIGHTH = DIVISION / 2, BAR = 4 * DIVISION };

static void add_note(wt_midi *midi, int channel, int pitch, int64_t tick, int64_t length) {
    wt_note note = {.track = (uint16_t)(channel == 9 ? 4 : channel + 1),
                    .channel = (uint8_t)channel,
                    .pitch = (uint8_t)pitch,
                    .velocity = 90};
    wt_midi_add_key(midi, &note, tick, true);
    wt_midi_add_key(midi, &note, tick + length - 4, false);
}

wt_midi *make_song(uint64_t seed, int bars) {
    static const int SCALE[] = {0, 2, 4, 5, 7, 9, 11, 12, 14, 16, 17, 19};
    static const uint8_t PROGRAMS[] = {1, 33, 11};
    g_autoptr(gsl_rng) random = wt_random_stream(seed, "song");
    wt_midi *midi = wt_midi_new("song", DIVISION);
    for (int channel = 0; channel < 3; channel++)
        wt_midi_add(midi,
                    (wt_event){.track = (uint16_t)(channel + 1),
                               .status = (uint8_t)(WT_PROGRAM | channel),
                               .data = {PROGRAMS[channel]}},
                    NULL);
    wt_midi_add(midi,
                (wt_event){.tick = BAR, .status = WT_META, .data = {WT_META_LYRIC}, .length = 4},
                "caf\xE9");
    int key = 52 + (int)gsl_rng_uniform_int(random, 7);
    for (int64_t tick = 0; tick < (int64_t)bars * BAR; tick += BAR / 2) {
        size_t root = gsl_rng_uniform_int(random, 7);
        for (size_t third = 0; third < 3; third++)
            add_note(midi, 0, key + SCALE[root + 2 * third], tick, BAR / 2);
        add_note(midi, 1, key - 12 + SCALE[root], tick, DIVISION);
        add_note(midi, 9, 36, tick, EIGHTH);
        add_note(midi, 9, 38, tick + DIVISION, EIGHTH);
        for (int64_t offset = 0; offset < BAR / 2; offset += EIGHTH)
            if (wt_random_chance(random, 0.75))
                add_note(midi, 2, key + 12 + SCALE[gsl_rng_uniform_int(random, 10)], tick + offset,
                         EIGHTH);
    }
    assert_true(wt_midi_finish(midi, &(wt_error){0}));
    return midi;
}

void write_song(const char *path, uint64_t seed, int bars) {
    WT_AUTO(wt_midi) midi = make_song(seed, bars);
    g_autoptr(GString) bytes = wt_smf_format(midi);
    write_bytes(path, bytes->str, bytes->len);
}

GString *wrap_track(const char *events, size_t size) {
    GString *file = g_string_new_len("MThd\0\0\0\6\0\0\0\1\0\x60MTrk", 18);
    uint32_t length = GUINT32_TO_BE((uint32_t)size);
    return g_string_append_len(g_string_append_len(file, (const char *)&length, 4), events,
                               (gssize)size);
}

GString *make_npy(const char *type, bool column_major, size_t rows, size_t columns,
                  const void *items, size_t size) {
    GString *file = g_string_new_len("\x93NUMPY\1\0\x76\0", 10);
    g_autofree char *header =
        g_strdup_printf("{'descr': '%s', 'fortran_order': %s, 'shape': (%zu, %zu), }", type,
                        column_major ? "True" : "False", rows, columns);
    g_string_append_printf(file, "%-117s\n", header);
    return g_string_append_len(file, items, (gssize)size);
}
