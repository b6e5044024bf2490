#include "eval/check/music.h"

#include "align/base/random.h"
#include "align/media/midi/channels.h"

#include <string.h>

enum { DIVISION = 96, EIGHTH = DIVISION / 2, BAR = 4 * DIVISION };

static void add_note(wt_midi *midi, int channel, int pitch, int64_t tick, int64_t length) {
    wt_note note = {.track = (uint16_t)(channel == 9 ? 4 : channel + 1),
                    .channel = (uint8_t)channel,
                    .pitch = (uint8_t)pitch,
                    .velocity = 90};
    wt_midi_add_key(midi, &note, tick, true);
    wt_midi_add_key(midi, &note, tick + length - 4, false);
}

wt_midi *wt_make_song(uint64_t seed, int bars) {
    static const int SCALE[] = {0, 2, 4, 5, 7, 9, 11, 12, 14, 16, 17, 19};
    static const uint8_t PROGRAMS[] = {1, 33, 11};
    g_autoptr(gsl_rng) random = wt_random_stream(seed, "song");
    wt_midi *midi = wt_midi_new("song", DIVISION);
    for (int channel = 0; channel < 3; channel++)
        wt_midi_add(midi,
                    (wt_event){.track = (uint16_t)(channel + 1),
                               .status = (uint8_t)(WT_PROGRAM | channel),
                               .data = {PROGRAMS[channel]}},
                    NULL);
    wt_midi_add(midi,
                (wt_event){.tick = BAR, .status = WT_META, .data = {WT_META_LYRIC}, .length = 4},
                "caf\xE9");
    int key = 52 + (int)gsl_rng_uniform_int(random, 7);
    for (int64_t tick = 0; tick < (int64_t)bars * BAR; tick += BAR / 2) {
        size_t root = gsl_rng_uniform_int(random, 7);
        for (size_t third = 0; third < 3; third++)
            add_note(midi, 0, key + SCALE[root + 2 * third], tick, BAR / 2);
        add_note(midi, 1, key - 12 + SCALE[root], tick, DIVISION);
        add_note(midi, 9, 36, tick, EIGHTH);
        add_note(midi, 9, 38, tick + DIVISION, EIGHTH);
        for (int64_t offset = 0; offset < BAR / 2; offset += EIGHTH)
            if (wt_random_chance(random, 0.75))
                add_note(midi, WT_TUNE_CHANNEL, key + 12 + SCALE[gsl_rng_uniform_int(random, 10)],
                         tick + offset, EIGHTH);
    }
    wt_midi_finish(midi, &(wt_error){0});
    return midi;
}

static void add_control(wt_midi *midi, int kind, int64_t tick, int first, int second) {
    wt_midi_add(midi,
                (wt_event){.tick = tick,
                           .track = WT_TUNE_CHANNEL + 1,
                           .status = (uint8_t)(kind | WT_TUNE_CHANNEL),
                           .data = {(uint8_t)first, (uint8_t)second}},
                NULL);
}

wt_midi *wt_make_tune(const wt_midi *song, bool bent) {
    enum { OOHS = 53, BEND_RANGE = 24, WHEEL_CENTRE = 8192 };
    wt_midi *tune = wt_midi_new("tune", DIVISION);
    add_control(tune, WT_PROGRAM, 0, OOHS, 0);
    add_control(tune, WT_CONTROL, 0, WT_CC_RPN, 0);
    add_control(tune, WT_CONTROL, 0, WT_CC_RPN_FINE, 0);
    add_control(tune, WT_CONTROL, 0, WT_CC_DATA, BEND_RANGE);
    int64_t held_until = 0;
    int held = 0;
    for (guint i = 0; i < song->events->len; i++) {
        const wt_event *event = wt_midi_event(song, i);
        if (!wt_event_starts_note(event) || (event->status & 0x0F) != WT_TUNE_CHANNEL)
            continue;
        bool struck = !bent || event->tick >= held_until;
        held = struck ? event->data[0] : held;
        int wheel = WHEEL_CENTRE + (event->data[0] - held) * WHEEL_CENTRE / BEND_RANGE;
        add_control(tune, WT_PITCH_BEND, event->tick, wheel % 128, wheel / 128);
        if (!struck)
            continue;
        held_until = bent ? (event->tick / BAR + 1) * BAR : event->tick + EIGHTH;
        add_note(tune, WT_TUNE_CHANNEL, held, event->tick, held_until - event->tick);
    }
    wt_midi_finish(tune, &(wt_error){0});
    return tune;
}

static void copy_event(wt_midi *copy, const wt_midi *song, wt_event event) {
    wt_midi_add(copy, event, wt_event_payload(song, &event));
}

wt_midi *wt_make_part(const wt_midi *song, unsigned channels, int program, int bars_of_rest) {
    wt_midi *part = wt_midi_new("part", DIVISION);
    for (guint i = 0; i < song->events->len; i++) {
        wt_event event = *wt_midi_event(song, i);
        if (event.status >= WT_SYSEX || !(channels >> (event.status & 0x0F) & 1))
            continue;
        if (wt_event_kind(&event) == WT_PROGRAM)
            event.data[0] = (uint8_t)program;
        if (wt_event_is_note(&event))
            event.tick += (int64_t)bars_of_rest * BAR;
        if (wt_event_starts_note(&event))
            event.data[1] = (uint8_t)(50 + i * 37 % 70);
        copy_event(part, song, event);
    }
    int64_t end = wt_midi_event(song, song->events->len - 1)->tick;
    for (int64_t bar = 0; program == 0 && bar < end; bar += BAR) {
        add_control(part, WT_CONTROL, bar + 8, WT_CC_SUSTAIN, 127);
        add_control(part, WT_CONTROL, bar + BAR / 2, WT_CC_SUSTAIN, 0);
    }
    wt_midi_finish(part, &(wt_error){0});
    return part;
}

/* A ? in a channel message stands for a random byte. */
#define EVENT(status, first, text)                                                                 \
    { status, first, sizeof(text) - 1, text }
static const struct ornament {
    uint8_t status, first, length;
    const char *rest;
} ORNAMENTS[] = {
    EVENT(WT_CONTROL, WT_CC_SUSTAIN, "?"),
    EVENT(WT_CONTROL, WT_CC_SUSTAIN, "\x40"),
    EVENT(WT_CONTROL, WT_CC_SUSTAIN, "\0"),
    EVENT(WT_CONTROL, WT_CC_VOLUME, "?"),
    EVENT(WT_CONTROL, WT_CC_EXPRESSION, "?"),
    EVENT(WT_CONTROL, 1, "?"),
    EVENT(WT_CONTROL, 10, "?"),
    EVENT(WT_CONTROL, 66, "?"),
    EVENT(WT_CONTROL, WT_CC_BANK, "\x08"),
    EVENT(WT_CONTROL, WT_CC_BANK, "\x78"),
    EVENT(WT_CONTROL, WT_CC_BANK, "\x79"),
    EVENT(WT_CONTROL, WT_CC_BANK, "\x7E"),
    EVENT(WT_CONTROL, WT_CC_BANK_FINE, "?"),
    EVENT(WT_CONTROL, WT_CC_RPN_FINE, "\0"),
    EVENT(WT_CONTROL, WT_CC_RPN_FINE, "\1"),
    EVENT(WT_CONTROL, WT_CC_RPN_FINE, "\2"),
    EVENT(WT_CONTROL, WT_CC_NRPN, "\1"),
    EVENT(WT_CONTROL, WT_CC_RESET, "\0"),
    EVENT(WT_CONTROL, WT_CC_NOTES_OFF, "\0"),
    EVENT(WT_CONTROL, WT_CC_SOUND_OFF, "\0"),
    EVENT(WT_PROGRAM, '?', "\0"),
    EVENT(WT_PITCH_BEND, '?', "?"),
    EVENT(WT_PITCH_BEND, 0, "\x40"),
    EVENT(WT_CHANNEL_PRESSURE, '?', "\0"),
    EVENT(WT_KEY_PRESSURE, 64, "?"),
    EVENT(WT_NOTE_ON, 64, "?"),
    EVENT(WT_NOTE_OFF, 64, "?"),
    EVENT(WT_NOTE_ON, 126, "?"),
    EVENT(WT_META, WT_META_TEMPO, "\x06\x1A\x80"),
    EVENT(WT_META, WT_META_TEMPO, "\x09\x27\xC1"),
    EVENT(WT_META, WT_META_METER, "\3\2\x18\x08"),
    EVENT(WT_META, WT_META_METER, "\6\3\x24\x08"),
    EVENT(WT_META, WT_META_KEY, "\xFB\1"),
    EVENT(WT_META, WT_META_KEY, "\4\0"),
    EVENT(WT_META, WT_META_LYRIC, "la "),
    EVENT(WT_META, WT_META_TEXT, "/word"),
    EVENT(WT_META, 2, "(c)"),
    EVENT(WT_META, 3, "name"),
    EVENT(WT_META, 6, "marker"),
    EVENT(WT_SYSEX, 0, "\x7E\x7F\x09\x01\xF7"),                   /* General MIDI's reset */
    EVENT(WT_SYSEX, 0, "\x43\x10\x4C\0\0\x7E\0\xF7"),             /* XG's */
    EVENT(WT_SYSEX, 0, "\x41\x10\x42\x12\x40\0\x7F\0\x41\xF7"),   /* GS's */
    EVENT(WT_SYSEX, 0, "\x41\x10\x42\x12\x40\x12\x15\1\x18\xF7"), /* drums on a part, by GS */
    EVENT(WT_SYSEX, 0, "\x43\x10\x4C\x08\1\x07\1\xF7"),           /* and by XG */
};

static void add_ornament(wt_midi *midi, const struct ornament *kind, int64_t tick,
                         gsl_rng *random) {
    uint8_t channel = (uint8_t)gsl_rng_uniform_int(random, 3),
            any = (uint8_t)gsl_rng_uniform_int(random, 128);
    wt_event event = {.tick = tick, .status = kind->status, .data = {kind->first}};
    if (kind->status >= WT_SYSEX) {
        event.length = kind->length;
        wt_midi_add(midi, event, kind->rest);
        return;
    }
    event.status |= channel;
    event.track = (uint16_t)(channel + 1);
    event.data[0] = kind->first == '?' ? any : kind->first;
    event.data[1] = *kind->rest == '?' ? any : (uint8_t)*kind->rest;
    wt_midi_add(midi, event, NULL);
    if (kind->status != WT_CONTROL || kind->first != WT_CC_RPN_FINE)
        return;
    const uint8_t entry[][2] = {{WT_CC_RPN, 0},
                                {WT_CC_DATA, (uint8_t)(any % 8 + (*kind->rest ? 60 : 1))}};
    for (size_t i = 0; i < G_N_ELEMENTS(entry); i++) {
        memcpy(event.data, entry[i], sizeof event.data);
        wt_midi_add(midi, event, NULL);
    }
}

wt_midi *wt_make_busy_song(uint64_t seed, int bars) {
    WT_AUTO(wt_midi) song = wt_make_song(seed, bars);
    g_autoptr(gsl_rng) random = wt_random_stream(seed, "ornaments");
    wt_midi *midi = wt_midi_new("song", DIVISION);
    wt_event meta = {.status = WT_META, .data = {WT_META_METER}, .length = 4};
    wt_midi_add(midi, meta, seed % 5 ? "\4\2\x18\x08" : "\1\2\x18\x08");
    meta.tick = seed % 5 ? 0 : DIVISION; /* after a pickup */
    wt_midi_add(midi, meta, "\4\2\x18\x08");
    for (uint16_t track = 1; seed % 4 == 0 && track <= 4; track++)
        wt_midi_add(
            midi,
            (wt_event){.track = track, .status = WT_META, .data = {WT_META_PORT}, .length = 1},
            &(uint8_t){track == 2});
    for (size_t i = 0; i < 2 * G_N_ELEMENTS(ORNAMENTS); i++) {
        const struct ornament *kind = &ORNAMENTS[i / 2];
        int64_t grid = kind->first == WT_META_METER ? BAR : EIGHTH / 2;
        int64_t tick =
            grid * (int64_t)gsl_rng_uniform_int(random, (size_t)((int64_t)bars * BAR / grid + 2));
        if (wt_random_chance(random, kind->status == WT_SYSEX ? 0.2 : 0.7))
            add_ornament(midi, kind, wt_random_chance(random, 0.1) ? 0 : tick, random);
    }
    for (guint i = 0; i < song->events->len; i++)
        copy_event(midi, song, *wt_midi_event(song, i));
    wt_midi_finish(midi, &(wt_error){0});
    return midi;
}
