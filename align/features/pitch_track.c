#include "align/features/pitch_track.h"

#include "align/features/analysis.h"
#include "align/features/fft/stft.h"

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
    wt_stft *stft;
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

/* Puts a frame, less its mean, in a lane of the signal. Returns its level. */
static float load_frame(const tracker *tools, const float *centre, size_t lane) {
    size_t lanes = tools->stft->kernels->lanes;
    const float *samples = centre - WINDOW / 2;
    float mean = 0, energy = 0;
    for (size_t i = 0; i < WINDOW; i++)
        mean += samples[i] * tools->window[i] * 2 / WINDOW;
    for (size_t i = 0; i < WINDOW; i++) {
        float value = (samples[i] - mean) * tools->window[i];
        tools->stft->signal[i * lanes + lane] = value;
        energy += value * value;
    }
    return sqrtf(energy / (0.375F * WINDOW));
}

/* The autocorrelation of every lane's frame, interleaved. With a compressed spectrum, so that one
 * strong harmonic does not decide it. */
static const float *correlate(const tracker *tools) {
    wt_stft *stft = tools->stft;
    const wt_fft_plan *plan = wt_fft_plan_of(SIZE, WT_RECTANGULAR);
    size_t lanes = stft->kernels->lanes;
    float *signal = stft->signal, *spectrum = stft->spectra[0];
    stft->kernels->transform(plan, signal, &stft->work, WT_POWERS, spectrum);
    for (size_t bin = 0; bin <= SIZE / 2; bin++)
        for (size_t lane = 0; lane < lanes; lane++)
            signal[bin * lanes + lane] = signal[(SIZE - bin) % SIZE * lanes + lane] =
                tools->weights[bin] * sqrtf(spectrum[bin * lanes + lane]);
    stft->kernels->transform(plan, signal, &stft->work, WT_COMPLEX_PARTS, spectrum);
    return spectrum;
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

/* Measures `count` frames from number `first`, at most one for each lane. */
static void measure_batch(const tracker *tools, const float *samples, size_t first, size_t count,
                          wt_pitch_frame *frames, choice (*choices)[CHOICES]) {
    size_t lanes = tools->stft->kernels->lanes;
    memset(tools->stft->signal, 0, SIZE * lanes * sizeof *tools->stft->signal);
    for (size_t lane = 0; lane < count; lane++) {
        long centre = lround((double)(first + lane) * WT_PITCH_PERIOD * WT_SAMPLE_RATE);
        frames[first + lane].level = load_frame(tools, samples + centre, lane);
    }
    const float *batch = correlate(tools);
    for (size_t lane = 0; lane < count; lane++) {
        float correlation[LONGEST_LAG + 2];
        for (size_t lag = 0; lag < LONGEST_LAG + 2; lag++)
            correlation[lag] =
                batch[lag * lanes + lane] / (batch[lane] + 1e-20F) / tools->taper[lag];
        choose_peaks(correlation, choices[first + lane]);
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
    WT_AUTO(wt_stft) stft = wt_stft_new();
    if (!stft)
        wt_fail(error, "not enough memory to track pitch");
    if (samples < 0 || !stft)
        return NULL;
    *more = (size_t)samples > most;
    size_t count = (size_t)((double)samples / WT_SAMPLE_RATE / WT_PITCH_PERIOD) + 1;
    GArray *track =
        g_array_set_size(g_array_new(FALSE, TRUE, sizeof(wt_pitch_frame)), (guint)count);
    wt_pitch_frame *frames = &g_array_index(track, wt_pitch_frame, 0);
    tracker tools = {.stft = stft};
    set_up(&tools);
    g_autofree void *memory = g_new0(choice, count * CHOICES);
    choice(*choices)[CHOICES] = memory;
    for (size_t first = 0, lanes = stft->kernels->lanes; first < count; first += lanes)
        measure_batch(&tools, padded + WINDOW, first, MIN(lanes, count - first), frames, choices);
    follow(choices, frames, count);
    return track;
}
