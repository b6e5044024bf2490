#include "corrupt/place/filters.h"

#include "align/features/fft/real_fft.h"
#include "corrupt/noise.h"

#include <math.h>
#include <string.h>
#include <warptune/sound.h>

static void transform(wt_real_fft *fft, const float *samples, size_t count) {
    memcpy(fft->samples, samples, count * sizeof *samples);
    memset(fft->samples + count, 0, (fft->size - count) * sizeof *samples);
    wt_real_fft_forward(fft);
}

/* Overlap and add, from the end, so that it can be done in place. */
bool wt_convolve(GArray *sound, GArray *response, size_t origin) {
    size_t taps = response->len, length = sound->len, size = (size_t)1 << g_bit_storage(2 * taps);
    size_t block = size - taps + 1, bins = size / 2 + 1;
    WT_AUTO(wt_real_fft) fft = wt_real_fft_new(size);
    if (!fft)
        return false;
    transform(fft, wt_samples_of(response), taps);
    g_autofree float *filter = g_memdup2(fft->bins, bins * sizeof *fft->bins);
    float *samples = wt_samples_of(g_array_set_size(sound, (guint)(length + origin)));
    memset(samples + length, 0, origin * sizeof *samples);
    for (size_t blocks = (length + block - 1) / block; blocks-- > 0;) {
        size_t first = blocks * block, count = MIN(block, length - first);
        transform(fft, samples + first, count);
        for (size_t k = 0; k < bins; k++) {
            float real = fft->bins[k][0], imaginary = fft->bins[k][1];
            fft->bins[k][0] = real * filter[2 * k] - imaginary * filter[2 * k + 1];
            fft->bins[k][1] = real * filter[2 * k + 1] + imaginary * filter[2 * k];
        }
        wt_real_fft_backward(fft);
        memset(samples + first, 0, count * sizeof *samples);
        for (size_t i = 0; i < MIN(size, sound->len - first); i++)
            samples[first + i] += fft->samples[i] / (float)size;
    }
    g_array_remove_range(sound, 0, (guint)origin);
    return true;
}

/* Polack's model of a diffuse field: noise under a falling exponential. It starts after a gap that
 * grows with the room, to the 20 to 25 ms that concert halls have. */
bool wt_reverberate(GArray *sound, double seconds, double share, gsl_rng *random) {
    guint gap = 1 + (guint)(fmin(0.012 * seconds, 0.025) * WT_SAMPLE_RATE);
    const double KEPT = 0.75; /* of the time, by which it has fallen by 45 dB */
    g_autoptr(GArray) response = wt_silence(gap + (guint)(KEPT * seconds * WT_SAMPLE_RATE) + 1);
    float *taps = wt_samples_of(response);
    double fall = pow(1e-3, 1 / (seconds * WT_SAMPLE_RATE)),
           level = sqrt(share * (1 - fall * fall));
    for (guint i = gap; i < response->len; i++) {
        taps[i] = (float)gsl_ran_gaussian_ziggurat(random, level);
        level *= fall;
    }
    taps[0] = (float)sqrt(1 - share);
    return wt_convolve(sound, response, 0);
}

/* The curve is sampled, and its impulse response windowed. */
bool wt_equalize(GArray *sound, wt_gain_curve *curve, const void *context) {
    enum { TAPS = 4000 }; /* which resolves 11 Hz */
    WT_AUTO(wt_real_fft) fft = wt_real_fft_new(TAPS);
    if (!fft)
        return false;
    for (size_t k = 1; k <= TAPS / 2; k++)
        fft->bins[k][0] = (float)pow(10, curve(context, (double)k * WT_SAMPLE_RATE / TAPS) / 20);
    wt_real_fft_backward(fft);
    g_autoptr(GArray) response = wt_silence(TAPS);
    for (size_t i = 0; i < TAPS; i++)
        wt_samples_of(response)[i] = fft->samples[(i + TAPS / 2) % TAPS] *
                                     (float)(pow(sin(G_PI * (double)i / TAPS), 2) / TAPS);
    return wt_convolve(sound, response, TAPS / 2);
}
