#include "corrupt/place/backgrounds.h"

#include "corrupt/noise.h"
#include "corrupt/soloist.h"

#include <math.h>
#include <warptune/sound.h>

GArray *wt_loop(GArray *recording, guint length, gsl_rng *random) {
    GArray *sound = g_array_sized_new(FALSE, TRUE, sizeof(float), length);
    for (guint from = (guint)gsl_rng_uniform_int(random, recording->len); sound->len < length;
         from = 0)
        g_array_append_vals(sound, wt_samples_of(recording) + from,
                            MIN(recording->len - from, length - sound->len));
    return sound;
}

/* A few voices, each of which stands for several people, at other times and distances. */
static void add_crowd(GArray *sound, gsl_rng *random) {
    enum { VOICES = 3, COPIES = 4, SHORTEST = 4 * WT_SAMPLE_RATE };
    for (int voice = 0; voice < VOICES; voice++) {
        g_autoptr(GArray) talk = wt_silence(MAX(sound->len, SHORTEST));
        wt_add_talk(wt_samples_of(talk), talk->len, 1, random);
        for (int copy = 0; copy < COPIES; copy++) {
            g_autoptr(GArray) later = wt_loop(talk, sound->len, random);
            wt_mix(sound, later, gsl_ran_flat(random, 0.3, 1));
        }
    }
}

/* Scraps of the music itself, slower and in no key of its own, so that no score explains them. */
static void add_other_music(GArray *sound, GArray *music, gsl_rng *random) {
    enum { SCRAP = 2 * WT_SAMPLE_RATE, FADE = WT_SAMPLE_RATE / 50 };
    const float *source = wt_samples_of(music);
    for (guint first = 0; first < sound->len; first += SCRAP) {
        double speed = exp2(gsl_ran_flat(random, -0.55, -0.1));
        double start = (double)gsl_rng_uniform_int(random, music->len);
        for (guint i = 0; i < MIN(SCRAP, sound->len - first); i++) {
            double place = start + speed * i;
            size_t whole = (size_t)place;
            float a = source[whole % music->len], b = source[(whole + 1) % music->len];
            wt_samples_of(sound)[first + i] = (a + (float)(place - (double)whole) * (b - a)) *
                                              (float)MIN(MIN(i, SCRAP - i), FADE) / FADE;
        }
    }
}

GArray *wt_background_new(wt_background kind, GArray *music, gsl_rng *random) {
    const double CLICKS_A_SECOND = 20; /* of a worn disc */
    GArray *sound = wt_silence(music->len);
    float *samples = wt_samples_of(sound);
    for (guint i = 0; kind == WT_WHITE_NOISE && i < sound->len; i++)
        samples[i] = (float)gsl_ran_gaussian_ziggurat(random, 1);
    for (guint i = 0; kind == WT_CLICKS && i < sound->len;
         i += 1 + (guint)gsl_ran_exponential(random, WT_SAMPLE_RATE / CLICKS_A_SECOND))
        samples[i] = (float)gsl_ran_ugaussian(random);
    if (kind == WT_CROWD)
        add_crowd(sound, random);
    if (kind == WT_NEARBY_MUSIC)
        add_other_music(sound, music, random);
    return sound;
}
