/* Pairs note-ons with their releases, and records how each channel is bent. */
#include "align/media/midi/channels.h"

#include <math.h>

enum { NONE = -1 };
static const double UNKNOWN = -1;
static const double LONGEST_RING = 10; /* of a note never released, after the last note event */

/* The notes held on one key, oldest first. A note-off ends the oldest for good and the others for
 * now, so that both overlapping notes and doubled note-ons come out right. */
typedef struct key_queue {
    int oldest, newest, first_open;
} key_queue;

/* The state of one port. */
typedef struct pairing {
    wt_midi *midi;
    int port;
    int *next; /* for each note, the next on its key */
    key_queue keys[WT_CHANNELS][WT_KEYS];
    GArray *pedalled[WT_CHANNELS]; /* notes that only the pedal holds */
    wt_channels channels;
} pairing;

static GArray *bends_of(const wt_midi *midi, int port, int channel) {
    return midi->bends->pdata[port * WT_CHANNELS + channel];
}

static wt_note *note_at(const pairing *state, int index) {
    return &g_array_index(state->midi->notes, wt_note, index);
}

static void start_note(pairing *state, const wt_event *event) {
    int number = event->status & 0x0F, index = (int)state->midi->notes->len;
    const wt_channel *channel = &state->channels.of[number];
    wt_note note = {.start = event->time,
                    .end = UNKNOWN,
                    .gain = wt_channel_gain(channel),
                    .bend = wt_channel_bend(channel),
                    .track = event->track,
                    .channel = (uint8_t)number,
                    .program = (uint8_t)channel->program,
                    .pitch = event->data[0],
                    .velocity = event->data[1],
                    .drum = channel->drum};
    wt_note_link link = {bends_of(state->midi, state->port, number)->len, event->port};
    g_array_append_val(state->midi->notes, note);
    g_array_append_val(state->midi->note_links, link);
    key_queue *key = &state->keys[number][note.pitch];
    state->next[index] = NONE;
    *(key->oldest == NONE ? &key->oldest : &state->next[key->newest]) = index;
    key->newest = index;
    if (key->first_open == NONE)
        key->first_open = index;
}

static void end_note(pairing *state, int index, double time) {
    wt_note *note = note_at(state, index);
    note->end = note->release = time;
    if (state->channels.of[note->channel].sustain)
        g_array_append_val(state->pedalled[note->channel], index);
}

static void release_key(pairing *state, key_queue *key, double time) {
    if (key->oldest == NONE)
        return;
    end_note(state, key->oldest, time);
    key->oldest = state->next[key->oldest];
    for (; key->first_open != NONE; key->first_open = state->next[key->first_open])
        end_note(state, key->first_open, time);
}

static void release_channel(pairing *state, int channel, double time) {
    for (int pitch = 0; pitch < WT_KEYS; pitch++) {
        key_queue *key = &state->keys[channel][pitch];
        key->oldest = key->first_open;
        release_key(state, key, time);
        key->oldest = NONE;
    }
}

static void lift_pedal(pairing *state, int channel, double time) {
    GArray *held = state->pedalled[channel];
    for (guint i = 0; i < held->len; i++)
        note_at(state, g_array_index(held, int, i))->release = time;
    g_array_set_size(held, 0);
}

static void record_bend(const pairing *state, int channel, double time) {
    GArray *bends = bends_of(state->midi, state->port, channel);
    wt_bend bend = {time, wt_channel_bend(&state->channels.of[channel])};
    if (bend.semitones !=
        (bends->len ? g_array_index(bends, wt_bend, bends->len - 1).semitones : 0))
        g_array_append_val(bends, bend);
}

static void follow(pairing *state, const wt_event *event) {
    int channel = event->status & 0x0F, kind = wt_event_kind(event);
    bool reset = wt_channels_follow(&state->channels, state->midi, event);
    for (int each = 0; reset && each < WT_CHANNELS; each++) {
        record_bend(state, each, event->time);
        lift_pedal(state, each, event->time);
    }
    if (kind == WT_CONTROL || kind == WT_PITCH_BEND)
        record_bend(state, channel, event->time);
    if (wt_event_starts_note(event)) {
        start_note(state, event);
    } else if (wt_event_is_note(event)) {
        release_key(state, &state->keys[channel][event->data[0]], event->time);
    } else if (kind == WT_CONTROL) {
        if (event->data[0] == WT_CC_SOUND_OFF || event->data[0] >= WT_CC_NOTES_OFF)
            release_channel(state, channel, event->time);
        if (!state->channels.of[channel].sustain)
            lift_pedal(state, channel, event->time);
    }
}

static void start_port(pairing *state, wt_midi *midi, int port, int *next) {
    state->midi = midi;
    state->port = port;
    state->next = next;
    state->channels = wt_channels_initial();
    for (int channel = 0; channel < WT_CHANNELS; channel++) {
        g_ptr_array_add(midi->bends, g_array_new(FALSE, FALSE, sizeof(wt_bend)));
        state->pedalled[channel] = g_array_new(FALSE, FALSE, sizeof(int));
        for (int pitch = 0; pitch < WT_KEYS; pitch++)
            state->keys[channel][pitch] = (key_queue){NONE, NONE, NONE};
    }
}

static void end_port(pairing *state, double time) {
    for (int channel = 0; channel < WT_CHANNELS; channel++) {
        lift_pedal(state, channel, time);
        g_array_unref(state->pedalled[channel]);
    }
}

void wt_midi_find_notes(wt_midi *midi) {
    g_autofree int *next = g_new(int, midi->events->len + 1);
    g_autofree pairing *ports = g_new0(pairing, (size_t)midi->ports);
    g_array_set_size(midi->notes, 0);
    g_array_set_size(midi->note_links, 0);
    g_ptr_array_set_size(midi->bends, 0);
    for (int port = 0; port < midi->ports; port++)
        start_port(&ports[port], midi, port, next);
    double last_note_event = 0, end = 0;
    for (guint i = 0; i < midi->events->len; i++) {
        const wt_event *event = wt_midi_event(midi, i);
        follow(&ports[event->port], event);
        if (wt_event_is_note(event))
            last_note_event = event->time;
        end = fmin(event->time, last_note_event + LONGEST_RING);
    }
    for (int port = 0; port < midi->ports; port++)
        end_port(&ports[port], end);
    midi->duration = 0;
    for (guint i = 0; i < midi->notes->len; i++) {
        wt_note *note = &g_array_index(midi->notes, wt_note, i);
        if (note->end == UNKNOWN) {
            note->end = note->release = note->drum ? fmin(note->start + 1, end) : end;
            wt_midi_repaired(midi, WT_REPAIR_UNRELEASED);
        }
        note->release = fmax(note->release, note->end);
        midi->duration = fmax(midi->duration, note->end);
    }
}

const wt_bend *wt_midi_note_bends(const wt_midi *midi, size_t note, size_t *count) {
    const wt_note *played = &g_array_index(midi->notes, wt_note, note);
    const wt_note_link *link = &g_array_index(midi->note_links, wt_note_link, note);
    const GArray *bends = bends_of(midi, link->port, played->channel);
    size_t low = link->first_bend, high = played->drum ? low : bends->len;
    while (low < high) {
        size_t middle = (low + high) / 2;
        if (g_array_index(bends, wt_bend, middle).time < played->release)
            low = middle + 1;
        else
            high = middle;
    }
    *count = low - link->first_bend;
    return *count ? &g_array_index(bends, wt_bend, link->first_bend) : NULL;
}
