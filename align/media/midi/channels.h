/* What a General MIDI, GS or XG device remembers about each channel. */
#ifndef WT_MEDIA_MIDI_CHANNELS_H
#define WT_MEDIA_MIDI_CHANNELS_H

#include "align/media/midi/events.h"

enum {
    WT_CC_BANK = 0,
    WT_CC_DATA = 6,
    WT_CC_VOLUME = 7,
    WT_CC_EXPRESSION = 11,
    WT_CC_BANK_FINE = 32,
    WT_CC_SUSTAIN = 64,
    WT_CC_NRPN_FINE = 98,
    WT_CC_NRPN = 99,
    WT_CC_RPN_FINE = 100,
    WT_CC_RPN = 101,
    WT_CC_SOUND_OFF = 120,
    WT_CC_RESET = 121,
    WT_CC_NOTES_OFF = 123,
};

typedef struct wt_channel {
    int program, bank, volume, expression;
    int parameter[2]; /* the registered parameter that data entry sets */
    int wheel, bend_range, coarse_tuning, fine_tuning;
    bool drum, sustain;
} wt_channel;

typedef struct wt_channels {
    wt_channel of[WT_CHANNELS];
    bool xg;      /* bank 127 means drums in XG, and MT-32 sounds in GS */
    bool playing; /* a note has started */
} wt_channels;

wt_channels wt_channels_initial(void);

/* Applies an event. Returns true if it reset the device. A reset before the first note is not
 * obeyed: files often put one after the set-up of other tracks, which it is not meant to undo. */
bool wt_channels_follow(wt_channels *channels, const wt_midi *midi, const wt_event *event);

/* Whether a sysex event is a GM, GM2, GS or XG reset. */
bool wt_event_is_reset(const wt_midi *midi, const wt_event *event);

float wt_channel_gain(const wt_channel *channel);
float wt_channel_bend(const wt_channel *channel);

#endif
