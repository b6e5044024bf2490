/* What the instruments remember at one place in a MIDI file: programs, controllers, bends,
 * parameters and sysex settings; and the key signatures. */
#ifndef WT_PLAYED_SETTINGS_H
#define WT_PLAYED_SETTINGS_H

#include "align/media/midi/channels.h"

enum { WT_CC_DATA_FINE = 38, WT_CC_SOSTENUTO = 66, WT_CC_MONO = 126, WT_CC_POLY = 127 };

/* A parameter's number is the two bytes that select it, with these flags above them. */
enum { WT_UNREGISTERED = 1 << 16, WT_FINE_DATA = 1 << 17 };

typedef enum wt_slot_kind {
    WT_SLOT_RESET, /* the last one, which also says whether the device is GM, GS or XG */
    WT_SLOT_SYSEX,
    WT_SLOT_PROGRAM,
    WT_SLOT_PARAMETER,
    WT_SLOT_SELECTION, /* the parameter that data entry sets */
    WT_SLOT_CONTROL,
    WT_SLOT_BEND,
    WT_SLOT_PRESSURE,
    WT_SLOT_KEY,
} wt_slot_kind;

/* One thing that is remembered. It has no padding, so its bytes identify it. */
typedef struct wt_slot {
    uint32_t number; /* a controller, a parameter, a sysex's address or a key signature's track */
    uint16_t kind;
    uint8_t port, channel;
} wt_slot;

typedef struct wt_setting {
    wt_slot slot;
    uint32_t value;         /* data bytes in their order, or the checksum of a sysex */
    const wt_event *origin; /* the event that set it */
} wt_setting;

typedef struct wt_settings {
    const wt_midi *source;
    GHashTable *table; /* a set of wt_setting, by slot */
} wt_settings;

/* Those that the first `count` events of `source` leave. `source` must outlive them. */
wt_settings *wt_settings_after(const wt_midi *source, size_t count);
void wt_settings_free(wt_settings *settings);
WT_DEFINE_AUTO(wt_settings)

/* Applies one more channel message, which stands for `origin`, an event of the source. */
void wt_settings_follow(wt_settings *settings, const wt_event *event, const wt_event *origin);

/* Applies a reset of one device. */
void wt_settings_forget_port(wt_settings *settings, uint8_t port);

/* So that a chase states the key signatures again. */
void wt_settings_forget_keys(wt_settings *settings);

/* NULL if nothing has set the slot. */
const wt_setting *wt_settings_find(const wt_settings *settings, wt_slot where);

/* What General MIDI starts with. */
uint32_t wt_slot_default(wt_slot where);

/* Another slot of the same channel. */
wt_slot wt_slot_beside(wt_slot other, wt_slot_kind what, uint32_t number);

#endif
