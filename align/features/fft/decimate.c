#include "align/features/fft/decimate.h"

#include <glib.h>
#include <math.h>

enum { STAGES = 3, LONGEST_REACH = 46 };
/* Where the odd samples start, after the even ones. */
enum { ODD_SAMPLES = WT_MOST_DECIMATED / 2 + WT_DECIMATOR_MARGIN };
G_STATIC_ASSERT(2 * sizeof(float) * ODD_SAMPLES <= sizeof((wt_stft *)NULL)->signal);

static const double KAISER_BETA = 11.4927; /* for 113 dB */

/* The first two filters are short, as they need only keep aliases out of the last one's band. That
 * one has the response of soxr's default filter to within 3e-6, as stored baselines, indexes and
 * models were made with it, and it shapes the highest constant-Q bins. */
static const struct {
    double cutoff; /* cycles for each sample of the input */
    int reach;     /* even */
    size_t margin; /* of the output: what the next stage reads */
} DESIGNS[STAGES] = {
    {0.25, 10, 2272}, {0.25, 14, 1120}, {0.209534, LONGEST_REACH, WT_DECIMATED_MARGIN}};

static struct {
    wt_tap taps[2 * LONGEST_REACH + 1];
    size_t count;
} filters[STAGES];

/* I0(x) is the sum of ((x / 2)^k / k!)^2. */
static double bessel_i0(double x) {
    double sum = 1, term = 1;
    for (int k = 1; term > 1e-6; k++) {
        term *= x / 2 / k;
        sum += term * term;
    }
    return sum;
}

/* Sinc functions under a Kaiser window. With a cutoff of 1/4, every other tap is zero. */
static gpointer design_filters(gpointer unused) {
    for (int stage = 0; stage < STAGES; stage++) {
        int reach = DESIGNS[stage].reach;
        for (int lag = -reach; lag <= reach; lag++) {
            double cutoff = DESIGNS[stage].cutoff, position = lag / (reach + 0.5);
            double sinc = lag ? sin(2 * G_PI * cutoff * lag) / (G_PI * lag) : 2 * cutoff;
            double window =
                bessel_i0(KAISER_BETA * sqrt(1 - position * position)) / bessel_i0(KAISER_BETA);
            size_t place = (size_t)reach + (size_t)lag;
            if (fabs(sinc) > 1e-12)
                filters[stage].taps[filters[stage].count++] =
                    (wt_tap){place % 2 * ODD_SAMPLES + place / 2, (float)(sinc * window)};
        }
    }
    return unused;
}

static void split_phases(const float *restrict samples, size_t pairs, float *restrict phases) {
    for (size_t i = 0; i < pairs; i++) {
        phases[i] = samples[2 * i];
        phases[ODD_SAMPLES + i] = samples[2 * i + 1];
    }
}

const float *wt_decimate(wt_stft *stft, const float *samples, size_t count, float *scratch) {
    static GOnce once = G_ONCE_INIT;
    g_once(&once, design_filters, NULL);
    for (int stage = 0; stage < STAGES; stage++) {
        count /= 2;
        size_t margin = DESIGNS[stage].margin, reach = (size_t)DESIGNS[stage].reach,
               outputs = count + 2 * margin;
        split_phases(samples - (2 * margin + reach), outputs + reach, stft->signal);
        stft->kernels->filter(filters[stage].taps, filters[stage].count, stft->signal, outputs,
                              scratch);
        samples = scratch + margin;
    }
    return samples;
}
