/* The constant-Q transform, as products of a spectrum with sparse kernels (Brown and Puckette). */
#include "align/features/fft.h"
#include "align/features/transforms.h"

#include <complex.h>
#include <soxr.h>
#include <string.h>

/* The paper's bins lie under 1 kHz, so an eighth of the rate is enough for them, and higher ones
 * use the full rate. The lowest of each kind fits the FFT. */
enum { DECIMATION = 8, SIZE = 1024, BINS = SIZE / 2 + 1 };
static const float NEGLIGIBLE = 0.001F; /* of a kernel's peak */

typedef struct kernel {
    int first, last;
    float real[BINS], imaginary[BINS];
} kernel;

static kernel kernels[WT_WIDE_BINS];

/* A Hann-windowed complex sinusoid of unit energy, in two real transforms. */
static void make_kernel(wt_fft *fft, int note, double decimation, kernel *out) {
    double frequency = wt_note_frequency(note) * decimation / WT_SAMPLE_RATE;
    double length = 1 / (exp2(1.0 / WT_OCTAVE) - 1) / frequency;
    float complex spectrum[BINS] = {0};
    for (int part = 0; part < 2; part++) {
        for (int i = 0; i < SIZE; i++) {
            double time = i - SIZE / 2.0,
                   window = fabs(time) < length / 2 ? pow(cos(G_PI * time / length), 2) : 0;
            fft->input[i] = (float)(window / sqrt(0.375 * length * DECIMATION / decimation) / SIZE *
                                    cos(2 * G_PI * frequency * time - part * G_PI_2));
        }
        wt_fft_run(fft);
        for (int i = 0; i < BINS; i++)
            spectrum[i] += (part ? I : 1) * (fft->spectrum[i][0] + I * fft->spectrum[i][1]);
    }
    float peak = cabsf(spectrum[lround(frequency * SIZE)]);
    out->first = BINS;
    for (int i = 0; i < BINS; i++) {
        out->real[i] = crealf(spectrum[i]);
        out->imaginary[i] = -cimagf(spectrum[i]);
        if (cabsf(spectrum[i]) > NEGLIGIBLE * peak) {
            out->first = MIN(out->first, i);
            out->last = i;
        }
    }
}

static gpointer make_kernels(gpointer fft) {
    for (int bin = 0; bin < WT_WIDE_BINS; bin++)
        make_kernel(fft, WT_PAPER_FIRST_NOTE + bin, bin < WT_PAPER_BINS ? DECIMATION : 1,
                    &kernels[bin]);
    return NULL;
}

static uint16_t apply_kernel(const kernel *filter, const wt_fft *fft) {
    float real = 0, imaginary = 0;
    for (int i = filter->first; i <= filter->last; i++) {
        real += fft->spectrum[i][0] * filter->real[i] - fft->spectrum[i][1] * filter->imaginary[i];
        imaginary +=
            fft->spectrum[i][0] * filter->imaginary[i] + fft->spectrum[i][1] * filter->real[i];
    }
    return wt_level(real * real + imaginary * imaginary);
}

void wt_append_constant_q(wt_analysis *analysis, const float *chunk, size_t count) {
    static GOnce once = G_ONCE_INIT;
    WT_AUTO(wt_fft) fft = wt_fft_new(SIZE);
    g_once(&once, make_kernels, fft);
    size_t padded = count + 2 * (size_t)WT_CHUNK_MARGIN, length = padded / DECIMATION;
    g_autofree float *slow = g_new0(float, length);
    soxr_oneshot(DECIMATION, 1, 1, chunk - WT_CHUNK_MARGIN, padded, NULL, slow, length, NULL, NULL,
                 NULL, NULL);
    for (size_t centre = 0; centre < count; centre += WT_PAPER_HOP) {
        const float *low = slow + (centre + WT_CHUNK_MARGIN) / DECIMATION;
        uint16_t frame[WT_WIDE_BINS];
        for (size_t bin = 0; bin < analysis->bins; bin++) {
            if (bin % WT_PAPER_BINS == 0) {
                memcpy(fft->input, (bin ? chunk + centre : low) - SIZE / 2, SIZE * sizeof *slow);
                wt_fft_run(fft);
            }
            frame[bin] = apply_kernel(&kernels[bin], fft);
        }
        g_array_append_vals(analysis->levels, frame, (guint)analysis->bins);
    }
}
