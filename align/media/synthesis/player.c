/* MIDI to sound, through FluidSynth. */
#include "align/media/midi/channels.h"
#include "align/media/sound_source.h"
#include "align/media/synthesis/engine.h"

#include <math.h>
#include <string.h>

enum { BLOCK = 64 /* FluidSynth takes events only between its blocks */, DRUM_BANK = 128 };
enum { CC_REVERB = 91, USUAL_REVERB = 40 /* General MIDI's; FluidSynth starts at none */ };

/* What plays one port. */
typedef struct device {
    wt_engine engine; /* its own: a synth that is reset does not repeat itself bit for bit */
    wt_channels channels;
    bool drum[WT_CHANNELS]; /* as FluidSynth was last told */
    const wt_note *sounding[WT_CHANNELS * WT_KEYS];
    size_t sounding_count;
} device;

typedef struct player {
    wt_sound base;
    const wt_midi *midi;
    device *ports; /* one with no notes has no engine */
    int port_count;
    size_t next_event, next_note;
    size_t position, length; /* samples */
    float block[BLOCK];
} player;

static void select_program(device *port, int number) {
    const wt_channel *channel = &port->channels.of[number];
    fluid_synth_t *synth = port->engine.synth;
    port->drum[number] = channel->drum;
    fluid_synth_set_channel_type(synth, number,
                                 channel->drum ? CHANNEL_TYPE_DRUM : CHANNEL_TYPE_MELODIC);
    fluid_synth_bank_select(synth, number, channel->drum ? DRUM_BANK : channel->bank);
    fluid_synth_program_change(synth, number, channel->program);
}

/* Keys come up when their paired notes end, not at the note-off events, which files misplace. */
static void strike(device *port, const wt_note *note) {
    if (port->drum[note->channel] != note->drum)
        select_program(port, note->channel);
    size_t slot = 0;
    while (slot < port->sounding_count && (port->sounding[slot]->channel != note->channel ||
                                           port->sounding[slot]->pitch != note->pitch))
        slot++;
    port->sounding_count += slot == port->sounding_count;
    port->sounding[slot] = note;
    fluid_synth_noteon(port->engine.synth, note->channel, note->pitch, note->velocity);
}

static void release_until(device *port, double time) {
    for (size_t slot = port->sounding_count; slot-- > 0;) {
        const wt_note *note = port->sounding[slot];
        if (note->end < time) {
            fluid_synth_noteoff(port->engine.synth, note->channel, note->pitch);
            port->sounding[slot] = port->sounding[--port->sounding_count];
        }
    }
}

static void send_control(device *port, int channel, int controller, int value) {
    /* In FluidSynth, the mode messages would switch other channels off. */
    if (controller > WT_CC_NOTES_OFF)
        fluid_synth_all_notes_off(port->engine.synth, channel);
    else if (controller != WT_CC_BANK && controller != WT_CC_BANK_FINE)
        fluid_synth_cc(port->engine.synth, channel, controller, value);
}

static void send_event(player *play, device *port, const wt_event *event) {
    fluid_synth_t *synth = port->engine.synth;
    int channel = event->status & 0x0F, kind = wt_event_kind(event);
    if (wt_channels_follow(&port->channels, play->midi, event)) {
        fluid_synth_system_reset(synth);
        for (int number = 0; number < WT_CHANNELS; number++)
            select_program(port, number);
    } else if (wt_event_starts_note(event)) {
        strike(port, &g_array_index(play->midi->notes, wt_note, play->next_note++));
    } else if (kind == WT_KEY_PRESSURE) {
        fluid_synth_key_pressure(synth, channel, event->data[0], event->data[1]);
    } else if (kind == WT_CONTROL) {
        send_control(port, channel, event->data[0], event->data[1]);
    } else if (kind == WT_PROGRAM) {
        select_program(port, channel);
    } else if (kind == WT_CHANNEL_PRESSURE) {
        fluid_synth_channel_pressure(synth, channel, event->data[0]);
    } else if (kind == WT_PITCH_BEND) {
        fluid_synth_pitch_bend(synth, channel, event->data[1] << 7 | event->data[0]);
    } else if (kind == WT_SYSEX && event->length > 4 && !wt_event_is_reset(play->midi, event)) {
        const char *body = (const char *)wt_event_payload(play->midi, event);
        fluid_synth_sysex(synth, body, (int)event->length - 1, NULL, NULL, NULL, 0);
    }
}

/* Adds the port's next block, in mono. */
static void add_sound(const device *port, float *block) {
    float left[BLOCK], right[BLOCK];
    fluid_synth_write_float(port->engine.synth, BLOCK, left, 0, 1, right, 0, 1);
    for (int i = 0; i < BLOCK; i++)
        block[i] += 0.5F * (left[i] + right[i]);
}

static void render_block(player *play) {
    double horizon = ((double)play->position + BLOCK / 2.0) / WT_SAMPLE_RATE;
    for (int port = 0; port < play->port_count; port++)
        release_until(&play->ports[port], horizon);
    for (; play->next_event < play->midi->events->len; play->next_event++) {
        const wt_event *event = wt_midi_event(play->midi, play->next_event);
        if (event->time >= horizon)
            break;
        if (play->ports[event->port].engine.synth)
            send_event(play, &play->ports[event->port], event);
    }
    memset(play->block, 0, sizeof play->block);
    for (int port = 0; port < play->port_count; port++)
        if (play->ports[port].engine.synth)
            add_sound(&play->ports[port], play->block);
}

static ptrdiff_t produce(wt_sound *sound, float *samples, size_t count, wt_error *error) {
    (void)error;
    player *play = (player *)sound;
    size_t used = play->position % BLOCK;
    count = MIN(count, MIN(BLOCK - used, play->length - play->position));
    if (count > 0 && used == 0)
        render_block(play);
    memcpy(samples, play->block + used, count * sizeof *samples);
    play->position += count;
    return (ptrdiff_t)count;
}

static void destroy(wt_sound *sound) {
    player *play = (player *)sound;
    for (int port = 0; port < play->port_count; port++)
        wt_engine_stop(&play->ports[port].engine);
    g_free(play->ports);
}

static bool start_device(device *port, wt_soundfont *font, bool reverb, wt_error *error) {
    if (!wt_engine_start(&port->engine, font, reverb, error))
        return false;
    port->channels = wt_channels_initial();
    for (int number = 0; number < WT_CHANNELS; number++) {
        select_program(port, number);
        if (reverb)
            send_control(port, number, CC_REVERB, USUAL_REVERB);
    }
    return true;
}

wt_sound *wt_sound_synthesize(const wt_midi *midi, wt_soundfont *font, bool reverb,
                              wt_error *error) {
    player *play = g_new0(player, 1);
    WT_AUTO(wt_sound) sound = &play->base;
    play->base = (wt_sound){produce, destroy};
    play->midi = midi;
    play->port_count = midi->ports;
    play->ports = g_new0(device, (size_t)midi->ports);
    play->length = (size_t)ceil((midi->duration + WT_SYNTHESIS_TAIL) * WT_SAMPLE_RATE);
    for (guint note = 0; note < midi->notes->len; note++) {
        device *port = &play->ports[wt_midi_note_port(midi, note)];
        if (!port->engine.synth && !start_device(port, font, reverb, error))
            return NULL;
    }
    return g_steal_pointer(&sound);
}
