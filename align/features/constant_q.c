/* The constant-Q transform, as products of a spectrum with sparse kernels (Brown and Puckette). */
#include "align/features/transforms.h"
#include "align/media/resampling/halving.h"

/* The paper's bins lie under 1 kHz, so an eighth of the rate is enough for them, and higher ones
 * use the full rate. The lowest of each kind fits the FFT. */
enum { SIZE = 1024, BINS = SIZE / 2 + 1 };
G_STATIC_ASSERT(SIZE / 2 <= WT_DECIMATED_MARGIN);

/* The first two filters are short, as they need only keep aliases out of the last one's band. That
 * one has the response of soxr's default filter to within 3e-6, as stored baselines, indexes and
 * models were made with it, and it shapes the highest bins. */
enum { HALVINGS = 3 };
static const double KAISER_BETA = 11.4927; /* for 113 dB */
static const struct {
    double cutoff, edge;
    size_t margin; /* of the output: what the next stage reads */
} STAGES[HALVINGS] = {
    {0.25, 10.5, 2272}, {0.25, 14.5, 1120}, {0.209534, 46.5, WT_DECIMATED_MARGIN}};

static gpointer design_halvers(gpointer halvers) {
    for (int i = 0; i < HALVINGS; i++)
        ((wt_halver *)halvers)[i] = wt_halver_design(STAGES[i].cutoff, STAGES[i].edge, KAISER_BETA);
    return halvers;
}

const float *wt_decimate(wt_cpu_level level, const float *samples, size_t count, float *scratch) {
    static wt_halver halvers[HALVINGS];
    static GOnce once = G_ONCE_INIT;
    g_once(&once, design_halvers, halvers);
    for (int i = 0; i < HALVINGS; i++) {
        size_t margin = STAGES[i].margin;
        count /= 2;
        wt_halve(&halvers[i], level, samples - 2 * margin, count + 2 * margin, scratch);
        samples = scratch + margin;
    }
    return samples;
}

static const double NEGLIGIBLE = 0.001; /* of a kernel's peak */
static const double SIDE_LOBES = 8;     /* cycles in a window, beyond which all is negligible */
static const double HANN_ENERGY = 0.375;

/* The sum of cos(2 pi frequency t) over an odd count of whole t around 0. */
static double dirichlet(double frequency, double count) {
    double denominator = sin(G_PI * frequency);
    return fabs(denominator) < 1e-12 ? count : sin(G_PI * frequency * count) / denominator;
}

/* The spectrum of the window 1/2 + cos(2 pi t / length) / 2, which is real as the window is even.
 */
static double hann_spectrum(double frequency, double length) {
    double count = 2 * floor(length / 2) + 1;
    return dirichlet(frequency, count) / 2 +
           (dirichlet(frequency - 1 / length, count) + dirichlet(frequency + 1 / length, count)) /
               4;
}

/* The spectrum of a Hann-windowed complex sinusoid of unit energy. It is centred in the frame,
 * which turns the sign of every other bin. */
static void add_kernel(int note, double decimation, wt_bands *kernels) {
    double frequency = wt_note_frequency(note) * decimation / WT_SAMPLE_RATE;
    double length = 1 / (exp2(1.0 / WT_OCTAVE) - 1) / frequency;
    double scale = 1 / sqrt(HANN_ENERGY * length * WT_DECIMATION / decimation) / SIZE;
    double peak = hann_spectrum(frequency - round(frequency * SIZE) / SIZE, length);
    float weights[BINS];
    size_t first = BINS, last = 0;
    for (size_t bin = 0; bin < BINS; bin++) {
        double distance = frequency - (double)bin / SIZE;
        double value = fabs(distance) * length < SIDE_LOBES ? hann_spectrum(distance, length) : 0;
        weights[bin] = (float)(bin % 2 ? -scale * value : scale * value);
        if (fabs(value) > NEGLIGIBLE * peak) {
            first = MIN(first, bin);
            last = bin;
        }
    }
    wt_bands_add(kernels, first, last - first + 1, weights + first);
}

static wt_bands low_kernels, high_kernels;

static gpointer make_kernels(gpointer kernels) {
    bool low = kernels == &low_kernels;
    for (int bin = low ? 0 : WT_PAPER_BINS; bin < (low ? WT_PAPER_BINS : WT_WIDE_BINS); bin++)
        add_kernel(WT_PAPER_FIRST_NOTE + bin, low ? WT_DECIMATION : 1, kernels);
    return kernels;
}

static void apply_kernels(wt_stft *stft, const wt_stft_job *job, const wt_bands *kernels,
                          size_t width, uint16_t *levels) {
    size_t lanes = stft->kernels->lanes;
    for (wt_stft_start(stft, job); wt_stft_next(stft);) {
        _Alignas(64) float real[WT_PAPER_BINS * WT_MOST_FFT_LANES],
            imaginary[WT_PAPER_BINS * WT_MOST_FFT_LANES];
        stft->kernels->sum_bands(kernels, stft->spectrum, real);
        stft->kernels->sum_bands(kernels, stft->spectrum + BINS * lanes, imaginary);
        for (size_t i = 0; i < kernels->count * lanes; i++)
            real[i] = real[i] * real[i] + imaginary[i] * imaginary[i];
        wt_put_levels(stft, real, kernels->count, width, levels);
    }
}

void wt_measure_constant_q(const wt_block *block, size_t bins, float *scratch, uint16_t *levels) {
    enum { BATCH = WT_MOST_FFT_LANES * WT_PAPER_HOP };
    static GOnce low = G_ONCE_INIT, high = G_ONCE_INIT;
    wt_stft_job job = {.plan = wt_fft_plan_of(SIZE, WT_RECTANGULAR),
                       .form = WT_COMPLEX_PARTS,
                       .samples = wt_decimate(block->stft->level, block->samples,
                                              wt_block_frames(block, BATCH) * BATCH, scratch),
                       .frames = wt_block_frames(block, WT_PAPER_HOP),
                       .hop = WT_PAPER_HOP / WT_DECIMATION};
    apply_kernels(block->stft, &job, g_once(&low, make_kernels, &low_kernels), bins, levels);
    if (bins == WT_PAPER_BINS)
        return;
    job.samples = block->samples;
    job.hop = WT_PAPER_HOP;
    apply_kernels(block->stft, &job, g_once(&high, make_kernels, &high_kernels), bins,
                  levels + WT_PAPER_BINS);
}
