/* Semitone bands of a short-time spectrum. Unlike constant-Q, all bands see an onset at once. */
#include "align/features/fft.h"
#include "align/features/transforms.h"

static const double HERTZ_PER_BIN = (double)WT_SAMPLE_RATE / WT_PITCH_WINDOW;

/* A triangle over FFT bins, out to the next semitones but never narrower than a bin. */
typedef struct band {
    double centre, reach;
    int first, last;
} band;

static band band_of(int bin, double tuning) {
    double centre = wt_note_frequency(WT_PITCH_FIRST_NOTE + bin + tuning) / HERTZ_PER_BIN;
    double reach = fmax(centre * 0.0578, 1);
    return (band){centre, reach, (int)ceil(centre - reach), (int)floor(centre + reach)};
}

static float weight_of(const band *triangle, int fft_bin) {
    return (float)(1 - fabs(fft_bin - triangle->centre) / triangle->reach);
}

void wt_append_pitch_spectrum(wt_analysis *analysis, const float *chunk, size_t count) {
    WT_AUTO(wt_fft) fft = wt_fft_new(WT_PITCH_WINDOW);
    band bands[WT_PITCH_BINS];
    g_autoptr(GArray) weights = g_array_new(FALSE, FALSE, sizeof(float));
    for (int bin = 0; bin < WT_PITCH_BINS; bin++) {
        bands[bin] = band_of(bin, analysis->tuning);
        for (int i = bands[bin].first; i <= bands[bin].last; i++)
            g_array_append_vals(weights, &(float){weight_of(&bands[bin], i)}, 1);
    }
    for (size_t centre = 0; centre < count; centre += WT_PITCH_HOP) {
        const float *power = wt_fft_power(fft, chunk + centre),
                    *weight = &g_array_index(weights, float, 0);
        uint16_t frame[WT_PITCH_BINS];
        for (int bin = 0; bin < WT_PITCH_BINS; bin++) {
            float sum = 0;
            for (int i = bands[bin].first; i <= bands[bin].last; i++)
                sum += *weight++ * power[i];
            frame[bin] = wt_level(sum);
        }
        g_array_append_vals(analysis->levels, frame, WT_PITCH_BINS);
    }
}

/* The main lobe of the Hann window's power, `distance` FFT bins from a sinusoid. */
static float main_lobe(double distance) {
    return (float)exp(-1.35 * distance * distance);
}

void wt_pitch_spectrum_response(double frequency, float power, float *bins) {
    double position = frequency / HERTZ_PER_BIN;
    /* Only bands near it, in FFT bins or in semitones, can reach it. */
    double below = 69 + WT_OCTAVE * log2(fmax(position - 3, 1) * HERTZ_PER_BIN / 440) - 1;
    for (int bin = MAX((int)below - WT_PITCH_FIRST_NOTE, 0); bin < WT_PITCH_BINS; bin++) {
        band triangle = band_of(bin, 0);
        if (triangle.first > position + 2)
            break;
        int last = MIN(triangle.last, (int)floor(position + 2));
        for (int i = MAX(triangle.first, (int)ceil(position - 2)); i <= last; i++)
            bins[bin] += power * weight_of(&triangle, i) * main_lobe(i - position);
    }
}

double wt_estimate_tuning(const float *chunk, size_t count) {
    enum {
        SIZE = 8192,
        LOWEST = 150 * SIZE / WT_SAMPLE_RATE,
        HIGHEST = 2000 * SIZE / WT_SAMPLE_RATE
    };
    WT_AUTO(wt_fft) fft = wt_fft_new(SIZE);
    /* The circular mean of the spectral peaks' distances from the nearest semitone. */
    double x = 0, y = 0;
    for (size_t centre = 0; centre < count; centre += SIZE) {
        const float *power = wt_fft_power(fft, chunk + centre);
        for (int i = LOWEST; i < HIGHEST; i++) {
            if (power[i] <= power[i - 1] || power[i] <= power[i + 1] ||
                power[i] < 4 * (power[i - 3] + power[i + 3]))
                continue;
            double below = log(power[i - 1] + 1e-30), top = log(power[i] + 1e-30),
                   above = log(power[i + 1] + 1e-30);
            double peak = i + 0.5 * (below - above) / (below - 2 * top + above - 1e-12);
            double angle = 2 * G_PI * WT_OCTAVE * log2(peak * WT_SAMPLE_RATE / SIZE / 440);
            double weight = pow(power[i], 0.25);
            x += weight * cos(angle);
            y += weight * sin(angle);
        }
    }
    return atan2(y, x) / (2 * G_PI);
}
