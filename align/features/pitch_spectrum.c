/* Semitone bands of a short-time spectrum. Unlike constant-Q, all bands see an onset at once. */
#include "align/features/transforms.h"

static const double SEMITONE_SHARE = 0.0578; /* of a frequency: ln(2) / 12 */

/* A triangle over FFT bins, out to the next semitones but never narrower than a bin. */
typedef struct band {
    double centre, reach;
    int first, last;
} band;

static band band_of(int window, int bin, double tuning) {
    double centre = wt_note_frequency(WT_PITCH_FIRST_NOTE + bin + tuning) * window / WT_SAMPLE_RATE;
    double reach = fmax(centre * SEMITONE_SHARE, 1);
    return (band){centre, reach, (int)ceil(centre - reach), (int)floor(centre + reach)};
}

static float weight_of(const band *triangle, int fft_bin) {
    return (float)(1 - fabs(fft_bin - triangle->centre) / triangle->reach);
}

void wt_make_pitch_bands(int window, double tuning, wt_bands *bands) {
    bands->count = bands->weight_count = 0;
    for (int bin = 0; bin < WT_PITCH_BINS; bin++) {
        band triangle = band_of(window, bin, tuning);
        float weights[WT_PITCH_WINDOW / 2];
        size_t length = 0;
        for (int i = triangle.first; i <= triangle.last; i++)
            weights[length++] = weight_of(&triangle, i);
        wt_bands_add(bands, (size_t)triangle.first, length, weights);
    }
}

void wt_measure_pitch_spectrum(const wt_block *block, wt_front_end front_end, const wt_bands *bands,
                               uint16_t *levels) {
    wt_stft *stft = block->stft;
    size_t hop = (size_t)wt_pitch_hop(front_end);
    wt_stft_job job = {.plan = wt_fft_plan_of((size_t)wt_pitch_window(front_end), WT_HANN),
                       .form = WT_POWERS,
                       .samples = block->samples,
                       .frames = wt_block_frames(block, hop),
                       .hop = hop};
    for (wt_stft_start(stft, &job); wt_stft_next(stft);) {
        _Alignas(64) float powers[WT_PITCH_BINS * WT_MOST_FFT_LANES];
        stft->kernels->sum_bands(bands, stft->spectrum, powers);
        wt_put_levels(stft, powers, WT_PITCH_BINS, WT_PITCH_BINS, levels);
    }
}

/* The main lobe of the Hann window's power, `distance` FFT bins from a sinusoid. */
static float main_lobe(double distance) {
    return (float)exp(-1.35 * distance * distance);
}

void wt_pitch_spectrum_response(int window, double frequency, float power, float *bins) {
    double hertz_per_bin = (double)WT_SAMPLE_RATE / window, position = frequency / hertz_per_bin;
    /* Only bands near it, in FFT bins or in semitones, can reach it. */
    double below = 69 + WT_OCTAVE * log2(fmax(position - 3, 1) * hertz_per_bin / 440) - 1;
    for (int bin = MAX((int)below - WT_PITCH_FIRST_NOTE, 0); bin < WT_PITCH_BINS; bin++) {
        band triangle = band_of(window, bin, 0);
        if (triangle.first > position + 2)
            break;
        int last = MIN(triangle.last, (int)floor(position + 2));
        for (int i = MAX(triangle.first, (int)ceil(position - 2)); i <= last; i++)
            bins[bin] += power * weight_of(&triangle, i) * main_lobe(i - position);
    }
}
