#include "corrupt/soloist.h"

#include "align/features/analysis.h"

enum { HARMONICS = 24, BLOCK = 64, TABLE = 256, FORMANTS = 3 };
static const double HIGHEST_HERTZ = 5000, RELEASE = 0.06;

wt_soloist wt_soloist_draw(bool sings, gsl_rng *random) {
    wt_soloist player = {.sings = sings};
    player.attack = gsl_ran_flat(random, 0.03, sings ? 0.08 : 0.12);
    player.glide = sings ? gsl_ran_flat(random, 0.06, 0.2) : 0.02;
    player.vibrato = gsl_ran_flat(random, 0.02, sings ? 0.5 : 0.25);
    player.wobble = sings ? gsl_ran_flat(random, 0.1, 0.3) : 0.03;
    player.rolloff = gsl_ran_flat(random, 0.7, 1.5);
    return player;
}

/* Hertz. A vowel's, or the resonances of an instrument's body. */
static void draw_formants(double formants[FORMANTS], gsl_rng *random) {
    formants[0] = gsl_ran_flat(random, 300, 850);
    formants[1] = gsl_ran_flat(random, 900, 2300);
    formants[2] = gsl_ran_flat(random, 2500, 3200);
}

/* One period of the wave, of power about 1, and its first sample again. */
static void make_wave(const wt_soloist *player, const double formants[FORMANTS], double hertz,
                      float wave[TABLE + 1], gsl_rng *random) {
    float sine[TABLE];
    double power = 1e-9;
    for (int i = 0; i < TABLE; i++) {
        sine[i] = (float)sin(2 * G_PI * i / TABLE);
        wave[i] = 0;
    }
    for (int harmonic = 1; harmonic <= HARMONICS && harmonic * hertz < HIGHEST_HERTZ; harmonic++) {
        double gain = 0.25;
        for (int k = 0; k < FORMANTS; k++)
            gain += 1 / (1 + pow((harmonic * hertz - formants[k]) / (90 + 40 * k), 2));
        gain *= pow(harmonic, -player->rolloff) * exp(gsl_ran_gaussian(random, 0.3));
        power += gain * gain / 2;
        for (int i = 0; i < TABLE; i++)
            wave[i] += (float)gain * sine[(harmonic * i + harmonic * harmonic * 7) % TABLE];
    }
    for (int i = 0; i < TABLE; i++)
        wave[i] /= (float)sqrt(power);
    wave[TABLE] = wave[0];
}

/* From 0 to 1 over `width`, passing a half at 0. */
static double ramp(double time, double width) {
    double x = CLAMP(0.5 + time / width, 0, 1);
    return x * x * (3 - 2 * x);
}

/* One tone as it is played. The pitches before and after it are its own unless it is slurred. */
typedef struct gesture {
    wt_tone tone;
    double from_pitch, to_pitch, swell, vibrato_hertz;
    float wave[TABLE + 1];
} gesture;

static void play_gesture(const wt_soloist *player, const gesture *note, float *samples,
                         size_t count, gsl_rng *random) {
    const wt_tone *tone = &note->tone;
    double phase = 0, wander = gsl_ran_ugaussian(random), level = 0;
    size_t first = (size_t)(fmax(tone->start - player->attack / 2, 0) * WT_SAMPLE_RATE),
           end = MIN((size_t)(fmax(tone->end + RELEASE / 2, 0) * WT_SAMPLE_RATE), count);
    for (size_t block = first; block < end; block += BLOCK) {
        double age = (double)(block + BLOCK) / WT_SAMPLE_RATE - tone->start,
               left = tone->end - tone->start - age;
        wander = 0.985 * wander + gsl_ran_gaussian_ziggurat(random, 0.17);
        double pitch =
            tone->pitch + (note->from_pitch - tone->pitch) * ramp(-age, player->glide) +
            (note->to_pitch - tone->pitch) * ramp(-left, player->glide) + player->wobble * wander +
            player->vibrato * ramp(age - 0.25, 0.4) * sin(2 * G_PI * note->vibrato_hertz * age);
        double step = wt_note_frequency(pitch) * TABLE / WT_SAMPLE_RATE;
        double target = tone->level * ramp(age, player->attack) * ramp(left, RELEASE) *
                        exp(note->swell * CLAMP(age, 0, 1.5) + 0.08 * wander);
        double rise = (target - level) / BLOCK;
        for (size_t i = block; i < MIN(block + BLOCK, count); i++) {
            size_t place = (size_t)phase;
            const float *wave = &note->wave[place % TABLE];
            level += rise;
            samples[i] +=
                (float)(level * (wave[0] + (phase - (double)place) * (wave[1] - wave[0])));
            phase += step;
        }
    }
}

/* Hiss that ends at `time`. */
static void add_consonant(float *samples, size_t count, double time, double seconds, double level,
                          gsl_rng *random) {
    double last = 0;
    for (size_t i = (size_t)(fmax(time - seconds, 0) * WT_SAMPLE_RATE);
         i < count && (double)i < time * WT_SAMPLE_RATE; i++) {
        double white = gsl_ran_flat(random, -1, 1), left = time - (double)i / WT_SAMPLE_RATE;
        samples[i] += (float)(level * sin(G_PI * left / seconds) * (white - 0.8 * last));
        last = white;
    }
}

void wt_soloist_play(const wt_soloist *player, const GArray *tones, float *samples, size_t count,
                     gsl_rng *random) {
    const double SLUR = 0.05; /* the longest rest that a glide crosses */
    const wt_tone *tone = &g_array_index(tones, wt_tone, 0);
    double formants[FORMANTS], vibrato_hertz = gsl_ran_flat(random, 4.5, 6.5);
    draw_formants(formants, random);
    for (guint i = 0; i < tones->len; i++) {
        gesture note = {tone[i],       tone[i].pitch,
                        tone[i].pitch, gsl_ran_flat(random, -0.7, 0.3),
                        vibrato_hertz, {0}};
        if (i > 0 && tone[i].start - tone[i - 1].end < SLUR)
            note.from_pitch = tone[i - 1].pitch;
        else if (player->sings) /* a scoop */
            note.from_pitch -= gsl_ran_flat(random, 0, 3);
        if (i + 1 < tones->len && tone[i + 1].start - tone[i].end < SLUR)
            note.to_pitch = tone[i + 1].pitch;
        if (player->sings)
            draw_formants(formants, random);
        make_wave(player, formants, wt_note_frequency(tone[i].pitch), note.wave, random);
        play_gesture(player, &note, samples, count, random);
        double rest = i > 0 ? tone[i].start - tone[i - 1].end : 1;
        if (player->sings && rest >= SLUR && wt_random_chance(random, 0.5))
            add_consonant(samples, count, tone[i].start, fmin(rest + 0.02, 0.14),
                          tone[i].level * gsl_ran_flat(random, 0.05, 0.4), random);
    }
}

void wt_add_talk(float *samples, size_t count, double level, gsl_rng *random) {
    g_autoptr(GArray) syllables = g_array_new(FALSE, FALSE, sizeof(wt_tone));
    double pitch = gsl_ran_flat(random, 44, 58), time = 0.3;
    while ((time + 0.6) * WT_SAMPLE_RATE < (double)count) {
        wt_tone syllable = {time, time + gsl_ran_flat(random, 0.06, 0.25), pitch, level};
        syllable.pitch += gsl_ran_gaussian(random, 2.5);
        g_array_append_val(syllables, syllable);
        time = syllable.end + gsl_ran_exponential(random, 0.12);
    }
    wt_soloist_play(&(wt_soloist){true, 0.03, 0.2, 0, 1, 1}, syllables, samples, count, random);
}
