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

enum { META_COPYRIGHT = 0x02, META_TRACK_NAME = 0x03, META_MARKER = 0x06, META_CUE = 0x07 };
enum { FEWEST_SYLLABLES = 3 };

/* Karaoke files give their title, language and version in text events that start with "@". */
static bool is_karaoke_heading(const wt_midi *midi, const wt_event *event) {
    return event->length > 0 && *wt_event_payload(midi, event) == '@';
}

/* `sung` says that the event's track has its lyrics in text events, as karaoke files do. */
static wt_role role_of_meta(const wt_midi *midi, const wt_event *event, bool sung) {
    switch (event->data[0]) {
    case WT_META_TEMPO:
    case WT_META_METER:
    case WT_META_SMPTE_OFFSET:
    case WT_META_END:
        return WT_ROLE_TIMING;
    case WT_META_SEQUENCE_NUMBER:
    case META_COPYRIGHT:
    case META_TRACK_NAME:
        return WT_ROLE_HEADING;
    case WT_META_KEY:
        return WT_ROLE_SETTING;
    case WT_META_LYRIC:
        return WT_ROLE_LYRIC;
    case META_MARKER:
    case META_CUE:
        return WT_ROLE_MARKER;
    case WT_META_TEXT:
        if (is_karaoke_heading(midi, event))
            return WT_ROLE_HEADING;
        if (sung)
            return WT_ROLE_LYRIC;
        break;
    default:
        break;
    }
    wt_cue cue = wt_cue_of(midi, event);
    return event->tick == 0            ? WT_ROLE_HEADING
           : wt_cue_selects_port(&cue) ? WT_ROLE_SETTING
                                       : WT_ROLE_MARKER;
}

wt_role *wt_roles_of(const wt_midi *midi) {
    g_autofree uint8_t *syllables = g_new0(uint8_t, UINT16_MAX + 1); /* on each track */
    for (guint i = 0; i < midi->events->len; i++) {
        const wt_event *event = wt_midi_event(midi, i);
        if (wt_event_is_meta(event, WT_META_TEXT) && event->tick > 0 &&
            !is_karaoke_heading(midi, event) && syllables[event->track] < FEWEST_SYLLABLES)
            syllables[event->track]++;
    }
    wt_role *roles = g_new(wt_role, midi->events->len + 1);
    for (guint i = 0; i < midi->events->len; i++) {
        const wt_event *event = wt_midi_event(midi, i);
        if (event->status == WT_META)
            roles[i] = role_of_meta(midi, event, syllables[event->track] == FEWEST_SYLLABLES);
        else
            roles[i] = wt_event_is_note(event) ? WT_ROLE_NOTE : WT_ROLE_SETTING;
    }
    return roles;
}
