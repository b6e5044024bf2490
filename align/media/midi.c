#include "align/base/files.h"
#include "align/base/output.h"
#include "align/media/midi_channels.h"

#include <warptune/limits.h>

static const char *const REPAIRS[WT_REPAIR_KINDS] = {
    [WT_REPAIR_JUNK] = "skipped bytes outside the tracks",
    [WT_REPAIR_HEADER] = "read a malformed header as a standard one",
    [WT_REPAIR_TRACK_COUNT] = "read the tracks that are there, not the number in the header",
    [WT_REPAIR_TRACK_LENGTH] = "ignored a wrong track length",
    [WT_REPAIR_TRUNCATED] = "kept the events before a track breaks off",
    [WT_REPAIR_TRACK_END] = "corrected a missing or early end of track",
    [WT_REPAIR_ILLEGAL_EVENT] = "dropped illegal events",
    [WT_REPAIR_DATA_RANGE] = "limited data bytes to 127",
    [WT_REPAIR_UNRELEASED] = "ended notes that are never released",
    [WT_REPAIR_FAR_EVENTS] = "dropped events that lie far beyond the music",
};

wt_midi *wt_midi_new(const char *name, int division) {
    wt_midi *midi = g_new(wt_midi, 1);
    *midi = (wt_midi){.name = g_strdup(name),
                      .division = division,
                      .events = g_array_new(FALSE, FALSE, sizeof(wt_event)),
                      .payloads = g_string_new(NULL),
                      .notes = g_array_new(FALSE, FALSE, sizeof(wt_note)),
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
    wt_time_map_free(midi->clock);
    g_free(midi);
}

void wt_midi_add(wt_midi *midi, wt_event event, const void *payload) {
    event.offset = (uint32_t)midi->payloads->len;
    if (event.length)
        g_string_append_len(midi->payloads, payload, event.length);
    g_array_append_val(midi->events, event);
}

void wt_midi_add_tempo(wt_midi *midi, int64_t tick, uint32_t microseconds_per_quarter) {
    uint32_t big_endian = GUINT32_TO_BE(microseconds_per_quarter);
    wt_event event = {.tick = tick, .status = WT_META, .data = {WT_META_TEMPO}, .length = 3};
    wt_midi_add(midi, event, (const uint8_t *)&big_endian + 1);
}

void wt_midi_add_key(wt_midi *midi, const wt_note *note, int64_t tick, bool down) {
    wt_event event = {.tick = tick,
                      .track = note->track,
                      .status = (uint8_t)((down ? WT_NOTE_ON : WT_NOTE_OFF) | note->channel),
                      .data = {note->pitch, down ? note->velocity : 0}};
    wt_midi_add(midi, event, NULL);
}

static int compare_ticks(gconstpointer first, gconstpointer second) {
    const wt_event *a = first, *b = second;
    return (a->tick > b->tick) - (a->tick < b->tick);
}

/* One damaged delta can put the rest of a track years away. The music ends at a silence of half an
 * hour or, in a file that would pass the limit, of a minute. */
static void drop_far_events(wt_midi *midi) {
    guint count = midi->events->len;
    if (count == 0)
        return;
    double longest_gap = wt_midi_event(midi, count - 1)->time > WT_MAX_SECONDS ? 60 : 1800;
    guint music_end = 0; /* one past the last note event */
    for (guint i = 0; i < count; i++) {
        const wt_event *event = wt_midi_event(midi, i);
        if (music_end && event->time - wt_midi_event(midi, music_end - 1)->time > longest_gap) {
            g_array_set_size(midi->events, i);
            wt_midi_repaired(midi, WT_REPAIR_FAR_EVENTS);
            return;
        }
        if (wt_event_is_note(event))
            music_end = i + 1;
    }
}

bool wt_midi_finish(wt_midi *midi, wt_error *error) {
    g_array_sort(midi->events, compare_ticks); /* stable */
    if (!wt_midi_set_times(midi, error))
        return false;
    drop_far_events(midi);
    wt_midi_find_notes(midi);
    return midi->duration <= WT_MAX_SECONDS ||
           wt_fail(error, "%s: lasts %.1f hours, past the limit of %d", midi->name,
                   midi->duration / 3600, WT_MAX_HOURS);
}

wt_midi *wt_midi_parse(const void *bytes, size_t size, const char *name, wt_error *error) {
    WT_AUTO(wt_midi) midi = wt_midi_new(name, 0);
    if (!wt_smf_parse(midi, bytes, size, error) || !wt_midi_finish(midi, error))
        return NULL;
    g_autoptr(GString) repairs = g_string_new(NULL);
    for (int repair = 0; repair < WT_REPAIR_KINDS; repair++)
        if (midi->repairs >> repair & 1)
            g_string_append_printf(repairs, "%s%s", repairs->len ? "; " : "", REPAIRS[repair]);
    if (repairs->len)
        wt_warn(error, "%s: repaired: %s", name, repairs->str);
    return g_steal_pointer(&midi);
}

wt_midi *wt_midi_read(const char *path, wt_error *error) {
    g_autoptr(GBytes) bytes = wt_file_read(path, WT_MAX_MIDI_BYTES, error);
    if (!bytes)
        return NULL;
    return wt_midi_parse(g_bytes_get_data(bytes, NULL), g_bytes_get_size(bytes), path, error);
}

bool wt_midi_write(const wt_midi *midi, const char *path, wt_error *error) {
    return wt_write_file(path, wt_smf_format(midi), error);
}

const wt_note *wt_midi_notes(const wt_midi *midi, size_t *count) {
    *count = midi->notes->len;
    return (const wt_note *)(void *)midi->notes->data;
}

double wt_midi_duration(const wt_midi *midi) {
    return midi->duration;
}

void wt_midi_transpose(wt_midi *midi, int semitones) {
    wt_channels channels = wt_channels_initial();
    for (guint i = 0; i < midi->events->len; i++) {
        wt_event *event = wt_midi_event(midi, i);
        wt_channels_follow(&channels, midi, event);
        if (event->status < WT_CONTROL && !channels.of[event->status & 0x0F].drum)
            event->data[0] = (uint8_t)CLAMP(event->data[0] + semitones, 0, WT_KEYS - 1);
    }
    wt_midi_find_notes(midi);
}
