/* Harmonic pitch class profiles (Gómez 2006): spectral peaks, folded into thirds of a semitone. */
#include "align/features/transforms.h"

enum { SIZE = 8192, HARMONICS = 4, ENVELOPE_REACH = 40 };
/* The top stays below the band of sound that was sampled at 8 kHz or more. */
enum { LOWEST = 55 * SIZE / WT_SAMPLE_RATE, HIGHEST = 3500 * SIZE / WT_SAMPLE_RATE };
static const double HARMONIC_DECAY = 0.6;
static const double REACH = 2; /* bins on either side of a peak */

static void add_peak(double frequency, double magnitude, double *classes) {
    static const double OCTAVES_UP[HARMONICS] = {0, 1, 1.584962500721156, 2}; /* log2 of 1 to 4 */
    double octaves = log2(frequency / wt_note_frequency(0));
    for (int harmonic = 0; harmonic < HARMONICS; harmonic++, magnitude *= HARMONIC_DECAY) {
        double place = WT_CHROMA_BINS * (octaves - OCTAVES_UP[harmonic]);
        for (int bin = (int)ceil(place - REACH); bin < place + REACH; bin++) {
            double nearness = 1 - (bin - place) * (bin - place) / (REACH * REACH);
            classes[bin % WT_CHROMA_BINS] += magnitude * nearness * nearness;
        }
    }
}

static void fold_peaks(const float *power, size_t stride, double *classes) {
    float magnitude[HIGHEST + ENVELOPE_REACH + 2];
    double running[G_N_ELEMENTS(magnitude) + 1] = {0};
    for (size_t i = 0; i < G_N_ELEMENTS(magnitude); i++) {
        magnitude[i] = sqrtf(power[i * stride]);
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

void wt_measure_pitch_classes(const wt_block *block, uint16_t *levels) {
    wt_stft *stft = block->stft;
    wt_stft_job job = {.plan = wt_fft_plan_of(SIZE, WT_HANN),
                       .form = WT_POWERS,
                       .samples = block->samples,
                       .frames = wt_block_frames(block, WT_CHROMA_HOP),
                       .hop = WT_CHROMA_HOP};
    for (wt_stft_start(stft, &job); wt_stft_next(stft);) {
        for (size_t lane = 0; lane < stft->kernels->lanes; lane++) {
            double classes[WT_CHROMA_BINS] = {0};
            uint16_t *frame = levels + wt_stft_frame(stft, lane) * WT_CHROMA_BINS;
            fold_peaks(stft->spectrum + lane, stft->kernels->lanes, classes);
            for (int bin = 0; bin < WT_CHROMA_BINS; bin++)
                frame[bin] = wt_level((float)(classes[bin] * classes[bin]));
        }
    }
}
