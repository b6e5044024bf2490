/* The bounds-checked pass: from any bytes to legal events, or a refusal. */
#include "align/media/midi/events.h"

#include "align/media/containers/container.h"

#include <math.h>
#include <string.h>
#include <warptune/limits.h>

enum { CHUNK_HEADER = 8, FILE_HEADER = 14, SEQUENTIAL_FORMAT = 2 };
enum { QUANTITY_BYTES = 4, FINEST_DIVISION = 0x7FFF };

typedef struct parser {
    wt_midi *midi;
    const uint8_t *next, *end; /* `end` is that of the track while one is read */
    int64_t tick;
    int stated_division; /* of `tick`; it may be finer than a MIDI file can state */
    uint16_t track;
    uint8_t running_status;
    bool absolute_time; /* SMPTE: tempo events have no effect */
} parser;

static uint32_t big_endian(const uint8_t *bytes, int count) {
    uint32_t value = 0;
    while (count-- > 0)
        value = value << 8 | *bytes++;
    return value;
}

static bool has_tag(const uint8_t *at, const uint8_t *end, const char *tag) {
    return end - at >= 4 && memcmp(at, tag, 4) == 0;
}

static const uint8_t *find_tag(const uint8_t *at, const uint8_t *end, const char *tag) {
    while (at < end && !has_tag(at, end, tag))
        at++;
    return at;
}

/* The end of the chunk at `at`, if it has a name of letters and fits in the file. */
static const uint8_t *chunk_end(const uint8_t *at, const uint8_t *end) {
    if (end - at < CHUNK_HEADER || big_endian(at + 4, 4) > (size_t)(end - at - CHUNK_HEADER))
        return NULL;
    for (int i = 0; i < 4; i++)
        if (!g_ascii_isalnum(at[i]) && at[i] != ' ')
            return NULL;
    return at + CHUNK_HEADER + big_endian(at + 4, 4);
}

/* The low 32 bits of a variable-length quantity. Returns its bytes, or 0 if it does not end. */
static int read_quantity(parser *in, int most_bytes, uint32_t *value) {
    *value = 0;
    for (int bytes = 1; bytes <= most_bytes && in->next < in->end; bytes++) {
        *value = *value << 7 | (*in->next & 0x7F);
        if (*in->next++ < 0x80)
            return bytes;
    }
    return 0;
}

/* Some writers pad a delta, and some round an event to just before the last one and write the
 * negative difference in two's complement, of 28, 32 or 64 bits. Any other long delta is damage. */
static bool read_delta(parser *in) {
    enum { BYTES_OF_64_BITS = 10, LEGAL_RANGE = 1 << 7 * QUANTITY_BYTES, LONGEST_STEP_BACK = 16 };
    uint32_t bits = 0;
    int bytes = read_quantity(in, BYTES_OF_64_BITS, &bits);
    bool overlong = bytes > QUANTITY_BYTES;
    int64_t back = (overlong ? INT64_C(1) << 32 : LEGAL_RANGE) - (int64_t)bits;
    bool negative = back <= LONGEST_STEP_BACK * (int64_t)in->stated_division;
    if (bytes == 0 || (bits >= LEGAL_RANGE && !negative))
        return false;
    if (overlong || negative)
        wt_midi_repaired(in->midi, WT_REPAIR_DELTA);
    in->tick += negative ? -back : (int64_t)bits;
    return true;
}

/* The parser's place, in ticks of the wt_midi. */
static int64_t current_tick(const parser *in) {
    int64_t tick = MAX(in->tick, 0);
    if (in->stated_division == in->midi->division)
        return tick;
    return llround((double)tick * in->midi->division / in->stated_division);
}

static bool read_channel_event(parser *in, wt_event event) {
    int count = wt_status_data_bytes(event.status);
    if (in->end - in->next < count)
        return false;
    for (int i = 0; i < count; i++, in->next++) {
        if (*in->next > 127)
            wt_midi_repaired(in->midi, WT_REPAIR_DATA_RANGE);
        event.data[i] = MIN(*in->next, 127);
    }
    in->running_status = event.status;
    wt_midi_add(in->midi, event, NULL);
    return true;
}

static bool read_long_event(parser *in, wt_event event) {
    if (event.status == WT_META && in->next < in->end)
        event.data[0] = *in->next++;
    if (!read_quantity(in, QUANTITY_BYTES, &event.length) ||
        event.length > (size_t)(in->end - in->next))
        return false;
    const uint8_t *payload = in->next;
    in->next += event.length;
    bool tempo = wt_event_is_meta(&event, WT_META_TEMPO);
    if (event.data[0] > 127 || (tempo && (event.length < 3 || big_endian(payload, 3) == 0)))
        wt_midi_repaired(in->midi, WT_REPAIR_ILLEGAL_EVENT);
    else if (!tempo || !in->absolute_time)
        wt_midi_add(in->midi, event, payload);
    return true;
}

/* False if the track breaks off. Running status outlives meta and sysex events, as in players. */
static bool read_event(parser *in) {
    if (!read_delta(in) || in->next == in->end)
        return false;
    wt_event event = {.tick = current_tick(in), .track = in->track};
    event.status = *in->next >= 0x80 || !in->running_status ? *in->next++ : in->running_status;
    if (event.status >= WT_NOTE_OFF && event.status < WT_SYSEX)
        return read_channel_event(in, event);
    if (event.status == WT_SYSEX || event.status == WT_ESCAPE || event.status == WT_META)
        return read_long_event(in, event);
    /* A message that belongs on a cable, or a data byte with no status. */
    int data_bytes = event.status == 0xF2 ? 2 : event.status == 0xF1 || event.status == 0xF3;
    in->next += MIN(data_bytes, in->end - in->next);
    wt_midi_repaired(in->midi, WT_REPAIR_ILLEGAL_EVENT);
    return true;
}

static bool closes_track(const uint8_t *start, const uint8_t *end) {
    return end - start >= 3 && memcmp(end - 3, "\xFF\x2F\0", 3) == 0;
}

static bool track_has_ended(const parser *in) {
    guint count = in->midi->events->len;
    const wt_event *last = count ? wt_midi_event(in->midi, count - 1) : NULL;
    return last && last->track == in->track && wt_event_is_meta(last, WT_META_END);
}

/* Reads the track whose tag is at `next`, believing its length only where the bytes agree. */
static void read_track(parser *in) {
    const uint8_t *file_end = in->end, *declared = chunk_end(in->next, file_end);
    in->next += CHUNK_HEADER;
    bool believed = declared && (declared == file_end || closes_track(in->next, declared) ||
                                 has_tag(declared, file_end, "MTrk"));
    in->end = believed ? declared : find_tag(in->next, file_end, "MTrk");
    in->running_status = 0;
    bool whole = true;
    while (whole && in->next < in->end && in->midi->events->len <= WT_MAX_MIDI_EVENTS) {
        whole = read_event(in);
        if (!track_has_ended(in) || in->next == in->end)
            continue;
        if (!believed || !closes_track(in->next, in->end) || has_tag(in->next, in->end, "MTrk"))
            break;
        wt_midi_repaired(in->midi, WT_REPAIR_TRACK_END);
    }
    if (!whole)
        wt_midi_repaired(in->midi, WT_REPAIR_TRUNCATED);
    else if (!track_has_ended(in))
        wt_midi_repaired(in->midi, declared ? WT_REPAIR_TRACK_END : WT_REPAIR_TRUNCATED);
    else if (in->next != declared)
        wt_midi_repaired(in->midi, WT_REPAIR_TRACK_LENGTH);
    if (!whole)
        in->next = in->end;
    in->end = file_end;
}

/* Moves to the next track, if there is one. Once the header's count is met, a track that lies
 * behind junk is left over from an earlier save, and one behind a header is of another file. */
static bool find_track(parser *in, uint32_t declared_tracks) {
    while (in->next < in->end && !has_tag(in->next, in->end, "MTrk")) {
        const uint8_t *after = chunk_end(in->next, in->end);
        bool second_file = in->track > 0 && has_tag(in->next, in->end, "MThd");
        if (!second_file && after &&
            (after == in->end || has_tag(after, in->end, "MTrk") || chunk_end(after, in->end))) {
            in->next = after; /* the standard asks readers to skip unknown chunks */
            continue;
        }
        wt_midi_repaired(in->midi, WT_REPAIR_JUNK);
        bool complete = second_file || (in->track > 0 && in->track >= declared_tracks);
        in->next = complete ? in->end : find_tag(in->next, in->end, "MTrk");
    }
    return in->end - in->next >= CHUNK_HEADER;
}

static bool set_division(parser *in, const uint8_t *field, wt_error *error) {
    int frames = 256 - field[0];
    in->absolute_time =
        field[1] > 0 && (frames == 24 || frames == 25 || frames == 29 || frames == 30);
    in->stated_division = (int)big_endian(field, 2);
    if (in->absolute_time) {
        /* Count a second as a quarter note. 29 stands for 30 frames in 1.001 s. */
        in->stated_division = (frames == 29 ? 30 : frames) * field[1];
        wt_midi_add_tempo(in->midi, 0, frames == 29 ? 1001000 : 1000000);
    }
    in->midi->division = in->stated_division;
    if (in->stated_division > FINEST_DIVISION) { /* its writer took the sign for a 16th bit */
        in->midi->division /= 2;
        wt_midi_repaired(in->midi, WT_REPAIR_DIVISION);
    }
    return in->midi->division > 0 ||
           wt_fail(error, "%s: its header gives a time division of zero", in->midi->name);
}

/* Narrows the parser to the MIDI file inside any wrapper, and returns its header. */
static const uint8_t *find_header(parser *in) {
    const uint8_t *start = in->next, *header = find_tag(start, in->end, "MThd");
    if (in->end - header < FILE_HEADER)
        return NULL;
    if (has_tag(start, in->end, "RIFF") && header - start >= 20 &&
        has_tag(header - 8, header, "data")) {
        uint32_t size = GUINT32_SWAP_LE_BE(big_endian(header - 4, 4));
        if (size >= FILE_HEADER && size <= (size_t)(in->end - header) &&
            closes_track(header, header + size))
            in->end = header + size;
    } else if (header != start) {
        wt_midi_repaired(in->midi, WT_REPAIR_JUNK);
    }
    const uint8_t *after = chunk_end(header, in->end);
    bool sound = after == header + FILE_HEADER ||
                 (after > header + FILE_HEADER && has_tag(after, in->end, "MTrk"));
    if (!sound || big_endian(header + 8, 2) > SEQUENTIAL_FORMAT)
        wt_midi_repaired(in->midi, WT_REPAIR_HEADER);
    in->next = sound ? after : header + FILE_HEADER;
    return header;
}

bool wt_smf_parse(wt_midi *midi, const uint8_t *bytes, size_t size, wt_error *error) {
    parser in = {.midi = midi, .next = bytes, .end = bytes + size};
    const uint8_t *header = find_header(&in);
    const char *notation = header ? NULL : wt_notation_format(bytes, size);
    if (notation)
        return wt_notation_refuse(midi->name, notation, error);
    if (!header)
        return wt_fail(error, "%s: not a MIDI file: it has no whole MThd header", midi->name);
    if (!set_division(&in, header + 12, error))
        return false;
    bool sequential = big_endian(header + 8, 2) == SEQUENTIAL_FORMAT;
    uint32_t declared_tracks = big_endian(header + 10, 2);
    for (; find_track(&in, declared_tracks); in.track++) {
        if (in.track == UINT16_MAX)
            return wt_fail(error, "%s: more than the limit of %d tracks", midi->name, UINT16_MAX);
        if (!sequential)
            in.tick = 0;
        else if (in.track > 0 && !in.absolute_time) /* each pattern starts afresh */
            wt_midi_add_tempo(midi, current_tick(&in), WT_DEFAULT_TEMPO);
        read_track(&in);
        if (midi->events->len > WT_MAX_MIDI_EVENTS)
            return wt_fail(error, "%s: more than the limit of %d events", midi->name,
                           WT_MAX_MIDI_EVENTS);
    }
    if (in.track != declared_tracks)
        wt_midi_repaired(midi, WT_REPAIR_TRACK_COUNT);
    return in.track > 0 || wt_fail(error, "%s: the MIDI file has no tracks", midi->name);
}
