/* The inside of a wt_midi, for the code that reads, edits and writes one. */
#ifndef WT_MEDIA_MIDI_EVENTS_H
#define WT_MEDIA_MIDI_EVENTS_H

#include <glib.h>
#include <warptune/midi.h>

enum {
    WT_NOTE_OFF = 0x80,
    WT_NOTE_ON = 0x90,
    WT_KEY_PRESSURE = 0xA0,
    WT_CONTROL = 0xB0,
    WT_PROGRAM = 0xC0,
    WT_CHANNEL_PRESSURE = 0xD0,
    WT_PITCH_BEND = 0xE0,
    WT_SYSEX = 0xF0,
    WT_ESCAPE = 0xF7,
    WT_META = 0xFF,
};
enum {
    WT_META_SEQUENCE_NUMBER = 0x00,
    WT_META_TEXT = 0x01,
    WT_META_LYRIC = 0x05,
    WT_META_DEVICE_NAME = 0x09,
    WT_META_CHANNEL_PREFIX = 0x20,
    WT_META_PORT = 0x21,
    WT_META_END = 0x2F,
    WT_META_TEMPO = 0x51,
    WT_META_SMPTE_OFFSET = 0x54,
    WT_META_METER = 0x58,
    WT_META_KEY = 0x59,
    WT_META_SEQUENCER = 0x7F,
};
enum { WT_MAX_PORTS = 32 };
enum { WT_CHANNELS = 16, WT_KEYS = 128, WT_DEFAULT_TEMPO = 500000, WT_SLOWEST_TEMPO = 0xFFFFFF };

typedef struct wt_event {
    double time; /* seconds, set by wt_midi_finish */
    int64_t tick;
    uint32_t offset, length; /* of a sysex or meta event's bytes in `payloads` */
    uint16_t track;
    uint8_t status, data[2]; /* a meta event's type is data[0] */
    uint8_t port;            /* which device hears it, from 0; each has 16 channels of its own */
} wt_event;

/* From `time` on, a channel's pitch bend and tuning add up to `semitones`. */
typedef struct wt_bend {
    double time;
    float semitones;
} wt_bend;

/* What the public wt_note has no field for. */
typedef struct wt_note_link {
    uint32_t first_bend; /* the first change of its channel's bend that follows the note-on */
    uint8_t port;
} wt_note_link;

/* A bar of a MusicXML score, at one of its places in the unfolded score. */
typedef struct wt_printed_bar {
    double start, end; /* ticks */
    double lead;       /* ticks that it lacks at its start, as a pickup does */
    double beat_ticks;
    int number;
    guint measure; /* its place on the page, from 0 */
} wt_printed_bar;

typedef struct wt_printed_note {
    uint32_t id; /* the offset of a string in `payloads` */
    guint measure;
} wt_printed_note;

struct wt_midi {
    char *name;
    int division;   /* ticks in a quarter note */
    GArray *events; /* of all tracks, in playing order */
    GString *payloads;
    GArray *notes;      /* one for each note-on, in the same order */
    GArray *note_links; /* a wt_note_link for each note */
    GPtrArray *bends;   /* for each channel of each port, a GArray of wt_bend */
    int ports;          /* one more than the highest port of an event */
    wt_time_map *clock; /* from ticks to seconds */
    double duration;
    unsigned repairs; /* a bit for each wt_repair */
    /* Both empty unless it was read from MusicXML. The second has an item for each note. */
    GArray *printed_bars, *printed_notes;
};

typedef enum wt_repair {
    WT_REPAIR_JUNK,
    WT_REPAIR_HEADER,
    WT_REPAIR_TRACK_COUNT,
    WT_REPAIR_TRACK_LENGTH,
    WT_REPAIR_TRUNCATED,
    WT_REPAIR_TRACK_END,
    WT_REPAIR_ILLEGAL_EVENT,
    WT_REPAIR_DATA_RANGE,
    WT_REPAIR_UNRELEASED,
    WT_REPAIR_FAR_EVENTS,
    WT_REPAIR_DELTA,
    WT_REPAIR_DIVISION,
    WT_REPAIR_META,
    WT_REPAIR_PORTS,
    WT_REPAIR_KINDS
} wt_repair;

static inline void wt_midi_repaired(wt_midi *midi, wt_repair repair) {
    midi->repairs |= 1U << repair;
}

static inline wt_event *wt_midi_event(const wt_midi *midi, size_t index) {
    return &g_array_index(midi->events, wt_event, index);
}

static inline const uint8_t *wt_event_payload(const wt_midi *midi, const wt_event *event) {
    return (const uint8_t *)midi->payloads->str + event->offset;
}

/* The status without its channel. */
static inline int wt_event_kind(const wt_event *event) {
    return event->status < WT_SYSEX ? event->status & 0xF0 : event->status;
}

static inline bool wt_event_is_note(const wt_event *event) {
    return event->status < WT_KEY_PRESSURE;
}

static inline bool wt_event_starts_note(const wt_event *event) {
    return wt_event_kind(event) == WT_NOTE_ON && event->data[1] > 0;
}

static inline bool wt_event_is_meta(const wt_event *event, int type) {
    return event->status == WT_META && event->data[0] == type;
}

static inline int wt_status_data_bytes(int status) {
    return (status & 0xE0) == WT_PROGRAM ? 1 : 2; /* channel pressure has one too */
}

/* The port of the note with this index in wt_midi_notes. */
static inline int wt_midi_note_port(const wt_midi *midi, size_t note) {
    return g_array_index(midi->note_links, wt_note_link, note).port;
}

/* The changes of bend between a note's note-on and its `release`, in order; several may share a
 * time. Until the first, the note's own `bend` holds. A drum has none. They belong to `midi`. */
const wt_bend *wt_midi_note_bends(const wt_midi *midi, size_t note, size_t *count);

/* `pitch` moved up by `semitones`, and then by octaves until it is in MIDI's range; and the same
 * for a key signature, in which flats count as negative. */
uint8_t wt_pitch_transposed(int pitch, int semitones);
int wt_sharps_transposed(int sharps, int semitones);

/* Like wt_midi_read, but all events are on one port, and illegal meta and sysex events stay as they
 * are. A seeded corruption must give the same bytes in every version, so it starts from this. */
wt_midi *wt_midi_read_verbatim(const char *path, wt_error *error);

/* To build a file: make one, add events in any order, and finish it. Events on one tick stay in
 * the order in which they were added. */
wt_midi *wt_midi_new(const char *name, int division);
void wt_midi_add(wt_midi *midi, wt_event event, const void *payload);
void wt_midi_add_tempo(wt_midi *midi, int64_t tick, uint32_t microseconds_per_quarter);
/* Adds a bar's time signature, unless it is `stated`, which the caller zeroes and keeps from bar to
 * bar. After a bar that it does not fit, the next is always added, to cut that bar off. */
void wt_midi_add_meter(wt_midi *midi, int64_t tick, const uint8_t signature[4], bool fits,
                       uint8_t stated[4]);
void wt_midi_add_key(wt_midi *midi, const wt_note *note, int64_t tick, bool down);
bool wt_midi_finish(wt_midi *midi, wt_error *error);

/* The steps from the bytes of a standard MIDI file to events, in their order. Each leaves the
 * events track by track, as in the file, and marks its repairs. The first fills an empty `midi`,
 * and the second corrects or drops the meta and sysex events for which other readers refuse a whole
 * file. */
bool wt_smf_parse(wt_midi *midi, const uint8_t *bytes, size_t size, wt_error *error);
void wt_smf_make_legal(wt_midi *midi);
void wt_smf_assign_ports(wt_midi *midi);

/* The steps of finishing and writing, one file each. */
bool wt_midi_follow_tempos(wt_midi *midi, wt_error *error);
void wt_midi_find_notes(wt_midi *midi);
GString *wt_smf_format(const wt_midi *midi);

#endif
