#include "align/played/chase.h"

#include <string.h>

enum { CC_HOLD = 69 };

/* A setting to send. It goes on the track that set it, or that set what it undoes. */
typedef struct change {
    wt_slot slot;
    uint32_t value;
    const wt_event *origin;
    bool undoes; /* it is the default, in place of what `origin` set */
} change;

typedef struct chaser {
    wt_settings *sent;
    GArray *cues;
    /* For each channel of each port, the last track that a cue of fixed order went on. */
    uint16_t last_track[WT_MAX_PORTS][WT_CHANNELS];
} chaser;

static int compare_changes(gconstpointer first, gconstpointer second) {
    const change *a = first, *b = second;
    if (a->origin != b->origin)
        return a->origin < b->origin ? -1 : 1;
    return memcmp(&a->slot, &b->slot, sizeof a->slot);
}

/* The settings of the kinds from `first` to `last`, in the order of the file. */
static GArray *list_settings(const wt_settings *settings, wt_slot_kind first, wt_slot_kind last) {
    GArray *list = g_array_new(FALSE, FALSE, sizeof(change));
    GHashTableIter each;
    g_hash_table_iter_init(&each, settings->table);
    for (gpointer key = NULL; g_hash_table_iter_next(&each, &key, NULL);) {
        const wt_setting *setting = key;
        change entry = {setting->slot, setting->value, setting->origin, false};
        if (entry.slot.kind >= first && entry.slot.kind <= last)
            g_array_append_val(list, entry);
    }
    g_array_sort(list, compare_changes);
    return list;
}

/* Readers merge the events of one tick track by track. Where the order of a channel's messages
 * matters, as it does for banks and parameters, none may go on an earlier track than the last. */
static uint16_t track_for(chaser *out, const change *cause) {
    wt_slot where = cause->slot;
    bool bank = where.kind == WT_SLOT_CONTROL &&
                (where.number == WT_CC_BANK || where.number == WT_CC_BANK_FINE);
    if (!bank && where.kind > WT_SLOT_SELECTION)
        return cause->origin->track;
    uint16_t *last = &out->last_track[where.port][where.channel];
    return *last = MAX(*last, cause->origin->track);
}

static void send_message(chaser *out, const change *cause, int kind, uint32_t first,
                         uint32_t second) {
    wt_cue cue = {{.track = track_for(out, cause),
                   .status = (uint8_t)(kind | cause->slot.channel),
                   .data = {first & 0x7F, second & 0x7F},
                   .port = cause->slot.port},
                  NULL};
    g_array_append_val(out->cues, cue);
    wt_settings_follow(out->sent, &cue.event, cause->origin);
}

static void send_control(chaser *out, const change *cause, uint32_t controller, uint32_t value) {
    send_message(out, cause, WT_CONTROL, controller, value);
}

static void send_bank(chaser *out, const change *cause, uint32_t controller, uint32_t bank) {
    wt_slot where = wt_slot_beside(cause->slot, WT_SLOT_CONTROL, controller);
    if (bank != 0 || wt_settings_find(out->sent, where))
        send_control(out, cause, controller, bank);
}

static void select_parameter(chaser *out, const change *cause, uint32_t parameter) {
    bool registered = !(parameter & WT_UNREGISTERED);
    send_control(out, cause, registered ? WT_CC_RPN : WT_CC_NRPN, parameter >> 8);
    send_control(out, cause, registered ? WT_CC_RPN_FINE : WT_CC_NRPN_FINE, parameter);
}

static void send_change(chaser *out, const change *next) {
    static const uint8_t C_MAJOR[] = {0, 0};
    uint32_t number = next->slot.number, value = next->value;
    switch (next->slot.kind) {
    case WT_SLOT_PROGRAM:
        send_bank(out, next, WT_CC_BANK, value >> 16);
        send_bank(out, next, WT_CC_BANK_FINE, value >> 8 & 0x7F);
        send_message(out, next, WT_PROGRAM, value, 0);
        break;
    case WT_SLOT_PARAMETER:
        select_parameter(out, next, number);
        send_control(out, next, number & WT_FINE_DATA ? WT_CC_DATA_FINE : WT_CC_DATA, value);
        break;
    case WT_SLOT_SELECTION:
        select_parameter(out, next, value);
        break;
    case WT_SLOT_CONTROL:
        send_control(out, next, number == WT_CC_MONO && next->undoes ? WT_CC_POLY : number, value);
        break;
    case WT_SLOT_BEND:
        send_message(out, next, WT_PITCH_BEND, value >> 8, value);
        break;
    case WT_SLOT_PRESSURE:
        send_message(out, next, WT_CHANNEL_PRESSURE, value, 0);
        break;
    default: { /* a sysex, which is never undone, or a key signature */
        wt_cue cue = wt_cue_of(out->sent->source, next->origin);
        cue.payload = next->undoes ? C_MAJOR : cue.payload;
        g_array_append_val(out->cues, cue);
    }
    }
}

void wt_chase_lift_pedals(wt_settings *sent, GArray *cues) {
    chaser out = {.sent = sent, .cues = cues};
    g_autoptr(GArray) controls = list_settings(sent, WT_SLOT_CONTROL, WT_SLOT_CONTROL);
    for (guint i = 0; i < controls->len; i++) {
        const change *control = &g_array_index(controls, change, i);
        uint32_t number = control->slot.number;
        if (control->value > 0 &&
            (number == WT_CC_SUSTAIN || number == WT_CC_SOSTENUTO || number == CC_HOLD))
            send_control(&out, control, number, 0);
    }
}

static void reset_port(chaser *out, const wt_settings *wanted, const change *cause) {
    static const uint8_t GENERAL_MIDI_ON[] = {0x7E, 0x7F, 0x09, 0x01, WT_ESCAPE};
    uint8_t port = cause->slot.port;
    const wt_setting *own = wt_settings_find(wanted, (wt_slot){0, WT_SLOT_RESET, port, 0});
    wt_cue general = {{.length = sizeof GENERAL_MIDI_ON,
                       .track = cause->origin->track,
                       .status = WT_SYSEX,
                       .port = port},
                      GENERAL_MIDI_ON},
           cue = own ? wt_cue_of(wanted->source, own->origin) : general;
    g_array_append_val(out->cues, cue);
    wt_settings_forget_port(out->sent, port);
}

/* The default of what a sysex sets is not known, so only a reset undoes one. */
void wt_chase_resets(wt_settings *sent, const wt_settings *wanted, GArray *cues) {
    chaser out = {.sent = sent, .cues = cues};
    g_autoptr(GArray) causes = list_settings(wanted, WT_SLOT_RESET, WT_SLOT_RESET);
    g_autoptr(GArray) had = list_settings(sent, WT_SLOT_RESET, WT_SLOT_SYSEX);
    g_array_append_vals(causes, had->data, had->len);
    bool done[WT_MAX_PORTS] = {0};
    for (guint i = 0; i < causes->len; i++) {
        const change *cause = &g_array_index(causes, change, i);
        const wt_setting *now = wt_settings_find(sent, cause->slot),
                         *then = wt_settings_find(wanted, cause->slot);
        bool reachable =
            now && then && (cause->slot.kind == WT_SLOT_SYSEX || now->value == then->value);
        if (reachable || done[cause->slot.port])
            continue;
        reset_port(&out, wanted, cause);
        done[cause->slot.port] = true;
    }
}

static void send_differences(chaser *out, const wt_settings *wanted, wt_slot_kind first,
                             wt_slot_kind last) {
    g_autoptr(GArray) had = list_settings(out->sent, first, last);
    g_autoptr(GArray) needed = list_settings(wanted, first, last);
    for (guint i = 0; i < had->len; i++) {
        change old = g_array_index(had, change, i);
        if (!wt_settings_find(wanted, old.slot) && old.value != wt_slot_default(old.slot))
            send_change(out, &(change){old.slot, wt_slot_default(old.slot), old.origin, true});
    }
    for (guint i = 0; i < needed->len; i++) {
        const change *next = &g_array_index(needed, change, i);
        const wt_setting *now = wt_settings_find(out->sent, next->slot);
        if (!now || now->value != next->value)
            send_change(out, next);
    }
}

void wt_chase_settings(wt_settings *sent, const wt_settings *wanted, GArray *cues) {
    chaser out = {.sent = sent, .cues = cues};
    /* Programs and parameters go first, as sending them changes the banks and the selection. */
    send_differences(&out, wanted, WT_SLOT_SYSEX, WT_SLOT_PARAMETER);
    send_differences(&out, wanted, WT_SLOT_SELECTION, WT_SLOT_KEY);
}
