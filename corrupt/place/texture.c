#include "corrupt/place/texture.h"

#include "align/base/vectorized.h"

#include <string.h>

enum { WIDTH = WT_PLACE_BAND_WIDTH, FRAME_STEP = 2 };
enum { DEPTH = 70, HISTOGRAM = 2 * DEPTH }; /* decibels on either side of 0 */

static const float LEVEL_SHARES[WT_LEVEL_QUANTILES] = {0.1F, 0.3F, 0.5F, 0.7F, 0.9F};
static const float CHANGE_SHARES[WT_CHANGE_QUANTILES] = {0.5F, 0.75F, 0.9F, 0.97F};

wt_sequence *wt_powers_of(const wt_analysis *analysis, double from, double until) {
    double period = wt_analysis_period(analysis);
    size_t end = (size_t)CLAMP(until / period, 1, (double)wt_analysis_frames(analysis)),
           first = (size_t)CLAMP(from / period, 0, (double)end - 1);
    wt_sequence *powers = wt_sequence_new((end - first - 1) / FRAME_STEP + 1, WT_PITCH_BINS);
    for (size_t i = 0; i < powers->frames; i++) {
        const uint16_t *levels = wt_analysis_frame(analysis, first + i * FRAME_STEP);
        for (size_t bin = 0; bin < WT_PITCH_BINS; bin++) {
            float magnitude = wt_magnitude(levels[bin], -WT_LOWEST_DB * WT_LEVELS_PER_DB);
            wt_sequence_frame(powers, i)[bin] = magnitude * magnitude + 1e-20F;
        }
    }
    return powers;
}

double wt_band_power(const wt_sequence *powers, const wt_sequence *weights, int band) {
    double sum = 0, total = 1e-9;
    for (size_t i = 0; i < (weights ? MIN(powers->frames, weights->frames) : powers->frames); i++) {
        for (int bin = band * WIDTH; bin < (band + 1) * WIDTH; bin++) {
            double weight = weights ? wt_sequence_frame(weights, i)[bin] : 1;
            sum += weight * wt_sequence_frame(powers, i)[bin];
            total += weight;
        }
    }
    return sum / total;
}

wt_sequence *wt_find_rests(const wt_sequence *powers) {
    /* Frames: for which a pedal may hold a note, and by which a first alignment may be off. */
    enum { BEFORE = 48, AFTER = 8, STEP = 4 };
    const double WEAK = 0.1; /* of the band's mean */
    wt_sequence *rests = wt_sequence_new(powers->frames, WT_PITCH_BINS);
    for (int band = 0; band < WT_PLACE_BANDS; band++) {
        float weak = (float)(WEAK * wt_band_power(powers, NULL, band)) + 1e-20F;
        for (size_t i = 0; i < powers->frames; i++) {
            for (int bin = band * WIDTH; bin < (band + 1) * WIDTH; bin++) {
                float most = 0;
                for (size_t near = i - MIN(i, BEFORE); near <= MIN(i + AFTER, powers->frames - 1);
                     near += STEP)
                    most = MAX(most, wt_sequence_frame(powers, near)[bin]);
                wt_sequence_frame(rests, i)[bin] = 1 / (1 + most / weak * (most / weak));
            }
        }
    }
    return rests;
}

/* Within 0.03 dB, from the bits of the float. */
WT_INLINED float decibels(float power) {
    const float SCALE = 1 << 23;
    int32_t bits = 0;
    memcpy(&bits, &power, sizeof bits);
    float fraction = (float)(bits & 0x7FFFFF) / SCALE;
    return 3.0103F * ((float)bits / SCALE - 127 + 0.3466F * fraction * (1 - fraction));
}

WT_INLINED float interfere(float first, float second, float cosine) {
    return first + second + 2 * sqrtf(first * second) * cosine;
}

WT_INLINED void mix_band(const wt_mixture *mixture, int band, size_t frame, float *restrict out) {
    const float *gains = mixture->gains[band], *in[WT_MIXED_SOUNDS];
    size_t first = frame * WT_PITCH_BINS + (size_t)band * WIDTH;
    for (int sound = 0; sound < WT_MIXED_SOUNDS; sound++)
        in[sound] = mixture->sounds[sound]->values + first;
    const float *room = mixture->room_phase->values + first,
                *noise = mixture->noise_phase->values + first;
    for (int bin = 0; bin < WIDTH; bin++)
        out[bin] = decibels(
            interfere(interfere(gains[WT_DIRECT] * in[WT_DIRECT][bin],
                                gains[WT_REVERBERANT] * in[WT_REVERBERANT][bin], room[bin]),
                      gains[WT_STEADY_NOISE] * in[WT_STEADY_NOISE][bin] +
                          gains[WT_OTHER_NOISE] * in[WT_OTHER_NOISE][bin],
                      noise[bin]));
}

typedef int histogram[HISTOGRAM];

WT_INLINED void count(int *counts, float value) {
    int cell = (int)(value + DEPTH);
    counts[CLAMP(cell, 0, HISTOGRAM - 1)]++;
}

static void find_quantiles(const int *counts, const float *shares, size_t wanted, float *values) {
    int total = 0, below = 0, cell = 0;
    for (int i = 0; i < HISTOGRAM; i++)
        total += counts[i];
    for (size_t k = 0; k < wanted; k++) {
        float rank = shares[k] * (float)total;
        while ((float)(below + counts[cell]) < rank)
            below += counts[cell++];
        values[k] = total ? (float)(cell - DEPTH) + (rank - (float)below) / (float)counts[cell] : 0;
    }
}

WT_VECTORIZED void wt_band_levels(const wt_mixture *mixture, int band,
                                  float levels[WT_LEVEL_QUANTILES]) {
    enum { STEP = 5 }; /* frames that hardly overlap */
    histogram counts = {0};
    for (size_t i = 0; i < mixture->sounds[0]->frames; i += STEP) {
        float cells[WIDTH];
        mix_band(mixture, band, i, cells);
        for (int bin = 0; bin < WIDTH; bin++)
            count(counts, cells[bin]);
    }
    find_quantiles(counts, LEVEL_SHARES, WT_LEVEL_QUANTILES, levels);
}

/* Only strong cells count, as noise and leakage hide what the others do. */
static void measure_changes(const wt_sequence *levels, const double *weights, wt_texture *texture) {
    const float STRONG = 6;    /* decibels above the band's mean */
    const double FAINT = 0.01; /* of the music: a band with less has to rise further */
    histogram counts[2][WT_CHANGE_LAGS] = {0};
    for (size_t bin = 0; bin < WT_PITCH_BINS; bin++) {
        float strong = STRONG + decibels((float)(1 + FAINT / (weights[bin / WIDTH] + 1e-9)));
        for (size_t i = 0; i < levels->frames; i++) {
            float level = wt_sequence_frame(levels, i)[bin];
            for (size_t k = 0, lag = 1; level > strong && k < WT_CHANGE_LAGS; k++, lag *= 2) {
                if (i >= lag)
                    count(counts[0][k], level - wt_sequence_frame(levels, i - lag)[bin]);
                if (i + lag < levels->frames)
                    count(counts[1][k], level - wt_sequence_frame(levels, i + lag)[bin]);
            }
        }
    }
    for (int later = 0; later < 2; later++)
        for (int k = 0; k < WT_CHANGE_LAGS; k++)
            find_quantiles(counts[later][k], CHANGE_SHARES, WT_CHANGE_QUANTILES,
                           texture->changes[later][k]);
}

/* Of the top two octaves, where a click stands out most. */
static float measure_flicker(const wt_sequence *levels) {
    enum { BINS = 2 * WT_OCTAVE, LAG = 2 };
    double squares = 0;
    for (size_t i = LAG; i < levels->frames; i++) {
        double change = 0;
        for (size_t bin = WT_PITCH_BINS - BINS; bin < WT_PITCH_BINS; bin++)
            change += wt_sequence_frame(levels, i)[bin] - wt_sequence_frame(levels, i - LAG)[bin];
        squares += fabs(change) / BINS;
    }
    return (float)(squares / (double)levels->frames);
}

WT_VECTORIZED wt_texture wt_texture_of(const wt_mixture *mixture,
                                       const double weights[WT_PLACE_BANDS]) {
    WT_AUTO(wt_sequence) levels = wt_sequence_new(mixture->sounds[0]->frames, WT_PITCH_BINS);
    for (size_t i = 0; i < levels->frames; i++)
        for (int band = 0; band < WT_PLACE_BANDS; band++)
            mix_band(mixture, band, i, wt_sequence_frame(levels, i) + (size_t)band * WIDTH);
    wt_texture texture = {.flicker = measure_flicker(levels)};
    for (int band = 0; band < WT_PLACE_BANDS; band++)
        wt_band_levels(mixture, band, texture.levels[band]);
    measure_changes(levels, weights, &texture);
    return texture;
}
