#include "align/played/cues.h"

#include <string.h>

enum { LAST_COMMON_TEXT = 0x07, NO_PORT = -1 };

typedef struct track {
    int64_t tick; /* of its last event so far */
    int port;     /* that it has selected so far */
} track;

bool wt_cue_selects_port(const wt_cue *cue) {
    const wt_event *event = &cue->event;
    bool yamaha = wt_event_is_meta(event, WT_META_SEQUENCER) && event->length == 4 &&
                  memcmp(cue->payload, "\x43\0\x01", 3) == 0;
    return yamaha || wt_event_is_meta(event, WT_META_PORT) ||
           wt_event_is_meta(event, WT_META_DEVICE_NAME);
}

static gpointer route_of(const wt_event *event) {
    return GUINT_TO_POINTER(event->track * (guint)WT_MAX_PORTS + event->port);
}

/* For each track and port, an event of `source` that selects it. Numbers count before names. */
static GHashTable *find_selectors(const wt_midi *source) {
    GHashTable *selectors = g_hash_table_new(NULL, NULL);
    for (guint i = 0; i < source->events->len; i++) {
        wt_event *event = wt_midi_event(source, i);
        wt_cue cue = wt_cue_of(source, event);
        if (!wt_cue_selects_port(&cue))
            continue;
        const wt_event *known = g_hash_table_lookup(selectors, route_of(event));
        if (!known || wt_event_is_meta(known, WT_META_DEVICE_NAME))
            g_hash_table_insert(selectors, route_of(event), event);
    }
    return selectors;
}

static void select_port(wt_midi *result, track *state, const wt_event *event, const wt_midi *source,
                        const wt_event *selector) {
    if (state->port == event->port || (!selector && state->port == NO_PORT))
        return;
    wt_cue first_port = {{.length = 1, .status = WT_META, .data = {WT_META_PORT}},
                         (const uint8_t *)"\0"},
           cue = selector ? wt_cue_of(source, selector) : first_port;
    cue.event.tick = event->tick;
    cue.event.track = event->track;
    wt_midi_add(result, cue.event, cue.payload);
    state->port = event->port;
}

static bool is_uncommon_meta(const wt_event *event) {
    static const uint8_t COMMON[] = {WT_META_DEVICE_NAME, WT_META_CHANNEL_PREFIX, WT_META_PORT,
                                     WT_META_TEMPO,       WT_META_METER,          WT_META_KEY,
                                     WT_META_SEQUENCER};
    return event->status == WT_META && event->data[0] > LAST_COMMON_TEXT &&
           !memchr(COMMON, event->data[0], sizeof COMMON);
}

static int compare_ticks(gconstpointer first, gconstpointer second) {
    const wt_cue *a = first, *b = second;
    return (a->event.tick > b->event.tick) - (a->event.tick < b->event.tick);
}

void wt_cues_add_to(wt_midi *result, GArray *cues, const wt_midi *source) {
    g_array_sort(cues, compare_ticks); /* stable */
    g_autoptr(GHashTable) selectors = find_selectors(source);
    g_autoptr(GArray) tracks = g_array_new(FALSE, FALSE, sizeof(track));
    for (guint i = 0; i < cues->len; i++) {
        wt_cue cue = g_array_index(cues, wt_cue, i);
        while (tracks->len <= cue.event.track)
            g_array_append_vals(tracks, &(track){0, NO_PORT}, 1);
        track *state = &g_array_index(tracks, track, cue.event.track);
        const wt_event *selector = g_hash_table_lookup(selectors, route_of(&cue.event));
        if (cue.event.status != WT_META)
            select_port(result, state, &cue.event, source, selector);
        else if (selector && wt_cue_selects_port(&cue) && cue.event.data[0] == selector->data[0])
            state->port = cue.event.port;
        /* mido loses the time before a meta event that it does not know, so none may pass. */
        if (is_uncommon_meta(&cue.event))
            cue.event.tick = state->tick;
        state->tick = cue.event.tick;
        wt_midi_add(result, cue.event, cue.payload);
    }
}
