/* Ports let a file use more than 16 channels: a meta event sends the rest of its track to one of
 * several devices. */
#include "align/media/midi/events.h"

#include <string.h>

/* The port of a track that names none, until it is known which ports play what. */
enum { UNNAMED = WT_MAX_PORTS };

typedef struct routing {
    wt_midi *midi;
    GHashTable *numbers; /* from a port's name to its number, in order of appearance */
    /* For each port, a bit for each channel that gets notes, and that gets any event. */
    unsigned sounding[WT_MAX_PORTS], addressed[WT_MAX_PORTS];
} routing;

/* Takes ownership of `name`. */
static uint8_t number_port(routing *routes, char *name) {
    gpointer number = NULL;
    if (!g_hash_table_lookup_extended(routes->numbers, name, NULL, &number))
        number = GUINT_TO_POINTER(g_hash_table_size(routes->numbers));
    g_hash_table_insert(routes->numbers, name, number);
    return (uint8_t)(GPOINTER_TO_UINT(number) % WT_MAX_PORTS);
}

/* The name of the port that an event selects by number, in the usual form or Yamaha's; or NULL. */
static char *numbered_port(const wt_midi *midi, const wt_event *event) {
    const uint8_t *bytes = wt_event_payload(midi, event);
    bool yamaha = wt_event_is_meta(event, WT_META_SEQUENCER) && event->length == 4 &&
                  memcmp(bytes, "\x43\0\x01", 3) == 0;
    return yamaha || wt_event_is_meta(event, WT_META_PORT)
               ? g_strdup_printf("port %d", bytes[event->length - 1])
               : NULL;
}

static char *named_device(const wt_midi *midi, const wt_event *event) {
    return wt_event_is_meta(event, WT_META_DEVICE_NAME) && event->length > 0
               ? g_strdup_printf("device %.*s", (int)event->length, wt_event_payload(midi, event))
               : NULL;
}

/* False if the track has no event that `name_of` knows. Notation programs select the port after a
 * track's set-up, so the first choice also holds for what precedes it, unless that has sounded. */
static bool route_track(routing *routes, wt_event *events, size_t count,
                        char *(*name_of)(const wt_midi *, const wt_event *)) {
    uint8_t port = UNNAMED;
    int64_t first_note = INT64_MAX;
    for (size_t i = 0; i < count; i++) {
        char *name = name_of(routes->midi, &events[i]);
        bool includes_earlier = name && port == UNNAMED && events[i].tick <= first_note;
        if (name)
            port = number_port(routes, name);
        for (size_t earlier = includes_earlier ? 0 : i; earlier <= i; earlier++)
            events[earlier].port = port;
        if (wt_event_starts_note(&events[i]))
            first_note = MIN(first_note, events[i].tick);
    }
    return port != UNNAMED;
}

static void route_tracks(routing *routes) {
    const wt_midi *midi = routes->midi;
    for (guint first = 0, end = 0; first < midi->events->len; first = end) {
        wt_event *events = wt_midi_event(midi, first);
        while (end < midi->events->len && wt_midi_event(midi, end)->track == events->track)
            end++;
        if (!route_track(routes, events, end - first, numbered_port))
            route_track(routes, events, end - first, named_device);
    }
}

static unsigned channels_of(const wt_event *event) {
    return event->status < WT_SYSEX ? 1U << (event->status & 0x0F) : ~0U;
}

/* A track that names no port is on the first. But set-up for a channel that is silent there is
 * meant for the port that plays it. */
static uint8_t default_port(const routing *routes, const wt_event *event) {
    for (int port = 0; port < WT_MAX_PORTS; port++)
        if (routes->sounding[port] & channels_of(event))
            return (uint8_t)port;
    return 0;
}

/* Returns whether any channel is addressed on two ports. */
static bool settle_ports(routing *routes) {
    const wt_midi *midi = routes->midi;
    for (guint i = 0; i < midi->events->len; i++) {
        const wt_event *event = wt_midi_event(midi, i);
        if (wt_event_starts_note(event))
            routes->sounding[event->port == UNNAMED ? 0 : event->port] |= channels_of(event);
    }
    for (guint i = 0; i < midi->events->len; i++) {
        wt_event *event = wt_midi_event(midi, i);
        if (event->port == UNNAMED)
            event->port = default_port(routes, event);
        if (event->status < WT_SYSEX)
            routes->addressed[event->port] |= channels_of(event);
    }
    unsigned seen = 0, shared = 0;
    for (int port = 0; port < WT_MAX_PORTS; port++) {
        shared |= seen & routes->addressed[port];
        seen |= routes->addressed[port];
    }
    return shared != 0;
}

void wt_smf_assign_ports(wt_midi *midi) {
    g_autoptr(GHashTable) numbers = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, NULL);
    routing routes = {.midi = midi, .numbers = numbers};
    number_port(&routes, g_strdup("port 0"));
    route_tracks(&routes);
    /* Ports that share no channel fit on one device, which is cheaper to play. */
    bool separate = settle_ports(&routes);
    for (guint i = 0; i < midi->events->len; i++) {
        wt_event *event = wt_midi_event(midi, i);
        event->port = separate ? event->port : 0;
        midi->ports = MAX(midi->ports, event->port + 1);
    }
    if (separate && g_hash_table_size(numbers) > WT_MAX_PORTS)
        wt_midi_repaired(midi, WT_REPAIR_PORTS);
}
