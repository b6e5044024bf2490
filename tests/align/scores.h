/* Small scores and section maps, written out in the tests. A quarter note lasts half a second. */
#ifndef WT_TESTS_ALIGN_SCORES_H
#define WT_TESTS_ALIGN_SCORES_H

#include "align/media/midi/events.h"
#include "tests/support.h"

#include <warptune/played.h>

enum { QUARTER = 480, BAR = 4 * QUARTER };

static inline void put(wt_midi *midi, int track, int64_t tick, int status, int first, int second) {
    wt_event event = {.tick = tick,
                      .track = (uint16_t)track,
                      .status = (uint8_t)status,
                      .data = {(uint8_t)first, (uint8_t)second}};
    wt_midi_add(midi, event, NULL);
}

static inline void put_bytes(wt_midi *midi, int track, int64_t tick, int status, int type,
                             const void *bytes, size_t length) {
    wt_event event = {.tick = tick,
                      .length = (uint32_t)length,
                      .track = (uint16_t)track,
                      .status = (uint8_t)status,
                      .data = {(uint8_t)type}};
    wt_midi_add(midi, event, bytes);
}

static inline void put_text(wt_midi *midi, int64_t tick, int type, const char *text) {
    put_bytes(midi, 0, tick, WT_META, type, text, strlen(text));
}

static inline void put_meter(wt_midi *midi, int64_t tick, uint8_t notes, uint8_t power) {
    put_bytes(midi, 0, tick, WT_META, WT_META_METER, (uint8_t[]){notes, power, 24, 8}, 4);
}

static inline void put_key(wt_midi *midi, int64_t tick, int8_t sharps) {
    put_bytes(midi, 0, tick, WT_META, WT_META_KEY, (int8_t[]){sharps, 0}, 2);
}

static inline void put_note(wt_midi *midi, int track, int channel, int pitch, int64_t tick,
                            int64_t length) {
    put(midi, track, tick, WT_NOTE_ON | channel, pitch, 90);
    put(midi, track, tick + length, WT_NOTE_OFF | channel, pitch, 0);
}

/* A score with a note on each quarter. */
static inline wt_midi *new_score(int quarters) {
    wt_midi *midi = wt_midi_new("score", QUARTER);
    for (int i = 0; i < quarters; i++)
        put_note(midi, 1, 0, 60 + i % 24, (int64_t)i * QUARTER, QUARTER - 24);
    return midi;
}

/* Takes ownership of `built`, and returns what a reader of its file gets. */
static inline wt_midi *through_file(wt_midi *built) {
    WT_AUTO(wt_midi) owned = built;
    assert_non_null(owned);
    assert_true(owned->clock->count > 0 || wt_midi_finish(owned, &(wt_error){0}));
    g_autoptr(GString) bytes = wt_smf_format(owned);
    wt_error error = fresh_error();
    wt_midi *read = wt_midi_parse(bytes->str, bytes->len, "score", &error);
    assert_string_equal(warnings, "");
    return read;
}

/* Each stretch is four times: its start and end in the score, then in the recording. */
#define STRETCHES(...)                                                                             \
    make_stretches((const double[]){__VA_ARGS__}, sizeof((double[]){__VA_ARGS__}) / sizeof(double))

static inline wt_section_map *make_stretches(const double *times, size_t count) {
    wt_section_map *matched = wt_section_map_new();
    for (size_t i = 0; i < count; i += 4) {
        wt_time_map *section = wt_section_map_add(matched);
        wt_time_map_add(section, times[i], times[i + 2]);
        wt_time_map_add(section, times[i + 1], times[i + 3]);
    }
    return matched;
}

#endif
