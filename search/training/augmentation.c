/* Draws an excerpt of an example, and makes a rendering more like a record: another mix, a singer,
 * percussion, other sound, echo and colour. All of it works on spectra, where it is cheap. */
#include "search/training/examples.h"

#include "align/retrieval/hash/keys.h"
#include "align/retrieval/hash/spectra.h"

#include <stdlib.h>
#include <string.h>

enum { BINS = WT_PITCH_BINS, LOWEST_VOICE = 48 - WT_PITCH_FIRST_NOTE, VOICE_RANGE = 26 };

/* Adds the power of frames from `start`, which may lie between two, and wraps round at the end. */
static void add_power(wt_sequence *power, const wt_sequence *source, double start, int shift,
                      double gain) {
    float late = (float)(gain * gain * (start - floor(start))), early = (float)(gain * gain) - late;
    for (size_t frame = 0; frame < power->frames; frame++) {
        const float *first = wt_sequence_frame(source, ((size_t)start + frame) % source->frames);
        const float *second =
            wt_sequence_frame(source, ((size_t)start + frame + 1) % source->frames);
        float *out = wt_sequence_frame(power, frame);
        for (int bin = MAX(shift, 0); bin < BINS + MIN(shift, 0); bin++)
            out[bin] += early * first[bin - shift] * first[bin - shift] +
                        late * second[bin - shift] * second[bin - shift];
    }
}

static double mean_power(const wt_sequence *power) {
    double sum = 1e-12;
    for (size_t i = 0; i < power->frames * BINS; i++)
        sum += power->values[i];
    return sum / (double)(power->frames * BINS);
}

/* Mostly a note that is sounding, in any octave; otherwise one nearby. */
static double choose_note(const float *power, double last, gsl_rng *random) {
    double best = 0, note = last;
    for (int bin = LOWEST_VOICE; bin < LOWEST_VOICE + VOICE_RANGE; bin++) {
        double support = power[bin - WT_OCTAVE] + power[bin] + power[bin + WT_OCTAVE];
        double appeal = sqrt(support) * gsl_ran_exponential(random, 1) / (3 + fabs(bin - last));
        note = appeal > best ? bin : note;
        best = fmax(best, appeal);
    }
    return wt_random_chance(random, 0.3) ? note + (double)gsl_rng_uniform_int(random, 5) - 2 : note;
}

static void add_voice(wt_sequence *power, double level, gsl_rng *random) {
    enum { HARMONICS = 10 };
    double note = LOWEST_VOICE + gsl_ran_flat(random, 0, VOICE_RANGE), formant = 60, loudness = 0;
    for (size_t frame = 0; frame < power->frames; frame++) {
        float *out = wt_sequence_frame(power, frame);
        if (wt_random_chance(random, 0.45)) {
            note = choose_note(out, note, random);
            formant = gsl_ran_flat(random, 42, 62);
            loudness =
                wt_random_chance(random, 0.75) ? level * gsl_ran_lognormal(random, 0, 0.7) : 0;
        }
        double pitch = note + gsl_ran_gaussian(random, 0.35),
               width = gsl_ran_flat(random, 0.6, 1.2);
        for (int harmonic = 1; loudness > 0 && harmonic <= HARMONICS; harmonic++) {
            double centre = pitch + WT_OCTAVE * log2(harmonic);
            double peak =
                loudness * (0.5 / harmonic + exp(-pow((centre - formant) / 7, 2))) / harmonic;
            for (int bin = (int)centre - 2; bin <= (int)centre + 3 && bin < BINS; bin++)
                out[bin] += (float)(peak * exp(-0.5 * pow((bin - centre) / width, 2)));
        }
    }
}

static void add_percussion(wt_sequence *power, double level, gsl_rng *random) {
    double tilt = gsl_ran_flat(random, -0.08, 0.02);
    for (size_t frame = 0; frame < power->frames; frame++) {
        float *out = wt_sequence_frame(power, frame);
        double slope = tilt + gsl_ran_gaussian(random, 0.015), ratio = exp(slope);
        double noise = level * gsl_ran_lognormal(random, 0, 0.8) * exp(-slope * BINS / 3);
        for (int bin = 0; bin < BINS; bin++, noise *= ratio)
            out[bin] += (float)(noise * gsl_ran_flat(random, 0.3, 1.7));
    }
}

static void add_echo_and_colour(wt_sequence *power, double strength, gsl_rng *random) {
    float gains[BINS], echo = (float)fmin(strength * gsl_ran_flat(random, 0, 0.45), 0.8);
    double slow = gsl_ran_flat(random, 0, 2 * G_PI), fast = gsl_ran_flat(random, 0, 2 * G_PI);
    for (int bin = 0; bin < BINS; bin++)
        gains[bin] =
            (float)exp(strength * (1.2 * sin(slow + bin / 14.0) + 0.8 * sin(fast + bin / 4.0) +
                                   gsl_ran_gaussian_ziggurat(random, 0.4)));
    for (size_t frame = 0; frame < power->frames; frame++) {
        float *out = wt_sequence_frame(power, frame);
        for (int bin = 0; bin < BINS; bin++)
            out[bin] = gains[bin] * out[bin] + (frame ? echo * out[bin - BINS] : 0);
    }
}

static void augment_recording(wt_sequence *power, const wt_example *background, double strength,
                              gsl_rng *random) {
    double level = mean_power(power) * strength;
    WT_AUTO(wt_sequence) other = wt_sequence_new(power->frames, BINS);
    add_power(other, background->recording,
              gsl_ran_flat(random, 0, (double)background->recording->frames),
              (int)gsl_rng_uniform_int(random, 7) - 3, 1);
    if (wt_random_chance(random, 0.8))
        add_voice(power, level * gsl_ran_flat(random, 0, 30), random);
    float gain = (float)(level / mean_power(other) * 0.5 * pow(gsl_rng_uniform(random), 3));
    for (size_t i = 0; i < power->frames * BINS; i++)
        power->values[i] += gain * other->values[i];
    add_percussion(power, level * 0.5 * pow(gsl_rng_uniform(random), 2), random);
    add_echo_and_colour(power, strength * gsl_rng_uniform(random), random);
}

static void write_features(wt_sequence *power, size_t bins, float *features) {
    for (size_t i = 0; i < power->frames * BINS; i++)
        power->values[i] = sqrtf(power->values[i]);
    WT_AUTO(wt_sequence) made = wt_hash_features(power, bins, 0);
    memcpy(features, made->values, made->frames * bins * sizeof *features);
}

void wt_example_draw(const wt_example *example, const wt_example *background, double augmentation,
                     const wt_hash_model *model, size_t length, gsl_rng *random,
                     float *features[WT_MODALITIES]) {
    enum { SLIP = 2 }; /* frames by which two modalities' codes can be out of step in a search */
    size_t frames = example->recording->frames;
    double start = SLIP + (double)gsl_rng_uniform_int(
                              random, frames - MIN(frames - 1, length + 2 * (size_t)SLIP));
    /* Keys are misjudged, mostly by a fifth, and two that are moved to C can end an octave apart.
     */
    int error = model->shape.in_c && wt_random_chance(random, 0.2)
                    ? (wt_random_chance(random, 0.5) ? 5 : 7)
                    : 0;
    int shift = model->shape.in_c ? wt_shift_from((example->key + error) % WT_OCTAVE) : 0;
    int score_shift = example->transposition + shift;
    if (abs(shift) >= 4 && wt_random_chance(random, 0.25))
        score_shift -= shift > 0 ? WT_OCTAVE : -WT_OCTAVE;
    WT_AUTO(wt_sequence) score = wt_sequence_new(length, BINS);
    WT_AUTO(wt_sequence) recording = wt_sequence_new(length, BINS);
    double slipped = start + fmin(augmentation, 1) * gsl_ran_flat(random, -SLIP, SLIP);
    for (int stem = 0; stem < WT_STEMS; stem++) {
        int octave = wt_random_chance(random, 0.1 * augmentation)
                         ? 2 * (int)gsl_rng_uniform_int(random, 2) - 1
                         : 0;
        double gain = wt_random_chance(random, 0.1 * augmentation)
                          ? 0.05
                          : exp(augmentation * gsl_ran_gaussian(random, 0.4));
        add_power(score, example->stems[stem], slipped, score_shift + WT_OCTAVE * octave, gain);
    }
    add_power(recording, example->recording, start, shift, 1);
    if (augmentation > 0)
        augment_recording(recording, background, augmentation, random);
    write_features(score, model->bins, features[WT_SCORE_MODALITY]);
    write_features(recording, model->bins, features[WT_RECORDING_MODALITY]);
}
