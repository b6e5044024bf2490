/* What plays the suite's music: sums of sinusoids, and a small SoundFont. */
#include "align/base/random.h"
#include "align/features/analysis.h"
#include "align/media/audio_file.h"
#include "align/media/midi/events.h"
#include "eval/check/music.h"

/* Each harmonic is a damped resonator, which needs no sine for each sample. */
static void add_tone(float *samples, size_t count, double frequency, double decay) {
    enum { HARMONICS = 4, RAMP = 100 };
    const double damping = exp(-1 / (decay * WT_SAMPLE_RATE));
    double pull[HARMONICS], now[HARMONICS], last[HARMONICS] = {0};
    for (int k = 0; k < HARMONICS; k++) {
        double angle = 2 * G_PI * (k + 1) * frequency / WT_SAMPLE_RATE;
        pull[k] = 2 * damping * cos(angle);
        now[k] = angle < G_PI ? 0.06 / (k + 1) * sin(angle) : 0;
    }
    for (size_t i = 0; i < count; i++) {
        double sum = 0;
        for (int k = 0; k < HARMONICS; k++) {
            double next = pull[k] * now[k] - damping * damping * last[k];
            sum += last[k] = now[k];
            now[k] = next;
        }
        samples[i] += (float)(count - i < RAMP ? sum * (double)(count - i) / RAMP : sum);
    }
}

static double warped(const wt_time_map *warp, double time) {
    return warp ? wt_time_map_to_audio(warp, time) : time;
}

static void add_notes(const wt_midi *midi, wt_playing how, const wt_time_map *warp, float *samples,
                      size_t length, gsl_rng *random) {
    size_t count = 0;
    const wt_note *notes = wt_midi_notes(midi, &count);
    double rate = WT_SAMPLE_RATE / how.tempo;
    for (const wt_note *note = notes; note < notes + count; note++) {
        double from = (warped(warp, note->start) - warped(warp, how.start)) * rate;
        double seconds = warped(warp, note->release) - warped(warp, note->start);
        if (from < 0 || from >= (double)length ||
            (how.tune_only && note->channel != WT_TUNE_CHANNEL))
            continue;
        size_t first = (size_t)from, span = MIN((size_t)(seconds * rate), length - first);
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
    add_notes(midi, how, NULL, samples, length, random);
    return write_samples(samples, length, path, error);
}

/* Echoes that each fall by 60 dB in that time, and share the power equally with the direct sound.
 */
static void reverberate(float *samples, size_t count, double seconds) {
    static const size_t DELAYS[] = {653, 821, 1013, 1277};
    g_autofree float *dry = g_memdup2(samples, count * sizeof *samples);
    g_autofree float *wet = g_new(float, count);
    for (size_t k = 0; k < G_N_ELEMENTS(DELAYS); k++) {
        float gain = (float)pow(1e-3, (double)DELAYS[k] / WT_SAMPLE_RATE / seconds);
        float share = sqrtf((1 - gain * gain) / 4);
        for (size_t i = 0; i < count; i++) {
            wet[i] = i < DELAYS[k] ? 0 : dry[i - DELAYS[k]] + gain * wet[i - DELAYS[k]];
            samples[i] += share * wet[i];
        }
    }
}

wt_time_map *wt_play_parts(const wt_midi *song, const wt_splice *parts, wt_manner how,
                           const char *path, wt_error *error) {
    const double EARLY = 1e-6; /* so that rounding loses no note at a part's start */
    g_autoptr(GArray) samples = g_array_new(FALSE, TRUE, sizeof(float));
    g_autoptr(gsl_rng) random = wt_random_stream(song->notes->len, "take");
    WT_AUTO(wt_midi) other = wt_make_song(song->notes->len, 32);
    WT_AUTO(wt_time_map) truth = wt_time_map_new();
    guint length = 0;
    for (const wt_splice *part = parts; part->end > 0; part++) {
        guint first = length;
        double start = fmax(part->start, 0) - EARLY, origin = warped(how.warp, start), last = -1;
        length += (guint)((warped(how.warp, part->end) - origin) / how.tempo * WT_SAMPLE_RATE);
        wt_playing playing = {0, 0, how.tempo, how.transposition, how.tune_only, how.noise};
        playing.start = part->start == WT_HISS ? 1e9 : start;
        playing.transposition += part->start == WT_OTHER_MUSIC ? 6
                                 : part > parts                ? how.key_change
                                                               : 0;
        if (path) {
            g_array_set_size(samples, length);
            add_notes(part->start < 0 ? other : song, playing, how.warp,
                      &g_array_index(samples, float, first), length - first, random);
        }
        for (guint i = 0; part->start >= 0 && i < song->notes->len; i++) {
            double onset = g_array_index(song->notes, wt_note, i).start;
            if (onset > last && onset >= start && onset < part->end - EARLY)
                wt_time_map_add(truth, last = onset,
                                (double)first / WT_SAMPLE_RATE +
                                    (warped(how.warp, onset) - origin) / how.tempo);
        }
    }
    if (path && how.reverb_time > 0)
        reverberate(&g_array_index(samples, float, 0), length, how.reverb_time);
    return !path || write_samples(&g_array_index(samples, float, 0), length, path, error)
               ? g_steal_pointer(&truth)
               : NULL;
}

/* The SoundFont's three looped waves are one cycle of 220.5 Hz, and its fourth sample is noise. */
enum { WAVES = 4, CYCLE = 100, WAVE_LENGTH = 1000, WAVE_GAP = 46, PRESETS = 130, NAME_BYTES = 20 };

static void put_words(GString *chunk, const int *words, size_t count) {
    for (size_t i = 0; i < count; i++)
        g_string_append_c(g_string_append_c(chunk, (char)(words[i] & 0xFF)), (char)(words[i] >> 8));
}
#define PUT(chunk, ...)                                                                            \
    put_words(chunk, (int[]){__VA_ARGS__}, sizeof((int[]){__VA_ARGS__}) / sizeof(int))

static GString *put_name(GString *chunk) {
    return g_string_append_len(chunk, (char[NAME_BYTES]){"check"}, NAME_BYTES);
}

/* Appends `content` to `parent` as a chunk, and empties it. */
static void close_chunk(GString *parent, const char *tag, GString *content) {
    PUT(g_string_append(parent, tag), (int)content->len & 0xFFFF, (int)(content->len >> 16));
    g_string_append_len(parent, content->str, (gssize)content->len);
    g_string_truncate(content, 0);
}

static void put_samples(GString *chunk) {
    g_autoptr(gsl_rng) random = wt_random_stream(1, "drum");
    for (int wave = 0; wave < WAVES; wave++) {
        for (int i = 0; i < WAVE_LENGTH + WAVE_GAP; i++) {
            double value = wave == WAVES - 1 ? gsl_ran_flat(random, -1.5, 1.5) : 0;
            for (int harmonic = 1; wave < WAVES - 1 && harmonic <= 3 + wave; harmonic++)
                value += sin(2 * G_PI * harmonic * i / CYCLE) / pow(harmonic, 1.5 - 0.3 * wave);
            PUT(chunk, i < WAVE_LENGTH ? (int)lround(12000 * value) : 0);
        }
    }
}

/* Each table ends with a row that only marks its end. The presets are General MIDI's 128, one of a
 * second bank and a drum kit. Each has one instrument, and that has one wave. */
static void put_tables(GString *list, GString *chunk) {
    enum { DECAY = 36, SUSTAIN, RELEASE, INSTRUMENT = 41, SAMPLE = 53, LOOPED, SETTINGS = 5 };
    for (int i = 0; i <= PRESETS; i++)
        PUT(put_name(chunk), i < 128 ? i : 0,
            i < 128    ? 0
            : i == 128 ? 8
                       : 128,
            i, 0, 0, 0, 0, 0, 0);
    close_chunk(list, "phdr", chunk);
    for (int i = 0; i <= PRESETS; i++)
        PUT(chunk, i, 0);
    close_chunk(list, "pbag", chunk);
    PUT(chunk, 0, 0, 0, 0, 0);
    close_chunk(list, "pmod", chunk);
    for (int i = 0; i <= PRESETS; i++)
        PUT(chunk, INSTRUMENT, i == PRESETS - 1 ? WAVES - 1 : i % (WAVES - 1));
    close_chunk(list, "pgen", chunk);
    for (int i = 0; i <= WAVES; i++)
        PUT(put_name(chunk), i);
    close_chunk(list, "inst", chunk);
    for (int i = 0; i <= WAVES; i++)
        PUT(chunk, SETTINGS * i, 0);
    close_chunk(list, "ibag", chunk);
    PUT(chunk, 0, 0, 0, 0, 0);
    close_chunk(list, "imod", chunk);
    for (int i = 0; i < WAVES; i++) /* times are in cents above a second, and levels in 0.1 dB */
        PUT(chunk, DECAY, i == WAVES - 1 ? -1800 : 3000, SUSTAIN, i == WAVES - 1 ? 1000 : 120,
            RELEASE, -2400, LOOPED, 1, SAMPLE, i);
    PUT(chunk, 0, 0);
    close_chunk(list, "igen", chunk);
    for (int i = 0, start = 0; i <= WAVES; i++, start += WAVE_LENGTH + WAVE_GAP)
        PUT(put_name(chunk), start, 0, start + WAVE_LENGTH, 0, start + CYCLE, 0,
            start + WAVE_LENGTH - CYCLE, 0, WT_SAMPLE_RATE, 0, 57, 0, 1);
    close_chunk(list, "shdr", chunk);
}

GString *wt_make_soundfont(void) {
    g_autoptr(GString) font = g_string_new("sfbk");
    g_autoptr(GString) list = g_string_new("INFO");
    g_autoptr(GString) chunk = g_string_new(NULL);
    PUT(chunk, 2, 1);
    close_chunk(list, "ifil", chunk);
    close_chunk(list, "INAM", put_name(chunk));
    close_chunk(font, "LIST", list);
    put_samples(chunk);
    close_chunk(g_string_append(list, "sdta"), "smpl", chunk);
    close_chunk(font, "LIST", list);
    put_tables(g_string_append(list, "pdta"), chunk);
    close_chunk(font, "LIST", list);
    GString *file = g_string_new(NULL);
    close_chunk(file, "RIFF", font);
    return file;
}
