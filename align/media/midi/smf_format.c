/* Writes a standard MIDI file in linear time, which libsmf does not. */
#include "align/media/midi/events.h"

enum { LONGEST_DELTA = 0x0FFFFFFF };

typedef struct track {
    GString *bytes;
    int64_t tick;
} track;

static void append_big_endian(GString *bytes, size_t value, int count) {
    while (count-- > 0)
        g_string_append_c(bytes, (char)(value >> 8 * count));
}

static void append_quantity(GString *bytes, uint32_t value) {
    for (int shift = 21; shift > 0; shift -= 7)
        if (value >> shift)
            g_string_append_c(bytes, (char)(value >> shift | 0x80));
    g_string_append_c(bytes, (char)(value & 0x7F));
}

static void append_event(track *out, const wt_event *event, const uint8_t *payload) {
    for (; event->tick - out->tick > LONGEST_DELTA; out->tick += LONGEST_DELTA) {
        append_quantity(out->bytes, LONGEST_DELTA);
        g_string_append_len(out->bytes, "\xFF\x01\0", 3); /* an empty text bridges the gap */
    }
    append_quantity(out->bytes, (uint32_t)(event->tick - out->tick));
    out->tick = event->tick;
    g_string_append_c(out->bytes, (char)event->status);
    if (event->status < WT_SYSEX) {
        g_string_append_len(out->bytes, (const char *)event->data,
                            wt_status_data_bytes(event->status));
        return;
    }
    if (event->status == WT_META)
        g_string_append_c(out->bytes, (char)event->data[0]);
    append_quantity(out->bytes, event->length);
    g_string_append_len(out->bytes, (const char *)payload, event->length);
}

GString *wt_smf_format(const wt_midi *midi) {
    size_t count = 1;
    for (guint i = 0; i < midi->events->len; i++)
        count = MAX(count, wt_midi_event(midi, i)->track + 1U);
    g_autofree track *tracks = g_new0(track, count);
    for (size_t i = 0; i < count; i++)
        tracks[i].bytes = g_string_new(NULL);
    for (guint i = 0; i < midi->events->len; i++) {
        const wt_event *event = wt_midi_event(midi, i);
        if (!wt_event_is_meta(event, WT_META_END))
            append_event(&tracks[event->track], event, wt_event_payload(midi, event));
    }
    GString *file = g_string_new("MThd");
    append_big_endian(file, 6, 4);
    append_big_endian(file, count > 1, 2);
    append_big_endian(file, count, 2);
    append_big_endian(file, (size_t)midi->division, 2);
    for (size_t i = 0; i < count; i++) {
        g_autoptr(GString) body = g_string_append_len(tracks[i].bytes, "\0\xFF\x2F\0", 4);
        g_string_append(file, "MTrk");
        append_big_endian(file, body->len, 4);
        g_string_append_len(file, body->str, (gssize)body->len);
    }
    return file;
}
