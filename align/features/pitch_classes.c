/* Harmonic pitch class profiles (Gómez 2006): spectral peaks, folded into thirds of a semitone. */
#include "align/features/fft.h"
#include "align/features/transforms.h"

enum { SIZE = 8192, HARMONICS = 4, ENVELOPE_REACH = 40 };
/* The top stays below the band of sound that was sampled at 8 kHz or more. */
enum { LOWEST = 55 * SIZE / WT_SAMPLE_RATE, HIGHEST = 3500 * SIZE / WT_SAMPLE_RATE };
static const double HARMONIC_DECAY = 0.6;
static const double REACH = 2; /* bins on either side of a peak */

static void add_peak(double frequency, double magnitude, double *classes) {
    for (int harmonic = 1; harmonic <= HARMONICS; harmonic++, magnitude *= HARMONIC_DECAY) {
        double place = WT_CHROMA_BINS * log2(frequency / harmonic / wt_note_frequency(0));
        for (int bin = (int)ceil(place - REACH); bin < place + REACH; bin++) {
            double nearness = 1 - (bin - place) * (bin - place) / (REACH * REACH);
            classes[bin % WT_CHROMA_BINS] += magnitude * nearness * nearness;
        }
    }
}

static void fold_peaks(const float *power, double *classes) {
    float magnitude[HIGHEST + ENVELOPE_REACH + 2];
    double running[G_N_ELEMENTS(magnitude) + 1] = {0};
    for (size_t i = 0; i < G_N_ELEMENTS(magnitude); i++) {
        magnitude[i] = sqrtf(power[i]);
        running[i + 1] = running[i] + magnitude[i];
    }
    for (int i = LOWEST; i < HIGHEST; i++) {
        int from = MAX(i - ENVELOPE_REACH, 0), to = i + ENVELOPE_REACH + 1;
        double envelope = (running[to] - running[from]) / (to - from);
        double below = magnitude[i - 1], top = magnitude[i], above = magnitude[i + 1];
        /* Peaks that do not stand out of their surroundings are drums and noise. */
        if (top <= below || top < above || top <= envelope)
            continue;
        double peak = i + 0.5 * (below - above) / (below - 2 * top + above);
        add_peak(peak * WT_SAMPLE_RATE / SIZE, top - envelope, classes);
    }
}

void wt_append_pitch_classes(wt_analysis *analysis, const float *chunk, size_t count) {
    WT_AUTO(wt_fft) fft = wt_fft_new(SIZE);
    for (size_t centre = 0; centre < count; centre += WT_CHROMA_HOP) {
        double classes[WT_CHROMA_BINS] = {0};
        uint16_t frame[WT_CHROMA_BINS];
        fold_peaks(wt_fft_power(fft, chunk + centre), classes);
        for (int bin = 0; bin < WT_CHROMA_BINS; bin++)
            frame[bin] = wt_level((float)(classes[bin] * classes[bin]));
        g_array_append_vals(analysis->levels, frame, WT_CHROMA_BINS);
    }
}
