#include "align/features/note_model.h"

#include "align/base/vectorized.h"
#include "align/features/transforms.h"
#include "align/media/midi/events.h"

enum { KEYS = 128, HARMONICS = 16, DRUM_KINDS = 4 };
static const double RISE = 0.04; /* seconds from an onset to the edge of the window's effect */
static const double FADED = 4;   /* time constants after which a note is inaudible */
static const double LONGEST_SOUND = 30; /* seconds; bounds the notes that can reach a frame */
static const double DRUM_RELEASE = 0.08;

typedef float spectrum[WT_PITCH_BINS];

/* What a note's sound owes to the timbre, and not to where it is played. */
typedef struct envelope {
    float power, decay; /* at the onset; the time constant of its amplitude */
} envelope;

struct wt_note_model {
    const wt_midi *midi;
    const wt_note *notes;
    size_t count;
    envelope *envelopes;
    wt_timbre timbre;
    unsigned muted; /* a bit for each channel */
    spectrum struck[KEYS], held[KEYS], drums[DRUM_KINDS];
};

static void add_constant_q_partial(double note, float power, float *bins) {
    for (int bin = 0; bin < WT_PITCH_BINS; bin++) {
        double distance = WT_PITCH_FIRST_NOTE + bin - note;
        if (fabs(distance) < 2)
            bins[bin] +=
                power * (float)(exp(-1.35 * distance * distance) * exp2((60 - note) / WT_OCTAVE));
    }
}

/* The spectra that a partial can be seen through: first the pitch spectrum's windows. */
enum { CONSTANT_Q = 2, VIEWS };

static void make_partial(int key, int harmonic, int view, float *bins) {
    double frequency = harmonic * wt_note_frequency(key);
    /* Instruments and loudspeakers are weak at both ends of the range. */
    float response = (float)(1 / (1 + pow(70 / frequency, 4)) / (1 + pow(frequency / 2500, 2)));
    if (view == CONSTANT_Q)
        add_constant_q_partial(key + WT_OCTAVE * log2(harmonic), response, bins);
    else
        wt_pitch_spectrum_response(WT_PITCH_WINDOW >> view, frequency, response, bins);
}

/* HARMONICS spectra for each key. No design changes them, so they are made once. */
static const float *partials(int view) {
    static spectrum tables[VIEWS][KEYS][HARMONICS];
    static gsize made[VIEWS];
    if (g_once_init_enter(&made[view])) {
        for (int key = 0; key < KEYS; key++)
            for (int i = 0; i < HARMONICS; i++)
                make_partial(key, i + 1, view, tables[view][key][i]);
        g_once_init_leave(&made[view], 1);
    }
    return (const float *)tables[view];
}

WT_INLINED void add_scaled(float *restrict sum, const float *restrict term, float factor) {
    for (size_t bin = 0; bin < WT_PITCH_BINS; bin++)
        sum[bin] += factor * term[bin];
}

static void make_pitched(wt_note_model *model, int view) {
    const float *partial = partials(view);
    float powers[HARMONICS], vibrato = (float)model->timbre.vibrato;
    for (int i = 0; i < HARMONICS; i++)
        powers[i] = (float)pow(i + 1, -2 * model->timbre.rolloff);
    for (int key = 0; key < KEYS; key++)
        for (int i = 0; i < HARMONICS; i++, partial += WT_PITCH_BINS)
            add_scaled(model->struck[key], partial, powers[i]);
    for (int key = 0; key < KEYS; key++)
        for (int near = MAX(key - 1, 0); near <= MIN(key + 1, KEYS - 1); near++)
            add_scaled(model->held[key], model->struck[near], near == key ? 1 : vibrato);
}

enum { KICK, TOM, SNARE, CYMBAL };

static int drum_kind(int key) {
    if (key == 35 || key == 36)
        return KICK;
    if (key == 41 || key == 43 || key == 45 || key == 47 || key == 48 || key == 50 ||
        (key >= 60 && key <= 66))
        return TOM;
    return key >= 37 && key <= 40 ? SNARE : CYMBAL;
}

/* A bell over the semitones. */
static void make_drum(int kind, float *bins) {
    static const struct {
        double note, width, power;
    } SHAPES[DRUM_KINDS] = {[KICK] = {36, 8, 0.6},
                            [TOM] = {52, 8, 0.2},
                            [SNARE] = {75, 22, 0.04},
                            [CYMBAL] = {118, 10, 0.01}};
    for (int bin = 0; bin < WT_PITCH_BINS; bin++)
        bins[bin] = (float)(SHAPES[kind].power *
                            exp(-0.5 * pow((WT_PITCH_FIRST_NOTE + bin - SHAPES[kind].note) /
                                               SHAPES[kind].width,
                                           2)));
}

/* General MIDI's pianos, mallets, guitars, basses, plucked strings and percussion die away. */
static bool is_struck(int program) {
    return program < 16 || (program >= 24 && program < 40 && program != 29 && program != 30) ||
           (program >= 45 && program <= 47) || (program >= 104 && program <= 108) || program >= 112;
}

static envelope envelope_of(const wt_note *note, const wt_timbre *timbre) {
    const float HELD_DECAY = 20, SEMITONES_TO_HALVE = 36;
    float velocity = (float)note->velocity / 127;
    /* A note that starts in silence is often faded in. */
    float power = powf(velocity * velocity * MAX(note->gain, 0.02F), 2 * (float)timbre->dynamics);
    if (note->drum)
        return (envelope){power * (float)(timbre->drums * timbre->drums), 1};
    float decay = (float)timbre->decay * exp2f((float)(60 - note->pitch) / SEMITONES_TO_HALVE);
    return (envelope){power, is_struck(note->program) ? decay : HELD_DECAY};
}

wt_note_model *wt_note_model_for(const wt_midi *midi, const wt_timbre *timbre,
                                 wt_transform transform) {
    wt_note_model *model = g_new0(wt_note_model, 1);
    model->midi = midi;
    model->notes = wt_midi_notes(midi, &model->count);
    model->timbre = *timbre;
    model->envelopes = g_new(envelope, model->count);
    for (size_t i = 0; i < model->count; i++)
        model->envelopes[i] = envelope_of(&model->notes[i], timbre);
    make_pitched(model, wt_transform_kind(transform) == WT_PITCH_SPECTRUM
                            ? wt_front_end_of(transform).window_halvings
                            : CONSTANT_Q);
    for (int kind = 0; kind < DRUM_KINDS; kind++)
        make_drum(kind, model->drums[kind]);
    return model;
}

void wt_note_model_free(wt_note_model *model) {
    if (model)
        g_free(model->envelopes);
    g_free(model);
}

void wt_note_model_keep_channels(wt_note_model *model, unsigned channels) {
    model->muted = ~channels;
}

/* A note in the recording's time. */
typedef struct voice {
    double start, stop, power;
    double decay, release; /* time constants */
} voice;

static double power_at(const voice *sound, double time) {
    double age = time - sound->start, rise = MIN(0.5 + 0.5 * age / RISE, 1);
    double fading = MAX(age, 0) / sound->decay + MAX(time - sound->stop, 0) / sound->release;
    double eased = rise * rise * (3 - 2 * rise);
    return sound->power * eased * eased * expf((float)(-2 * fading));
}

/* Adds the voice to the frames from `from` until `until` seconds. */
WT_VECTORIZED static void add_voice(const voice *sound, const float *bins, double from,
                                    double until, wt_sequence *frames) {
    double origin = frames->times[0], step = frames->times[1] - origin;
    double first = fmax(ceil((fmax(sound->start - RISE, from) - origin) / step), 0);
    double end = fmin(ceil((fmin(sound->stop + FADED * sound->release, until) - origin) / step),
                      (double)frames->frames);
    float held = expf((float)(-2 * step / sound->decay)),
          released = held * expf((float)(-2 * step / sound->release)), power = 0;
    for (size_t frame = (size_t)first; (double)frame < end; frame++) {
        /* Between its rise and its release, and after that, each frame is a fixed share of the
         * last.
         */
        double time = frames->times[frame], before = time - step;
        bool steady = (double)frame > first && before >= sound->start + RISE &&
                      (time > sound->stop) == (before > sound->stop);
        power =
            steady ? power * (time > sound->stop ? released : held) : (float)power_at(sound, time);
        add_scaled(wt_sequence_frame(frames, frame), bins, power);
    }
}

static long key_of(const wt_note *note, float bend) {
    return lroundf((float)note->pitch + bend);
}

static void play_note(const wt_note_model *model, size_t index, const wt_time_map *map,
                      int transposition, wt_sequence *frames) {
    const wt_note *note = &model->notes[index];
    envelope shape = model->envelopes[index];
    double start = wt_time_map_to_audio(map, note->start), from = -HUGE_VAL;
    if (note->drum) {
        add_voice(&(voice){start, start, shape.power, shape.decay, DRUM_RELEASE},
                  model->drums[drum_kind(note->pitch)], from, HUGE_VAL, frames);
        return;
    }
    double stop = fmin(wt_time_map_to_audio(map, note->release),
                       start + fmin(FADED * shape.decay, LONGEST_SOUND));
    voice sound = {start, stop, shape.power, shape.decay, model->timbre.release};
    const spectrum *spectra = is_struck(note->program) ? model->struck : model->held;
    size_t count = 0;
    const wt_bend *bends =
        model->timbre.bends ? wt_midi_note_bends(model->midi, index, &count) : NULL;
    long key = key_of(note, note->bend);
    for (size_t i = 0; i <= count; i++) {
        long next = i < count ? key_of(note, bends[i].semitones) : key;
        if (i < count && next == key)
            continue;
        double until = i < count ? wt_time_map_to_audio(map, bends[i].time) : HUGE_VAL;
        add_voice(&sound, spectra[CLAMP(key + transposition, 0, KEYS - 1)], from, until, frames);
        from = until;
        key = next;
    }
}

static size_t first_note_from(const wt_note_model *model, double time) {
    size_t low = 0, high = model->count;
    while (low < high) {
        size_t middle = (low + high) / 2;
        if (model->notes[middle].start < time)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

void wt_note_model_play(const wt_note_model *model, const wt_time_map *map, int transposition,
                        wt_sequence *frames) {
    double from = wt_time_map_to_midi(map, frames->times[0] - LONGEST_SOUND);
    double until = wt_time_map_to_midi(map, frames->times[frames->frames - 1] + RISE);
    double faded = wt_time_map_to_midi(map, frames->times[0] -
                                                FADED * fmax(model->timbre.release, DRUM_RELEASE));
    for (size_t i = first_note_from(model, from);
         i < model->count && model->notes[i].start <= until; i++)
        if (model->notes[i].release >= faded && !(model->muted >> model->notes[i].channel % 16 & 1))
            play_note(model, i, map, transposition, frames);
}
