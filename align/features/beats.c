#include "align/features/beats.h"

#include "align/features/sequence.h"
#include "align/media/midi/bars.h"

#include <stdlib.h>

enum { HOP = 512, FLUX_FRAMES = HOP / WT_FLUX_HOP };
static const double PERIOD = (double)HOP / WT_SAMPLE_RATE;
static const double SLOWEST_BPM = 30, FASTEST_BPM = 320, TIGHTNESS = 100;

/* For a feature matrix, which has no flux: the rise of its own levels. */
static float level_rise(const wt_analysis *analysis, size_t frame) {
    float rise = 0;
    for (size_t bin = 0; frame > 0 && frame < wt_analysis_frames(analysis) && bin < analysis->bins;
         bin++)
        rise += (float)MAX(wt_analysis_frame(analysis, frame)[bin] -
                               wt_analysis_frame(analysis, frame - 1)[bin],
                           0);
    return rise;
}

static wt_sequence *onset_strength(const wt_analysis *analysis) {
    wt_sequence *strength = wt_sequence_new((size_t)(analysis->duration / PERIOD) + 1, 1);
    for (size_t i = 0; i < analysis->flux->len; i++) {
        size_t frame = MIN((i + FLUX_FRAMES / 2) / FLUX_FRAMES, strength->frames - 1);
        strength->values[frame] += g_array_index(analysis->flux, float, i);
    }
    for (size_t i = 0; analysis->flux->len == 0 && i < strength->frames; i++)
        strength->values[i] = level_rise(analysis, i * HOP / (size_t)analysis->hop);
    wt_sequence_zscore(strength);
    return strength;
}

/* The strongest lag of the autocorrelation, under a prior an octave wide. */
static size_t beat_period(const wt_sequence *strength, double expected_bpm) {
    size_t best = (size_t)lround(60 / expected_bpm / PERIOD);
    double best_score = 0;
    for (size_t lag = (size_t)ceil(60 / FASTEST_BPM / PERIOD);
         (double)lag < 60 / SLOWEST_BPM / PERIOD && lag < strength->frames; lag++) {
        double octaves = log2(60 / ((double)lag * PERIOD) / expected_bpm);
        double score = wt_dot(strength->values, strength->values + lag, strength->frames - lag) *
                       exp(-0.5 * octaves * octaves);
        if (score > best_score) {
            best_score = score;
            best = lag;
        }
    }
    return best;
}

GArray *wt_track_beats(const wt_analysis *analysis, double *bpm) {
    WT_AUTO(wt_sequence) strength = onset_strength(analysis);
    size_t period = beat_period(strength, *bpm), frames = strength->frames;
    *bpm = 60 / ((double)period * PERIOD);
    g_autofree double *strain = g_new0(double, 2 * period + 1);
    for (size_t gap = 1; gap <= 2 * period; gap++)
        strain[gap] = TIGHTNESS * pow(log((double)gap / (double)period), 2);

    g_autofree double *score = g_new0(double, frames);
    g_autofree size_t *gap_before = g_new0(size_t, frames); /* 0 for the first beat */
    size_t last = frames - 1;
    for (size_t i = 0; i < frames; i++) {
        double best = i < period ? 0 : -HUGE_VAL;
        for (size_t gap = period / 2; gap <= MIN(2 * period, i); gap++) {
            if (score[i - gap] - strain[gap] > best) {
                best = score[i - gap] - strain[gap];
                gap_before[i] = gap;
            }
        }
        score[i] = best + strength->values[i];
    }
    for (size_t i = frames - MIN(period, frames); i < frames; i++)
        if (score[i] > score[last])
            last = i;
    GArray *beats = g_array_new(FALSE, FALSE, sizeof(double));
    for (size_t i = last, gap = 1; gap > 0; gap = gap_before[i], i -= gap)
        g_array_prepend_vals(beats, &(double){(double)i * PERIOD}, 1);
    return beats;
}

GArray *wt_subdivide_beats(const GArray *beats, double bpm) {
    enum { MOST_PARTS = 64 };
    const double *times = (const double *)(void *)beats->data;
    double period = beats->len > 1 ? (times[beats->len - 1] - times[0]) / (beats->len - 1) : 0;
    int parts = 1;
    while (period / parts > 60 / bpm + 1e-6 && parts < MOST_PARTS)
        parts *= 2;
    GArray *finer = g_array_new(FALSE, FALSE, sizeof(double));
    for (guint i = 0; i + 1 < beats->len; i++)
        for (int part = 0; part < parts; part++)
            g_array_append_vals(finer,
                                &(double){times[i] + (times[i + 1] - times[i]) * part / parts}, 1);
    return beats->len ? g_array_append_vals(finer, &times[beats->len - 1], 1) : finer;
}

GArray *wt_written_beats(const wt_midi *midi) {
    size_t count = 0;
    wt_beat *beats = wt_midi_written_beats(midi, &count);
    GArray *times = g_array_new(FALSE, FALSE, sizeof(double));
    for (size_t i = 0; i < count; i++)
        g_array_append_val(times, beats[i].time);
    free(beats);
    return times;
}
