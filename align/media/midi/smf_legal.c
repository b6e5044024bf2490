/* Meta and sysex events, held to the standard. */
#include "align/media/midi/events.h"

#include <string.h>

enum { LONGEST_PAYLOAD = 1000000 /* mido's limit */, MOST_SHARPS = 7, SHORTEST_NOTE_POWER = 7 };

/* A meta event of fixed length. Bytes past `needed` may be missing, and then get their defaults. */
typedef struct fixed_meta {
    uint8_t type, needed, length, defaults[5];
} fixed_meta;

static const fixed_meta FIXED_METAS[] = {
    {WT_META_SEQUENCE_NUMBER, 2, 2, {0}},
    {WT_META_CHANNEL_PREFIX, 1, 1, {0}},
    {WT_META_PORT, 1, 1, {0}},
    {WT_META_END, 0, 0, {0}},
    {WT_META_TEMPO, 3, 3, {0}},
    {WT_META_SMPTE_OFFSET, 5, 5, {0}},
    {WT_META_METER, 2, 4, {0, 0, 24, 8}},
    {WT_META_KEY, 1, 2, {0}},
};

static uint8_t *payload_of(wt_midi *midi, const wt_event *event) {
    return (uint8_t *)midi->payloads->str + event->offset;
}

static bool has_legal_values(int type, const uint8_t *bytes) {
    switch (type) {
    case WT_META_CHANNEL_PREFIX:
        return bytes[0] < WT_CHANNELS;
    case WT_META_SMPTE_OFFSET: /* the frame rate and hours, minutes, seconds, frames, hundredths */
        return bytes[0] < 128 && bytes[1] < 60 && bytes[2] < 60 && bytes[4] < 100;
    case WT_META_METER:
        return bytes[0] > 0 && bytes[1] <= SHORTEST_NOTE_POWER;
    case WT_META_KEY: /* flats are negative */
        return bytes[0] <= MOST_SHARPS || bytes[0] >= 256 - MOST_SHARPS;
    default:
        return true;
    }
}

static bool keep_fixed_meta(wt_midi *midi, wt_event *event, const fixed_meta *form) {
    if (form->type == WT_META_SEQUENCE_NUMBER && event->length == 0)
        return true; /* its short form */
    if (event->length < form->needed || !has_legal_values(form->type, payload_of(midi, event)))
        return false;
    uint8_t bytes[sizeof form->defaults];
    memcpy(bytes, form->defaults, sizeof bytes);
    memcpy(bytes, payload_of(midi, event), MIN(event->length, form->length));
    if (form->type == WT_META_KEY) /* some write 255 for minor */
        bytes[1] = bytes[1] != 0;
    if (event->length != form->length ||
        memcmp(bytes, payload_of(midi, event), form->length) != 0) {
        event->offset = (uint32_t)midi->payloads->len;
        event->length = form->length;
        g_string_append_len(midi->payloads, (const char *)bytes, form->length);
        wt_midi_repaired(midi, WT_REPAIR_META);
    }
    return true;
}

/* Clears the top bit of each byte between a message's F0 and F7. Returns whether any was set. */
static bool clear_status_bits(wt_midi *midi, const wt_event *event) {
    uint8_t *bytes = payload_of(midi, event), seen = 0;
    uint32_t first = event->length > 0 && bytes[0] == WT_SYSEX,
             end = event->length - (event->length > 0 && bytes[event->length - 1] == WT_ESCAPE);
    for (uint32_t i = first; i < end; i++) {
        seen |= bytes[i];
        bytes[i] &= 0x7F;
    }
    return seen > 0x7F;
}

static bool keep(wt_midi *midi, wt_event *event) {
    /* An escape may hold any message for the cable. That is legal, but no part of the music. */
    if (event->status == WT_ESCAPE && clear_status_bits(midi, event))
        return false;
    if (event->status == WT_SYSEX && clear_status_bits(midi, event))
        wt_midi_repaired(midi, WT_REPAIR_META); /* most often a checksum of 128 */
    bool kept = true;
    for (size_t i = 0; event->status == WT_META && i < G_N_ELEMENTS(FIXED_METAS); i++)
        if (event->data[0] == FIXED_METAS[i].type)
            kept = keep_fixed_meta(midi, event, &FIXED_METAS[i]);
    if (kept && event->length <= LONGEST_PAYLOAD)
        return true;
    wt_midi_repaired(midi, WT_REPAIR_ILLEGAL_EVENT);
    return false;
}

void wt_smf_make_legal(wt_midi *midi) {
    guint count = 0;
    for (guint i = 0; i < midi->events->len; i++) {
        wt_event event = *wt_midi_event(midi, i);
        if (event.status < WT_SYSEX || keep(midi, &event))
            *wt_midi_event(midi, count++) = event;
    }
    g_array_set_size(midi->events, count);
}
