#include "eval/check/music.h"

#include "align/base/random.h"
#include "align/features/analysis.h"
#include "align/media/audio_file.h"
#include "align/media/midi/channels.h"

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

static void add_tone(float *samples, size_t count, double frequency, double decay) {
    enum { HARMONICS = 4, RAMP = 100 };
    for (int harmonic = 1; harmonic <= HARMONICS; harmonic++) {
        /* A damped resonator, which needs no sine for each sample. */
        double angle = 2 * G_PI * harmonic * frequency / WT_SAMPLE_RATE,
               damping = exp(-1 / (decay * WT_SAMPLE_RATE));
        double pull = 2 * damping * cos(angle), now = 0.06 / harmonic * sin(angle), last = 0;
        for (size_t i = 0; angle < G_PI && i < count; i++) {
            samples[i] += (float)(now * (double)MIN(count - i, RAMP) / RAMP);
            double next = pull * now - damping * damping * last;
            last = now;
            now = next;
        }
    }
}

static void add_notes(const wt_midi *midi, wt_playing how, float *samples, size_t length,
                      gsl_rng *random) {
    size_t count = 0;
    const wt_note *notes = wt_midi_notes(midi, &count);
    double rate = WT_SAMPLE_RATE / how.tempo;
    for (const wt_note *note = notes; note < notes + count; note++) {
        double from = (note->start - how.start) * rate;
        if (from < 0 || from >= (double)length ||
            (how.tune_only && note->channel != WT_TUNE_CHANNEL))
            continue;
        size_t first = (size_t)from,
               span = MIN((size_t)((note->end - note->start) * rate), length - first);
        for (size_t i = 0; note->drum && i < MIN(span, 600); i++)
            samples[first + i] += (float)(gsl_ran_flat(random, -0.1, 0.1) * (1 - (double)i / 600));
        if (!note->drum)
            add_tone(samples + first, span, wt_note_frequency(note->pitch + how.transposition),
                     how.tune_only ? 20 : 0.8);
    }
    for (size_t i = 0; how.noise > 0 && i < length; i++)
        samples[i] += (float)gsl_ran_flat(random, -how.noise, how.noise);
}

static bool write_samples(const float *samples, size_t length, const char *path, wt_error *error) {
    WT_AUTO(wt_sound) sound = wt_sound_from_samples(samples, length);
    WT_AUTO(wt_outputs) outputs = wt_outputs_new();
    return wt_audio_write(outputs, path, &sound, &(float){1}, 1, error) &&
           wt_outputs_commit(outputs, error);
}

bool wt_play_song(const wt_midi *midi, wt_playing how, const char *path, wt_error *error) {
    double seconds = how.seconds > 0 ? how.seconds : wt_midi_duration(midi) + 0.5;
    size_t length = (size_t)(seconds * (WT_SAMPLE_RATE / how.tempo));
    g_autofree float *samples = g_new0(float, length);
    g_autoptr(gsl_rng) random = wt_random_stream(midi->notes->len, "noise");
    add_notes(midi, how, samples, length, random);
    return write_samples(samples, length, path, error);
}

wt_time_map *wt_play_take(const wt_midi *song, const wt_splice *parts, double tempo,
                          const char *path, wt_error *error) {
    const double HISS = 0.003, EARLY = 1e-6; /* so that rounding loses no note at a part's start */
    g_autoptr(GArray) samples = g_array_new(FALSE, TRUE, sizeof(float));
    g_autoptr(gsl_rng) random = wt_random_stream(song->notes->len, "take");
    WT_AUTO(wt_midi) other = wt_make_song(song->notes->len, 32);
    WT_AUTO(wt_time_map) truth = wt_time_map_new();
    for (const wt_splice *part = parts; part->end > 0; part++) {
        guint first = samples->len;
        double start = fmax(part->start, 0) - EARLY, last = -1;
        g_array_set_size(samples, first + (guint)((part->end - start) / tempo * WT_SAMPLE_RATE));
        wt_playing how = {.start = part->start == WT_HISS ? HUGE_VAL : start,
                          .tempo = tempo,
                          .transposition = part->start == WT_OTHER_MUSIC ? 6 : 0,
                          .noise = HISS};
        add_notes(part->start < 0 ? other : song, how, &g_array_index(samples, float, first),
                  samples->len - first, random);
        for (guint i = 0; part->start >= 0 && i < song->notes->len; i++) {
            double onset = g_array_index(song->notes, wt_note, i).start;
            if (onset > last && onset >= start && onset < part->end - EARLY)
                wt_time_map_add(truth, last = onset,
                                (double)first / WT_SAMPLE_RATE + (onset - start) / tempo);
        }
    }
    return write_samples(&g_array_index(samples, float, 0), samples->len, path, error)
               ? g_steal_pointer(&truth)
               : NULL;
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
