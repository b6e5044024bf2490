#include "align/media/mixer.h"

#include "align/base/vectorized.h"

#include <gsl/gsl_sort_float.h>
#include <string.h>

static const float SHORT_SCALE = 1.0F / 32768;
/* A sample is wild if it is above both USUAL_CEILING and CREST times the level of the sound. Float
 * files may use the scale of integers, but none goes past HIGHEST_CEILING. */
static const float USUAL_CEILING = 4, CREST = 32, HIGHEST_CEILING = 0x1p32F;
/* A channel is inverted when that makes the mix this many times as powerful: over the last MEMORY
 * seconds, of which SETTLING must have passed, or in a single block. */
static const double LASTING_GAIN = 3, SUDDEN_GAIN = 100, MEMORY = 5, SETTLING = 2;
enum { MEASURED = 100 /* about so many frames of a block */, FADE = 256 /* frames */ };

/* The energy of the earlier channels' mix, with one more channel added or subtracted. */
typedef struct energies {
    double added, subtracted;
} energies;

typedef struct polarity {
    float sign, last_sign;
    energies recent, block;
} polarity;

struct wt_mixer {
    polarity *of;
    size_t channels;
    double seconds, energy, inverted_energy;
    float ceiling;
    size_t wild_samples;
};

wt_mixer *wt_mixer_new(void) {
    wt_mixer *mixer = g_new0(wt_mixer, 1);
    mixer->ceiling = USUAL_CEILING;
    return mixer;
}

void wt_mixer_free(wt_mixer *mixer) {
    if (mixer)
        g_free(mixer->of);
    g_free(mixer);
}

/* The magnitude that a share of the samples stay under, from some at even steps. */
static float quantile(const float *samples, size_t count, double share) {
    enum { TAKEN = 251 };
    float magnitudes[TAKEN];
    for (size_t i = 0; i < TAKEN; i++) {
        float magnitude = fabsf(samples[i * count / TAKEN]);
        magnitudes[i] = magnitude < HIGHEST_CEILING ? magnitude : 0;
    }
    gsl_sort_float(magnitudes, 1, TAKEN);
    return magnitudes[(size_t)(share * TAKEN)];
}

WT_VECTORIZED static void silence_wild_samples(wt_mixer *mixer, float *samples, size_t count) {
    float ceiling = mixer->ceiling;
    int any = 0;
#pragma omp simd reduction(| : any)
    for (size_t i = 0; i < count; i++)
        any |= !(fabsf(samples[i]) <= ceiling);
    if (!any)
        return;
    /* The block's end counts for itself, as a loud note may just have begun. */
    size_t tail = MIN(count, 16 * mixer->channels);
    float level =
        fmaxf(quantile(samples, count, 0.9), quantile(samples + count - tail, tail, 0.75));
    mixer->ceiling = CLAMP(CREST * level, ceiling, HIGHEST_CEILING);
    for (size_t i = 0; i < count; i++) {
        bool wild = !(fabsf(samples[i]) <= mixer->ceiling);
        mixer->wild_samples += wild;
        samples[i] = wild ? 0 : samples[i];
    }
}

static inline float sample_at(const wt_block *block, size_t index) {
    return block->shorts ? SHORT_SCALE * (float)block->shorts[index] : block->floats[index];
}

static void measure_channels(wt_mixer *mixer, const wt_block *block) {
    size_t channels = mixer->channels, stride = block->frames / MEASURED | 1;
    for (size_t channel = 1; channel < channels; channel++)
        mixer->of[channel].block = (energies){0};
    for (size_t frame = 0; frame < block->frames; frame += stride) {
        double mix = sample_at(block, frame * channels);
        for (size_t channel = 1; channel < channels; channel++) {
            polarity *state = &mixer->of[channel];
            double sample = sample_at(block, frame * channels + channel);
            state->block.added += (double)stride * (mix + sample) * (mix + sample);
            state->block.subtracted += (double)stride * (mix - sample) * (mix - sample);
            mix += state->sign * sample;
        }
    }
}

static void choose_signs(wt_mixer *mixer, size_t frames, int rate) {
    double seconds = (double)frames / rate;
    double kept = exp(-seconds / MEMORY), energy = 0;
    bool any_inverted = false;
    mixer->seconds += seconds;
    for (size_t channel = 1; channel < mixer->channels; channel++) {
        polarity *state = &mixer->of[channel];
        energies now = state->block, *recent = &state->recent;
        bool inverted = state->sign < 0;
        bool sudden = inverted ? now.added > SUDDEN_GAIN * now.subtracted
                               : now.subtracted > SUDDEN_GAIN * now.added;
        sudden &= frames >= MEASURED; /* a few samples may cancel by chance */
        recent->added = now.added + (sudden ? 0 : kept * recent->added);
        recent->subtracted = now.subtracted + (sudden ? 0 : kept * recent->subtracted);
        /* An inversion needs good reason to begin, and ends as soon as it does not help. */
        double needed = inverted || sudden          ? 1
                        : mixer->seconds < SETTLING ? SUDDEN_GAIN
                                                    : LASTING_GAIN;
        state->last_sign = state->sign;
        state->sign = recent->subtracted > needed * recent->added ? -1 : 1;
        any_inverted |= state->sign < 0;
        energy += now.added + now.subtracted;
    }
    mixer->energy += energy;
    mixer->inverted_energy += any_inverted ? energy : 0;
}

typedef int32_t frame_word __attribute__((aligned(2), may_alias));

WT_VECTORIZED static void mix_stereo(const wt_block *block, float sign, float *restrict mono) {
    const int16_t *shorts = block->shorts;
    const float *floats = block->floats;
    size_t frames = block->frames;
    if (shorts) {
        /* A frame as one word, whose halves part by shifts. That is faster than shuffles. */
        float low = G_BYTE_ORDER == G_LITTLE_ENDIAN ? 1 : sign, high = low * sign;
#pragma omp simd
        for (size_t i = 0; i < frames; i++) {
            int32_t both = ((const frame_word *)shorts)[i];
            mono[i] =
                SHORT_SCALE / 2 *
                (low * (float)((int32_t)((uint32_t)both << 16) >> 16) + high * (float)(both >> 16));
        }
    } else {
#pragma omp simd
        for (size_t i = 0; i < frames; i++)
            mono[i] = 0.5F * (floats[2 * i] + sign * floats[2 * i + 1]);
    }
}

static void mix_any(const wt_mixer *mixer, const wt_block *block, float *restrict mono) {
    size_t channels = mixer->channels;
    float share = 1 / (float)channels;
    for (size_t i = 0; i < block->frames; i++)
        mono[i] = share * sample_at(block, i * channels);
    for (size_t channel = 1; channel < channels; channel++)
        for (size_t i = 0; i < block->frames; i++)
            mono[i] += share * mixer->of[channel].sign * sample_at(block, i * channels + channel);
}

/* A sign that changed at once would click, like an onset. */
static void fade_signs(const wt_mixer *mixer, const wt_block *block, float *mono) {
    size_t channels = mixer->channels, frames = MIN(block->frames, FADE);
    for (size_t channel = 1; channel < channels; channel++) {
        float change = (mixer->of[channel].last_sign - mixer->of[channel].sign) / (float)channels;
        for (size_t i = 0; change != 0 && i < frames; i++)
            mono[i] +=
                change * (1 - (float)i / (float)frames) * sample_at(block, i * channels + channel);
    }
}

void wt_mixer_run(wt_mixer *mixer, const wt_block *block, int rate, float *mono) {
    if (mixer->channels != (size_t)block->channels) {
        mixer->channels = (size_t)block->channels;
        mixer->of = g_renew(polarity, mixer->of, mixer->channels);
        for (size_t channel = 0; channel < mixer->channels; channel++)
            mixer->of[channel] = (polarity){.sign = 1};
    }
    if (!block->shorts)
        silence_wild_samples(mixer, block->floats, block->frames * mixer->channels);
    if (mixer->channels > 1) {
        measure_channels(mixer, block);
        choose_signs(mixer, block->frames, rate);
    }
    if (mixer->channels == 1 && !block->shorts)
        memcpy(mono, block->floats, block->frames * sizeof *mono);
    else if (mixer->channels == 2)
        mix_stereo(block, mixer->of[1].sign, mono);
    else
        mix_any(mixer, block, mono);
    fade_signs(mixer, block, mono);
}

void wt_mixer_report(const wt_mixer *mixer, const char *path, const wt_error *warnings) {
    if (mixer->wild_samples > 0)
        wt_warn(warnings,
                "%s: replaced %zu samples that are not finite, or far off the scale, by silence",
                path, mixer->wild_samples);
    if (mixer->inverted_energy > mixer->energy / 2)
        wt_warn(warnings,
                "%s: its channels are in opposite phase, and were mixed so that they do not cancel",
                path);
}
