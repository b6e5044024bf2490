/* Builds a wt_midi from its events. */
#include "align/media/midi_events.h"

#include <warptune/limits.h>

wt_midi *wt_midi_new(const char *name, int division) {
    wt_midi *midi = g_new(wt_midi, 1);
    *midi = (wt_midi){.name = g_strdup(name),
                      .division = division,
                      .events = g_array_new(FALSE, FALSE, sizeof(wt_event)),
                      .payloads = g_string_new(NULL),
                      .notes = g_array_new(FALSE, FALSE, sizeof(wt_note)),
                      .note_links = g_array_new(FALSE, FALSE, sizeof(wt_note_link)),
                      .bends = g_ptr_array_new_with_free_func((GDestroyNotify)g_array_unref),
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
    if (!wt_midi_follow_tempos(midi, error))
        return false;
    drop_far_events(midi);
    wt_midi_find_notes(midi);
    return midi->duration <= WT_MAX_SECONDS ||
           wt_fail(error, "%s: lasts %.1f hours, past the limit of %d", midi->name,
                   midi->duration / 3600, WT_MAX_HOURS);
}
