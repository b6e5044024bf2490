#include "align/features/pitch_track.h"

#include "align/features/analysis.h"
#include "align/features/fft.h"

#include <gsl/gsl_statistics_float.h>
#include <string.h>

enum { WINDOW = 1024, SIZE = 2048, SHORTEST_LAG = 5, LONGEST_LAG = 400, CHOICES = 4 };
static const float SILENCE = 1e-4F, QUIET_SHARE = 0.08F; /* of the loud frames' level */
static const float LEAST_CLARITY = 0.3F;
static const float LEAP_COST = 0.05F,
                   OCTAVE_COST = 0.04F;  /* for each semitone, and each octave down */
static const double CUTOFF_HERTZ = 1500; /* above which harmonics give way to noise */

typedef struct choice {
    float pitch, clarity, merit;
    float total; /* of the best path that ends here */
    int before;
} choice;

typedef struct tracker {
    wt_fft *fft;
    float window[WINDOW], weights[SIZE / 2 + 1];
    float taper[LONGEST_LAG + 2]; /* what the window does to each lag */
} tracker;

static void set_up(tracker *tools) {
    for (int i = 0; i < WINDOW; i++)
        tools->window[i] = (float)pow(sin(G_PI * (i + 0.5) / WINDOW), 2);
    for (int bin = 0; bin <= SIZE / 2; bin++) {
        double hertz = (double)bin * WT_SAMPLE_RATE / SIZE;
        tools->weights[bin] =
            hertz < 45 || hertz > 4500 ? 0 : (float)(1 / (1 + pow(hertz / CUTOFF_HERTZ, 2)));
    }
    for (int lag = 0; lag < LONGEST_LAG + 2; lag++)
        tools->taper[lag] = (float)exp(-7.0 * lag * lag / (WINDOW * WINDOW));
}

/* With a compressed spectrum, so that one strong harmonic does not decide it. Returns the level. */
static float correlate(const tracker *tools, const float *centre, float *correlation) {
    wt_fft *fft = tools->fft;
    float mean = 0, energy = 0;
    for (int i = 0; i < WINDOW; i++)
        mean += centre[i - WINDOW / 2] * tools->window[i] * 2 / WINDOW;
    memset(fft->input, 0, SIZE * sizeof *fft->input);
    for (int i = 0; i < WINDOW; i++) {
        fft->input[i] = (centre[i - WINDOW / 2] - mean) * tools->window[i];
        energy += fft->input[i] * fft->input[i];
    }
    wt_fft_run(fft);
    for (int bin = 0; bin <= SIZE / 2; bin++)
        fft->input[bin] = fft->input[(SIZE - bin) % SIZE] =
            tools->weights[bin] * sqrtf(fft->spectrum[bin][0] * fft->spectrum[bin][0] +
                                        fft->spectrum[bin][1] * fft->spectrum[bin][1]);
    wt_fft_run(fft);
    for (int lag = 0; lag < LONGEST_LAG + 2; lag++)
        correlation[lag] =
            fft->spectrum[lag][0] / (fft->spectrum[0][0] + 1e-20F) / tools->taper[lag];
    return sqrtf(energy / (0.375F * WINDOW));
}

static float height_at(const float *correlation, float lag) {
    int near = (int)lroundf(lag);
    return near < 1 ? 0 : MAX(correlation[near], 0);
}

/* The enhancement: a peak loses the height of its own copy at a half, a third or a fifth of the
 * lag. */
static void choose_peaks(const float *correlation, choice *choices) {
    int start = 1; /* past the peak at lag 0 */
    while (start < LONGEST_LAG && correlation[start] > 0)
        start++;
    for (int lag = MAX(start, SHORTEST_LAG); lag <= LONGEST_LAG; lag++) {
        float below = correlation[lag - 1], top = correlation[lag], above = correlation[lag + 1];
        if (top <= below || top < above || top <= 0)
            continue;
        float period = (float)lag + 0.5F * (below - above) / (below - 2 * top + above), copy = 0;
        for (int factor = 2; factor <= 5; factor++)
            if (period / (float)factor > (float)start)
                copy = fmaxf(copy, height_at(correlation, period / (float)factor));
        float pitch = 69 + WT_OCTAVE * log2f(WT_SAMPLE_RATE / period / 440);
        choice found = {.pitch = pitch,
                        .clarity = top,
                        .merit = top - 0.5F * copy + OCTAVE_COST * (pitch - 30) / WT_OCTAVE};
        for (int i = 0; i < CHOICES; i++) {
            if (found.merit > choices[i].merit) {
                choice displaced = choices[i];
                choices[i] = found;
                found = displaced;
            }
        }
    }
}

/* Viterbi's search for the clear peaks that move least. */
static void follow(choice (*choices)[CHOICES], wt_pitch_frame *frames, size_t count) {
    for (size_t frame = 0; frame < count; frame++) {
        for (choice *now = choices[frame]; now < choices[frame] + CHOICES; now++) {
            now->total = frame ? -HUGE_VALF : 0;
            for (int i = 0; frame && i < CHOICES; i++) {
                const choice *last = &choices[frame - 1][i];
                float total =
                    last->total - LEAP_COST * fminf(fabsf(now->pitch - last->pitch), WT_OCTAVE);
                now->before = total > now->total ? i : now->before;
                now->total = fmaxf(now->total, total);
            }
            now->total += now->merit;
        }
    }
    int best = 0;
    for (int i = 1; i < CHOICES; i++)
        best = choices[count - 1][i].total > choices[count - 1][best].total ? i : best;
    g_autofree float *levels = g_new(float, count);
    for (size_t frame = 0; frame < count; frame++)
        levels[frame] = frames[frame].level;
    float quiet =
        fmaxf(SILENCE, QUIET_SHARE * gsl_stats_float_select(levels, 1, count, count * 19 / 20));
    for (size_t frame = count; frame-- > 0; best = choices[frame][best].before)
        if (frames[frame].level > quiet && choices[frame][best].clarity > LEAST_CLARITY)
            frames[frame].pitch = choices[frame][best].pitch;
}

GArray *wt_track_pitch(wt_sound *sound, double seconds, bool *more, wt_error *error) {
    size_t most = (size_t)(seconds * WT_SAMPLE_RATE);
    g_autofree float *padded = g_new0(float, most + 2 * (size_t)WINDOW);
    ptrdiff_t samples = wt_sound_read(sound, padded + WINDOW, most + 1, error);
    if (samples < 0)
        return NULL;
    *more = (size_t)samples > most;
    size_t count = (size_t)((double)samples / WT_SAMPLE_RATE / WT_PITCH_PERIOD) + 1;
    GArray *track =
        g_array_set_size(g_array_new(FALSE, TRUE, sizeof(wt_pitch_frame)), (guint)count);
    wt_pitch_frame *frames = &g_array_index(track, wt_pitch_frame, 0);
    WT_AUTO(wt_fft) fft = wt_fft_new(SIZE);
    tracker tools = {.fft = fft};
    set_up(&tools);
    g_autofree void *memory = g_new0(choice, count * CHOICES);
    choice(*choices)[CHOICES] = memory;
    for (size_t frame = 0; frame < count; frame++) {
        float correlation[LONGEST_LAG + 2];
        const float *centre =
            padded + WINDOW + lround((double)frame * WT_PITCH_PERIOD * WT_SAMPLE_RATE);
        frames[frame].level = correlate(&tools, centre, correlation);
        choose_peaks(correlation, choices[frame]);
    }
    follow(choices, frames, count);
    return track;
}
