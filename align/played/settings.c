#include "align/played/settings.h"

#include "align/base/sealed.h"

#include <string.h>

enum { CC_MODULATION = 1, CC_BALANCE = 8, CC_PAN = 10, CC_PORTAMENTO = 65, CC_SOFT = 67 };
enum { CC_FIRST_SOUND = 70, CC_LAST_SOUND = 79, CC_GLIDE_FROM = 84, CC_REVERB = 91 };
enum { CC_INCREMENT = 96, CC_DECREMENT = 97, CC_LOCAL = 122, CENTRE = 64 };
enum { BEND_RANGE = 0, COARSE_TUNING = 2, NO_PARAMETER = 0x7F7F };

const wt_setting *wt_settings_find(const wt_settings *settings, wt_slot where) {
    return g_hash_table_lookup(settings->table, &(wt_setting){.slot = where});
}

wt_slot wt_slot_beside(wt_slot other, wt_slot_kind what, uint32_t number) {
    return (wt_slot){number, (uint16_t)what, other.port, other.channel};
}

/* The parameters of GS and XG are mostly offsets from the centre. */
uint32_t wt_slot_default(wt_slot where) {
    static const uint8_t CONTROLS[WT_KEYS] = {
        [WT_CC_VOLUME] = 100,     [CC_BALANCE] = CENTRE, [CC_PAN] = CENTRE,
        [WT_CC_EXPRESSION] = 127, [CC_REVERB] = 40,      [CC_LOCAL] = 127};
    uint32_t number = where.number;
    bool centred = number <= COARSE_TUNING || number & WT_UNREGISTERED;
    if (where.kind == WT_SLOT_CONTROL)
        return number >= CC_FIRST_SOUND && number <= CC_LAST_SOUND ? CENTRE : CONTROLS[number];
    if (where.kind == WT_SLOT_PARAMETER && !(number & WT_FINE_DATA))
        return number == BEND_RANGE ? 2 : centred ? CENTRE : 0;
    return where.kind == WT_SLOT_SELECTION ? NO_PARAMETER : where.kind == WT_SLOT_BEND ? CENTRE : 0;
}

static uint32_t value_or_default(const wt_settings *settings, wt_slot where) {
    const wt_setting *found = wt_settings_find(settings, where);
    return found ? found->value : wt_slot_default(where);
}

static void set(wt_settings *settings, wt_slot where, uint32_t value, const wt_event *origin) {
    g_hash_table_add(settings->table,
                     g_memdup2(&(wt_setting){where, value, origin}, sizeof(wt_setting)));
}

static gboolean is_on_port(gpointer key, gpointer value, gpointer port) {
    (void)value;
    wt_slot where = ((const wt_setting *)key)->slot;
    return where.kind != WT_SLOT_KEY && where.port == GPOINTER_TO_UINT(port);
}

void wt_settings_forget_port(wt_settings *settings, uint8_t port) {
    g_hash_table_foreach_remove(settings->table, is_on_port, GUINT_TO_POINTER(port));
}

static void forget(wt_settings *settings, wt_slot where) {
    g_hash_table_remove(settings->table, &(wt_setting){.slot = where});
}

static void reset_controllers(wt_settings *settings, wt_slot channel) {
    static const uint8_t RESETTABLE[] = {CC_MODULATION, WT_CC_EXPRESSION, WT_CC_SUSTAIN,
                                         CC_PORTAMENTO, WT_CC_SOSTENUTO,  CC_SOFT};
    for (size_t i = 0; i < sizeof RESETTABLE; i++)
        forget(settings, wt_slot_beside(channel, WT_SLOT_CONTROL, RESETTABLE[i]));
    forget(settings, wt_slot_beside(channel, WT_SLOT_SELECTION, 0));
    forget(settings, wt_slot_beside(channel, WT_SLOT_BEND, 0));
    forget(settings, wt_slot_beside(channel, WT_SLOT_PRESSURE, 0));
}

static void follow_control(wt_settings *settings, wt_slot channel, const wt_event *event,
                           const wt_event *origin) {
    uint32_t controller = event->data[0], value = event->data[1];
    wt_slot selection = wt_slot_beside(channel, WT_SLOT_SELECTION, 0);
    uint32_t selected = value_or_default(settings, selection);
    if (controller >= WT_CC_NRPN_FINE && controller <= WT_CC_RPN) {
        bool coarse = controller == WT_CC_NRPN || controller == WT_CC_RPN;
        selected = coarse ? value << 8 | (selected & 0x7F) : (selected & 0x7F00) | value;
        set(settings, selection, selected | (controller <= WT_CC_NRPN ? WT_UNREGISTERED : 0),
            origin);
    } else if (controller == WT_CC_DATA || controller == WT_CC_DATA_FINE) {
        uint32_t parameter = selected | (controller == WT_CC_DATA_FINE ? WT_FINE_DATA : 0);
        if ((selected & NO_PARAMETER) != NO_PARAMETER)
            set(settings, wt_slot_beside(channel, WT_SLOT_PARAMETER, parameter), value, origin);
    } else if (controller == WT_CC_RESET) {
        reset_controllers(settings, channel);
    } else if (controller == WT_CC_POLY) {
        forget(settings, wt_slot_beside(channel, WT_SLOT_CONTROL, WT_CC_MONO));
    } else if (controller == WT_CC_MONO || controller == CC_LOCAL ||
               (controller < WT_CC_SOUND_OFF && controller != CC_GLIDE_FROM &&
                controller != CC_INCREMENT && controller != CC_DECREMENT)) {
        set(settings, wt_slot_beside(channel, WT_SLOT_CONTROL, controller), value, origin);
    }
}

/* How many of a sysex's first bytes say what it sets. A later one with the same replaces it. */
static size_t address_length(const uint8_t *bytes, size_t length) {
    enum { ROLAND = 0x41, YAMAHA = 0x43, REAL_TIME = 0x7F, DEVICE_CONTROL = 0x04 };
    if (length > 7 && (bytes[0] == ROLAND || bytes[0] == YAMAHA))
        return bytes[0] == ROLAND ? 7 : 6;
    return length > 4 && bytes[0] == REAL_TIME && bytes[2] == DEVICE_CONTROL ? 4 : length;
}

static void follow_sysex(wt_settings *settings, const wt_event *event, bool playing) {
    const uint8_t *bytes = wt_event_payload(settings->source, event);
    uint32_t content = (uint32_t)wt_checksum(bytes, event->length),
             address = (uint32_t)wt_checksum(bytes, address_length(bytes, event->length));
    if (!wt_event_is_reset(settings->source, event)) {
        set(settings, (wt_slot){address + event->length, WT_SLOT_SYSEX, event->port, 0}, content,
            event);
        return;
    }
    if (playing) /* as in wt_channels_follow */
        wt_settings_forget_port(settings, event->port);
    set(settings, (wt_slot){0, WT_SLOT_RESET, event->port, 0}, content, event);
}

void wt_settings_follow(wt_settings *settings, const wt_event *event, const wt_event *origin) {
    wt_slot channel = {.port = event->port, .channel = event->status & 0x0F};
    uint32_t first = event->data[0];
    if (wt_event_kind(event) == WT_CONTROL) {
        follow_control(settings, channel, event, origin);
    } else if (wt_event_kind(event) == WT_PROGRAM) { /* with the bank that it was taken from */
        uint32_t bank =
            value_or_default(settings, wt_slot_beside(channel, WT_SLOT_CONTROL, WT_CC_BANK)) << 8 |
            value_or_default(settings, wt_slot_beside(channel, WT_SLOT_CONTROL, WT_CC_BANK_FINE));
        set(settings, wt_slot_beside(channel, WT_SLOT_PROGRAM, 0), bank << 8 | first, origin);
    } else if (wt_event_kind(event) == WT_PITCH_BEND) {
        set(settings, wt_slot_beside(channel, WT_SLOT_BEND, 0), first << 8 | event->data[1],
            origin);
    } else if (wt_event_kind(event) == WT_CHANNEL_PRESSURE) {
        set(settings, wt_slot_beside(channel, WT_SLOT_PRESSURE, 0), first, origin);
    }
}

static guint hash_slot(gconstpointer key) {
    return (guint)wt_checksum(key, sizeof(wt_slot));
}

static gboolean same_slot(gconstpointer first, gconstpointer second) {
    return memcmp(first, second, sizeof(wt_slot)) == 0;
}

wt_settings *wt_settings_after(const wt_midi *source, size_t count) {
    wt_settings *settings = g_new(wt_settings, 1);
    *settings = (wt_settings){source, g_hash_table_new_full(hash_slot, same_slot, g_free, NULL)};
    bool playing[WT_MAX_PORTS] = {0};
    for (size_t i = 0; i < count; i++) {
        const wt_event *event = wt_midi_event(source, i);
        const uint8_t *bytes = wt_event_payload(source, event);
        playing[event->port] |= wt_event_starts_note(event);
        if (event->status < WT_SYSEX)
            wt_settings_follow(settings, event, event);
        else if (event->status != WT_META)
            follow_sysex(settings, event, playing[event->port]);
        else if (wt_event_is_meta(event, WT_META_KEY) && event->length == 2)
            set(settings, (wt_slot){event->track, WT_SLOT_KEY, 0, 0},
                (uint32_t)bytes[0] << 8 | bytes[1], event);
    }
    return settings;
}

static gboolean is_key(gpointer key, gpointer value, gpointer unused) {
    (void)value;
    (void)unused;
    return ((const wt_setting *)key)->slot.kind == WT_SLOT_KEY;
}

void wt_settings_forget_keys(wt_settings *settings) {
    g_hash_table_foreach_remove(settings->table, is_key, NULL);
}

void wt_settings_free(wt_settings *settings) {
    if (settings)
        g_hash_table_unref(settings->table);
    g_free(settings);
}
