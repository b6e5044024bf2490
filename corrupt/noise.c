#include "corrupt/noise.h"

#include <math.h>
#include <warptune/sound.h>

double wt_level_of(GArray *sound) {
    const float *samples = wt_samples_of(sound);
    double energy = 0;
    for (guint i = 0; i < sound->len; i++)
        energy += (double)samples[i] * samples[i];
    return sqrt(energy / sound->len);
}

void wt_add_unrelated(float *samples, size_t count, double level, gsl_rng *random) {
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

void wt_add_noise(GArray *sound, double level, gsl_rng *random) {
    float *samples = wt_samples_of(sound);
    double rumble = 0;
    for (guint i = 0; i < sound->len; i++) {
        double white = gsl_ran_gaussian_ziggurat(random, level * M_SQRT1_2);
        rumble = 0.98 * rumble + 0.2 * white;
        samples[i] += (float)(white + rumble);
    }
}

void wt_normalize(GArray *sound) {
    float *samples = wt_samples_of(sound), peak = 1e-9F;
    for (guint i = 0; i < sound->len; i++)
        peak = MAX(peak, fabsf(samples[i]));
    for (guint i = 0; i < sound->len; i++)
        samples[i] *= 0.9F / peak;
}

void wt_mix(GArray *sound, GArray *part, double level) {
    float gain = (float)(level / (wt_level_of(part) + 1e-12));
    for (guint i = 0; i < MIN(sound->len, part->len); i++)
        wt_samples_of(sound)[i] += gain * wt_samples_of(part)[i];
}
