/* Builds a wt_midi from its events, and gives its notes. */
#include "align/media/midi/events.h"

wt_midi *wt_midi_new(const char *name, int division) {
    wt_midi *midi = g_new(wt_midi, 1);
    *midi = (wt_midi){.name = g_strdup(name),
                      .division = division,
                      .events = g_array_new(FALSE, FALSE, sizeof(wt_event)),
                      .payloads = g_string_new(NULL),
                      .notes = g_array_new(FALSE, FALSE, sizeof(wt_note)),
                      .note_links = g_array_new(FALSE, FALSE, sizeof(wt_note_link)),
                      .bends = g_ptr_array_new_with_free_func((GDestroyNotify)g_array_unref),
                      .printed_bars = g_array_new(FALSE, FALSE, sizeof(wt_printed_bar)),
                      .printed_notes = g_array_new(FALSE, FALSE, sizeof(wt_printed_note)),
                      .ports = 1,
                      .clock = wt_time_map_new()};
    return midi;
}

void wt_midi_free(wt_midi *midi) {
    if (!midi)
        return;
    g_free(midi->name);
    g_array_unref(midi->events);
    g_string_free(midi->payloads, TRUE);
    g_array_unref(midi->notes);
    g_array_unref(midi->note_links);
    g_ptr_array_unref(midi->bends);
    g_array_unref(midi->printed_bars);
    g_array_unref(midi->printed_notes);
    wt_time_map_free(midi->clock);
    g_free(midi);
}

void wt_midi_add(wt_midi *midi, wt_event event, const void *payload) {
    event.offset = (uint32_t)midi->payloads->len;
    if (event.length)
        g_string_append_len(midi->payloads, payload, event.length);
    midi->ports = MAX(midi->ports, event.port + 1);
    g_array_append_val(midi->events, event);
}

void wt_midi_add_tempo(wt_midi *midi, int64_t tick, uint32_t microseconds_per_quarter) {
    uint32_t big_endian = GUINT32_TO_BE(microseconds_per_quarter);
    wt_event event = {.tick = tick, .status = WT_META, .data = {WT_META_TEMPO}, .length = 3};
    wt_midi_add(midi, event, (const uint8_t *)&big_endian + 1);
}

void wt_midi_add_meter(wt_midi *midi, int64_t tick, const uint8_t signature[4], bool fits,
                       uint8_t stated[4]) {
    wt_event event = {.tick = tick, .status = WT_META, .data = {WT_META_METER}, .length = 4};
    if (memcmp(signature, stated, event.length) != 0)
        wt_midi_add(midi, event, signature);
    memcpy(stated, signature, event.length);
    if (!fits)
        stated[0] = 0;
}

void wt_midi_add_key(wt_midi *midi, const wt_note *note, int64_t tick, bool down) {
    wt_event event = {.tick = tick,
                      .track = note->track,
                      .status = (uint8_t)((down ? WT_NOTE_ON : WT_NOTE_OFF) | note->channel),
                      .data = {note->pitch, down ? note->velocity : 0}};
    wt_midi_add(midi, event, NULL);
}

const wt_note *wt_midi_notes(const wt_midi *midi, size_t *count) {
    *count = midi->notes->len;
    return (const wt_note *)(void *)midi->notes->data;
}

double wt_midi_duration(const wt_midi *midi) {
    return midi->duration;
}

const char *wt_midi_note_id(const wt_midi *midi, size_t note) {
    return note < midi->printed_notes->len
               ? midi->payloads->str + g_array_index(midi->printed_notes, wt_printed_note, note).id
               : "";
}
