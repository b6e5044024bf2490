#include "align/features/note_model.h"

#include "align/features/transforms.h"

enum { KEYS = 128, HARMONICS = 16, DRUM_KINDS = 4 };
static const double RISE = 0.04; /* seconds from an onset to the edge of the window's effect */
static const double FADED = 4;   /* time constants after which a note is inaudible */
static const double LONGEST_SOUND = 30; /* seconds; bounds the notes that can reach a frame */

struct wt_note_model {
    const wt_note *notes;
    size_t count;
    wt_timbre timbre;
    unsigned muted; /* a bit for each channel */
    float pitched[KEYS][WT_PITCH_BINS], drums[DRUM_KINDS][WT_PITCH_BINS];
};

static void add_constant_q_partial(double note, float power, float *bins) {
    for (int bin = 0; bin < WT_PITCH_BINS; bin++) {
        double distance = WT_PITCH_FIRST_NOTE + bin - note;
        if (fabs(distance) < 2)
            bins[bin] +=
                power * (float)(exp(-1.35 * distance * distance) * exp2((60 - note) / WT_OCTAVE));
    }
}

static void make_pitched(int key, double rolloff, bool constant_q, float *bins) {
    for (int harmonic = 1; harmonic <= HARMONICS; harmonic++) {
        double frequency = harmonic * wt_note_frequency(key);
        /* Instruments and loudspeakers are weak at both ends of the range. */
        double response = 1 / (1 + pow(70 / frequency, 4)) / (1 + pow(frequency / 2500, 2));
        float power = (float)(response * pow(harmonic, -2 * rolloff));
        if (constant_q)
            add_constant_q_partial(key + WT_OCTAVE * log2(harmonic), power, bins);
        else
            wt_pitch_spectrum_response(frequency, power, bins);
    }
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

wt_note_model *wt_note_model_new(const wt_midi *midi, const wt_timbre *timbre, bool constant_q) {
    wt_note_model *model = g_new0(wt_note_model, 1);
    model->notes = wt_midi_notes(midi, &model->count);
    model->timbre = *timbre;
    for (int key = 0; key < KEYS; key++)
        make_pitched(key, timbre->rolloff, constant_q, model->pitched[key]);
    for (int kind = 0; kind < DRUM_KINDS; kind++)
        make_drum(kind, model->drums[kind]);
    return model;
}

void wt_note_model_free(wt_note_model *model) {
    g_free(model);
}

void wt_note_model_keep_channels(wt_note_model *model, unsigned channels) {
    model->muted = ~channels;
}

/* General MIDI's pianos, mallets, guitars, basses, plucked strings and percussion die away. */
static bool is_struck(int program) {
    return program < 16 || (program >= 24 && program < 40 && program != 29 && program != 30) ||
           (program >= 45 && program <= 47) || (program >= 104 && program <= 108) || program >= 112;
}

/* A note in the recording's time. */
typedef struct voice {
    const float *spectrum;
    double start, stop, amplitude;
    double decay, release; /* time constants */
} voice;

static voice voice_of(const wt_note_model *model, const wt_note *note, const wt_time_map *map,
                      int transposition) {
    const wt_timbre *timbre = &model->timbre;
    double velocity = note->velocity / 127.0, start = wt_time_map_to_audio(map, note->start);
    /* A note that starts in silence is often faded in. */
    double amplitude = pow(velocity * velocity * fmax(note->gain, 0.02), timbre->dynamics);
    if (note->drum)
        return (voice){
            model->drums[drum_kind(note->pitch)], start, start, amplitude * timbre->drums, 1, 0.08};
    long key = lroundf((float)note->pitch + note->bend) + transposition;
    double decay = is_struck(note->program) ? timbre->decay * exp2((60.0 - note->pitch) / 36) : 20;
    double stop =
        fmin(wt_time_map_to_audio(map, note->release), start + fmin(FADED * decay, LONGEST_SOUND));
    return (voice){
        model->pitched[CLAMP(key, 0, KEYS - 1)], start, stop, amplitude, decay, timbre->release};
}

static void add_voice(const voice *sound, wt_sequence *frames) {
    double origin = frames->times[0], step = frames->times[1] - origin;
    double first = fmax(ceil((sound->start - RISE - origin) / step), 0);
    double end =
        fmin(ceil((sound->stop + FADED * sound->release - origin) / step), (double)frames->frames);
    for (size_t frame = (size_t)first; (double)frame < end; frame++) {
        double age = frames->times[frame] - sound->start, rise = fmin(0.5 + 0.5 * age / RISE, 1);
        double fading = fmax(age, 0) / sound->decay +
                        fmax(frames->times[frame] - sound->stop, 0) / sound->release;
        float amplitude =
            (float)(sound->amplitude * rise * rise * (3 - 2 * rise)) * expf((float)-fading);
        float *bins = wt_sequence_frame(frames, frame);
#pragma omp simd
        for (size_t bin = 0; bin < WT_PITCH_BINS; bin++)
            bins[bin] += amplitude * amplitude * sound->spectrum[bin];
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
    for (size_t i = first_note_from(model, from);
         i < model->count && model->notes[i].start <= until; i++) {
        if (model->muted >> model->notes[i].channel % 16 & 1)
            continue;
        voice sound = voice_of(model, &model->notes[i], map, transposition);
        add_voice(&sound, frames);
    }
}
