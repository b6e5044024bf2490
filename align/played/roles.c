#include "align/played/roles.h"

#include "align/played/cues.h"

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
