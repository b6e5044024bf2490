#include "align/media/midi/channels.h"

#include <string.h>

enum { DRUM_CHANNEL = 9, NO_PARAMETER = 127, ROLAND = 0x41, YAMAHA = 0x43, UNIVERSAL = 0x7E };
enum { GM2_DRUM_BANK = 120, GM2_MELODY_BANK = 121, XG_FIRST_DRUM_BANK = 126 };

static void reset_controllers(wt_channel *channel) {
    channel->expression = 127;
    channel->parameter[0] = channel->parameter[1] = NO_PARAMETER;
    channel->wheel = 0;
    channel->sustain = false;
}

wt_channels wt_channels_initial(void) {
    wt_channels channels = {0};
    for (int i = 0; i < WT_CHANNELS; i++) {
        channels.of[i] = (wt_channel){.volume = 100, .bend_range = 2, .drum = i == DRUM_CHANNEL};
        reset_controllers(&channels.of[i]);
    }
    return channels;
}

/* Whether a sysex is from `maker` and goes on with `body`, whatever its device number. */
static bool is_sysex(const wt_midi *midi, const wt_event *event, int maker, const char *body,
                     size_t length) {
    const uint8_t *bytes = wt_event_payload(midi, event);
    return event->status == WT_SYSEX && event->length >= length + 2 && bytes[0] == maker &&
           memcmp(bytes + 2, body, length) == 0;
}

static bool is_xg_reset(const wt_midi *midi, const wt_event *event) {
    return is_sysex(midi, event, YAMAHA, "\x4C\0\0\x7E", 4);
}

bool wt_event_is_reset(const wt_midi *midi, const wt_event *event) {
    return is_sysex(midi, event, UNIVERSAL, "\x09\x01", 2) ||
           is_sysex(midi, event, UNIVERSAL, "\x09\x03", 2) ||
           is_sysex(midi, event, ROLAND, "\x42\x12\x40\0\x7F", 5) || is_xg_reset(midi, event);
}

static void follow_drum_part(wt_channels *channels, const wt_midi *midi, const wt_event *event) {
    const uint8_t *bytes = wt_event_payload(midi, event);
    if (event->length >= 8 && is_sysex(midi, event, ROLAND, "\x42\x12\x40", 3) &&
        bytes[5] >> 4 == 1 && bytes[6] == 0x15) {
        int part = bytes[5] & 0x0F; /* GS numbers the drum part first */
        channels->of[part == 0 ? DRUM_CHANNEL : part - (part <= DRUM_CHANNEL)].drum = bytes[7] != 0;
    }
    if (event->length >= 7 && is_sysex(midi, event, YAMAHA, "\x4C\x08", 2) &&
        bytes[4] < WT_CHANNELS && bytes[5] == 0x07)
        channels->of[bytes[4]].drum = bytes[6] != 0;
}

static void enter_data(wt_channel *channel, int value) {
    if (channel->parameter[0] != 0)
        return;
    if (channel->parameter[1] == 0)
        channel->bend_range = value;
    else if (channel->parameter[1] == 1)
        channel->fine_tuning = value - 64;
    else if (channel->parameter[1] == 2)
        channel->coarse_tuning = value - 64;
}

static void select_bank(wt_channels *channels, int number, int bank) {
    wt_channel *channel = &channels->of[number];
    bool was_drum_bank =
        channel->bank == GM2_DRUM_BANK || (channels->xg && channel->bank >= XG_FIRST_DRUM_BANK);
    if (bank == GM2_DRUM_BANK || (channels->xg && bank >= XG_FIRST_DRUM_BANK))
        channel->drum = true;
    else if (bank == GM2_MELODY_BANK || (was_drum_bank && number != DRUM_CHANNEL))
        channel->drum = false;
    channel->bank = bank;
}

static void follow_control(wt_channels *channels, int number, int controller, int value) {
    wt_channel *channel = &channels->of[number];
    switch (controller) {
    case WT_CC_BANK:
        select_bank(channels, number, value);
        break;
    case WT_CC_DATA:
        enter_data(channel, value);
        break;
    case WT_CC_VOLUME:
        channel->volume = value;
        break;
    case WT_CC_EXPRESSION:
        channel->expression = value;
        break;
    case WT_CC_SUSTAIN:
        channel->sustain = value >= 64;
        break;
    case WT_CC_NRPN:
    case WT_CC_NRPN_FINE:
        channel->parameter[0] = channel->parameter[1] = NO_PARAMETER;
        break;
    case WT_CC_RPN:
    case WT_CC_RPN_FINE:
        channel->parameter[controller == WT_CC_RPN_FINE] = value;
        break;
    case WT_CC_RESET:
        reset_controllers(channel);
        break;
    default:
        break;
    }
}

bool wt_channels_follow(wt_channels *channels, const wt_midi *midi, const wt_event *event) {
    int number = event->status & 0x0F, kind = wt_event_kind(event);
    channels->playing |= wt_event_starts_note(event);
    if (kind == WT_CONTROL) {
        follow_control(channels, number, event->data[0], event->data[1]);
    } else if (kind == WT_PROGRAM) {
        channels->of[number].program = event->data[0];
    } else if (kind == WT_PITCH_BEND) {
        channels->of[number].wheel = (event->data[1] << 7 | event->data[0]) - 8192;
    } else if (kind == WT_SYSEX) {
        bool reset = channels->playing && wt_event_is_reset(midi, event);
        if (reset)
            *channels = wt_channels_initial();
        channels->xg |= is_xg_reset(midi, event);
        follow_drum_part(channels, midi, event);
        return reset;
    }
    return false;
}

float wt_channel_gain(const wt_channel *channel) {
    float level = (float)(channel->volume * channel->expression) / (127 * 127);
    return level * level; /* General MIDI's 40 log10 law */
}

float wt_channel_bend(const wt_channel *channel) {
    return (float)(channel->wheel * channel->bend_range) / 8192 + (float)channel->coarse_tuning +
           (float)channel->fine_tuning / 64;
}
