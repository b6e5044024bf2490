/* Pairs note-ons with their releases. */
#include "align/media/midi_channels.h"

#include <math.h>

enum { NONE = -1 };
static const double UNKNOWN = -1;
static const double LONGEST_RING = 10; /* of a note never released, after the last note event */

/* The notes held on one key, oldest first. A note-off ends the oldest for good and the others for
 * now, so that both overlapping notes and doubled note-ons come out right. */
typedef struct key_queue {
    int oldest, newest, first_open;
} key_queue;

typedef struct pairing {
    GArray *notes;
    int *next; /* for each note, the next on its key */
    key_queue keys[WT_CHANNELS][WT_KEYS];
    GArray *pedalled[WT_CHANNELS]; /* notes that only the pedal holds */
    wt_channels channels;
} pairing;

static wt_note *note_at(const pairing *state, int index) {
    return &g_array_index(state->notes, wt_note, index);
}

static void start_note(pairing *state, const wt_event *event) {
    int number = event->status & 0x0F, index = (int)state->notes->len;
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
    g_array_append_val(state->notes, note);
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

static void follow(pairing *state, const wt_midi *midi, const wt_event *event) {
    int channel = event->status & 0x0F;
    wt_channels_follow(&state->channels, midi, event);
    if (wt_event_starts_note(event)) {
        start_note(state, event);
    } else if (wt_event_is_note(event)) {
        release_key(state, &state->keys[channel][event->data[0]], event->time);
    } else if (wt_event_kind(event) == WT_CONTROL) {
        if (event->data[0] == WT_CC_SOUND_OFF || event->data[0] >= WT_CC_NOTES_OFF)
            release_channel(state, channel, event->time);
        if (!state->channels.of[channel].sustain)
            lift_pedal(state, channel, event->time);
    }
}

void wt_midi_find_notes(wt_midi *midi) {
    g_autofree int *next = g_new(int, midi->events->len + 1);
    g_autofree pairing *state = g_new(pairing, 1);
    state->notes = g_array_set_size(midi->notes, 0);
    state->next = next;
    state->channels = wt_channels_initial();
    for (int channel = 0; channel < WT_CHANNELS; channel++) {
        state->pedalled[channel] = g_array_new(FALSE, FALSE, sizeof(int));
        for (int pitch = 0; pitch < WT_KEYS; pitch++)
            state->keys[channel][pitch] = (key_queue){NONE, NONE, NONE};
    }
    double last_note_event = 0, end = 0;
    for (guint i = 0; i < midi->events->len; i++) {
        const wt_event *event = wt_midi_event(midi, i);
        follow(state, midi, event);
        if (wt_event_is_note(event))
            last_note_event = event->time;
        end = fmin(event->time, last_note_event + LONGEST_RING);
    }
    for (int channel = 0; channel < WT_CHANNELS; channel++) {
        lift_pedal(state, channel, end);
        g_array_unref(state->pedalled[channel]);
    }
    midi->duration = 0;
    for (guint i = 0; i < midi->notes->len; i++) {
        wt_note *note = note_at(state, (int)i);
        if (note->end == UNKNOWN) {
            note->end = note->release = note->drum ? fmin(note->start + 1, end) : end;
            wt_midi_repaired(midi, WT_REPAIR_UNRELEASED);
        }
        note->release = fmax(note->release, note->end);
        midi->duration = fmax(midi->duration, note->end);
    }
}
