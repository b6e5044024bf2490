#include "corrupt/room.h"

#include "align/base/random.h"
#include "align/media/sound_source.h"

#include <math.h>
#include <soxr.h>

static float *samples_of(GArray *sound) {
    return &g_array_index(sound, float, 0);
}

static double level_of(GArray *sound) {
    const float *samples = samples_of(sound);
    double energy = 0;
    for (guint i = 0; i < sound->len; i++)
        energy += (double)samples[i] * samples[i];
    return sqrt(energy / sound->len);
}

/* As a tape that runs fast: pitch and tempo rise together. */
static GArray *change_speed(GArray *sound, double speed) {
    GArray *changed = g_array_new(FALSE, TRUE, sizeof(float));
    g_array_set_size(changed, (guint)(sound->len / speed));
    soxr_oneshot(speed, 1, 1, sound->data, sound->len, NULL, changed->data, changed->len, NULL,
                 NULL, NULL, NULL);
    return changed;
}

/* Random plucked tones and bursts of noise, like a hall before and after a piece. */
static void add_unrelated(float *samples, size_t count, double level, gsl_rng *random) {
    for (size_t start = 0; start < count;
         start += (size_t)(gsl_ran_flat(random, 0.05, 0.5) * WT_SAMPLE_RATE)) {
        double step = 2 * G_PI * 110 * exp2(gsl_ran_flat(random, 0, 3)) / WT_SAMPLE_RATE;
        double decay = gsl_ran_flat(random, 0.05, 0.4) * WT_SAMPLE_RATE,
               gain = level * gsl_ran_flat(random, 0.3, 1.5);
        bool burst = wt_random_chance(random, 0.3);
        for (size_t i = 0; start + i < count && (double)i < 5 * decay; i++) {
            double phase = step * (double)i;
            double wave = burst ? gsl_ran_flat(random, -1, 1)
                                : sin(phase) + sin(2 * phase) / 2 + sin(3 * phase) / 3;
            samples[start + i] += (float)(gain * exp(-(double)i / decay) * wave);
        }
    }
}

/* Half white and half a rumble, in power. */
static void add_noise(GArray *sound, double level, gsl_rng *random) {
    float *samples = samples_of(sound);
    double rumble = 0;
    for (guint i = 0; i < sound->len; i++) {
        double white = gsl_ran_gaussian_ziggurat(random, level * M_SQRT1_2);
        rumble = 0.98 * rumble + 0.2 * white;
        samples[i] += (float)(white + rumble);
    }
}

static void normalize(GArray *sound) {
    float *samples = samples_of(sound), peak = 1e-9F;
    for (guint i = 0; i < sound->len; i++)
        peak = MAX(peak, fabsf(samples[i]));
    for (guint i = 0; i < sound->len; i++)
        samples[i] *= 0.9F / peak;
}

static void move_times(wt_time_map *map, double speed, double delay) {
    for (size_t i = 0; i < map->count; i++)
        map->points[i].audio = map->points[i].audio / speed + delay;
}

GArray *wt_record(wt_performance *performance, const wt_corruption *corruption, wt_soundfont *font,
                  uint64_t seed, const char *stream, wt_error *error) {
    WT_AUTO(wt_sound) synthesis =
        wt_sound_synthesize(performance->midi, font, corruption->reverb, error);
    g_autoptr(GArray) played = synthesis ? wt_sound_read_all(synthesis, error) : NULL;
    if (!played)
        return NULL;
    g_autoptr(gsl_rng) random = wt_random_stream(seed, "%s room", stream);
    double speed =
        exp2(gsl_ran_flat(random, corruption->detune_min, corruption->detune_max) / 1200);
    g_autoptr(GArray) music = change_speed(played, speed);
    double level = level_of(music);
    guint before = (guint)(gsl_rng_uniform(random) * corruption->unrelated * WT_SAMPLE_RATE);
    guint after = (guint)(gsl_rng_uniform(random) * corruption->unrelated * WT_SAMPLE_RATE);

    GArray *recording = g_array_new(FALSE, TRUE, sizeof(float));
    g_array_append_vals(g_array_set_size(recording, before), music->data, music->len);
    g_array_set_size(recording, recording->len + after);
    add_unrelated(samples_of(recording), before, level, random);
    add_unrelated(samples_of(recording) + before + music->len, after, level, random);
    add_noise(recording, corruption->noise * level, random);
    normalize(recording);
    move_times(performance->truth, speed, (double)before / WT_SAMPLE_RATE);
    move_times(performance->warp, speed, (double)before / WT_SAMPLE_RATE);
    return recording;
}
