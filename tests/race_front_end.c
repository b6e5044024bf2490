/* A benchmark of the whole front end: our AVX2 lanes against FFTW's measured plans, alone and in
 * batches. The loops around FFTW are compiled for this very processor. After `./run tests`:
 *
 *     cmake --build build --target race_front_end && build/tests/race_front_end
 */
#include "align/base/random.h"
#include "align/features/transforms.h"

#include <stdio.h>
#include <string.h>
#include <time.h>

enum { BATCH = WT_MOST_FFT_LANES, ROUNDS = 40, BLOCKS = 4, PLANNING_SECONDS = 5 };
enum { ROOM = BATCH * (WT_LARGEST_FFT + 16), LENGTH = BLOCKS * WT_BLOCK + 2 * WT_BLOCK_MARGIN };
typedef enum entrant { OUR_LANES, PLAIN_LEVEL, SINGLE, IN_A_ROW, INTERLEAVED, ENTRANTS } entrant;

static entrant running;
static wt_stft *stft;
static _Alignas(64) float frames[ROOM], bins[ROOM / 2][2];

static size_t row_of_bins(size_t size) {
    return size / 2 + 8; /* so that every row is aligned */
}

static void execute(size_t size) {
    static fftwf_plan plans[ENTRANTS][WT_FFT_POWERS];
    fftwf_plan *plan = &plans[running][g_bit_nth_lsf(size, -1)];
    bool across = running == INTERLEAVED;
    if (!*plan)
        *plan = fftwf_plan_many_dft_r2c(
            1, &(int){(int)size}, running == SINGLE ? 1 : BATCH, frames, NULL, across ? BATCH : 1,
            across ? 1 : (int)size, bins, NULL, across ? BATCH : 1,
            across ? 1 : (int)row_of_bins(size), FFTW_PATIENT | FFTW_DESTROY_INPUT);
    fftwf_execute(*plan);
}

static void put_spectrum(const float *restrict parts, size_t count, wt_spectrum_form form,
                         float *restrict spectrum) {
    for (size_t i = 0; i < count; i++) {
        float real = parts[2 * i], imaginary = parts[2 * i + 1];
        float power = real * real + imaginary * imaginary;
        if (form == WT_COMPLEX_PARTS) {
            spectrum[i] = real;
            spectrum[count + i] = imaginary;
        } else {
            spectrum[i] = form == WT_POWERS ? power : sqrtf(sqrtf(power));
        }
    }
}

/* Frames are asked for in order, so the first of a batch transforms those that follow too. */
static void transform_rows(const wt_fft_plan *plan, const float *signal, wt_fft_work *work,
                           wt_spectrum_form form, float *spectrum) {
    (void)work;
    size_t size = plan->size, hop = stft->job.hop, batch = running == SINGLE ? 1 : BATCH;
    size_t frame = stft->first + (size_t)(signal - stft->signal) / hop,
           lead = stft->job.with_previous;
    static size_t first;
    if (frame < first || frame >= first + batch || frame == 0) {
        first = frame;
        for (size_t row = 0; row < batch; row++) {
            const float *from = stft->job.samples + (frame + row) * hop - (lead * hop + size / 2);
            for (size_t i = 0; frame + row < stft->job.frames + lead && i < size; i++)
                frames[row * size + i] = from[i] * plan->window[i];
        }
        execute(size);
    }
    put_spectrum(bins[(frame - first) * row_of_bins(size)], size / 2 + 1, form, spectrum);
}

static void transform_lanes(const wt_fft_plan *plan, const float *signal, wt_fft_work *work,
                            wt_spectrum_form form, float *spectrum) {
    (void)work;
    for (size_t i = 0; i < plan->size; i++)
#pragma omp simd
        for (size_t lane = 0; lane < BATCH; lane++)
            frames[i * BATCH + lane] = signal[i * BATCH + lane] * plan->window[i];
    execute(plan->size);
    put_spectrum(bins[0], (plan->size / 2 + 1) * BATCH, form, spectrum);
}

/* Processor seconds for what wt_analyze measures. `mean` is of the levels, as a check. */
static double measure(wt_transform transform, const float *samples, const wt_bands *bands,
                      double *mean) {
    static float scratch[WT_BLOCK];
    static uint16_t levels[WT_BLOCK / WT_PITCH_HOP * WT_PITCH_BINS];
    wt_tuning_vote votes[WT_BLOCK / WT_TUNING_HOP];
    clock_t start = clock();
    for (size_t i = 0; i < BLOCKS; i++) {
        wt_block block = {samples + WT_BLOCK_MARGIN + i * WT_BLOCK, WT_BLOCK, stft};
        if (transform == WT_PITCH_SPECTRUM || transform == WT_CONSTANT_Q)
            wt_measure_flux(&block, WT_FLUX_HOP, scratch);
        if (transform == WT_PITCH_SPECTRUM) {
            wt_measure_tuning(&block, votes);
            wt_measure_pitch_spectrum(&block, wt_front_end_of(WT_PITCH_SPECTRUM), bands, levels);
        } else if (transform == WT_PITCH_CLASSES) {
            wt_measure_pitch_classes(&block, levels);
        } else {
            wt_measure_constant_q(&block, transform == WT_CONSTANT_Q ? WT_PAPER_BINS : WT_WIDE_BINS,
                                  scratch, levels);
        }
    }
    double seconds = (double)(clock() - start) / CLOCKS_PER_SEC;
    *mean = 0;
    for (size_t i = 0; i < 1000; i++)
        *mean += levels[i] / 1000.0;
    return seconds;
}

int main(void) {
    static const char *const NAMES[WT_TRANSFORMS] = {"constant-q", "pitch-spectrum",
                                                     "wide-constant-q", "pitch-classes"};
    static float samples[LENGTH];
    static wt_bands bands;
    g_autoptr(gsl_rng) random = wt_random_stream(1, "noise");
    for (size_t i = 0; i < LENGTH; i++)
        samples[i] = (float)gsl_ran_flat(random, -0.5, 0.5);
    wt_make_pitch_bands(WT_PITCH_WINDOW, 0, &bands);
    wt_fft_kernels kernels[ENTRANTS] = {wt_fft_kernels_avx2, wt_fft_kernels_plain,
                                        wt_fft_kernels_plain, wt_fft_kernels_plain,
                                        wt_fft_kernels_avx2};
    kernels[SINGLE].transform = kernels[IN_A_ROW].transform = transform_rows;
    kernels[INTERLEAVED].transform = transform_lanes;
    kernels[SINGLE].take_logarithms = kernels[IN_A_ROW].take_logarithms =
        wt_fft_kernels_avx2.take_logarithms;
    g_setenv("WARPTUNE_CPU", "plain", TRUE);
    stft = wt_stft_new();
    stft->level = WT_CPU_AVX2; /* for halving */
    fftwf_set_timelimit(PLANNING_SECONDS);
    puts("time as a ratio to our lanes': estimated plan, measured, batch in a row, interleaved");
    for (int transform = 0; transform < WT_TRANSFORMS; transform++) {
        double best[ENTRANTS], means[ENTRANTS];
        for (int round = 0; round < ROUNDS * ENTRANTS; round++) {
            running = (entrant)(round % ENTRANTS);
            stft->kernels = &kernels[running];
            double seconds = measure((wt_transform)transform, samples, &bands, &means[running]);
            best[running] = round < ENTRANTS ? seconds : fmin(best[running], seconds);
        }
        printf("%-16s", NAMES[transform]);
        for (int i = PLAIN_LEVEL; i < ENTRANTS; i++)
            printf(" %5.2f%s", best[i] / best[OUR_LANES],
                   fabs(means[i] - means[OUR_LANES]) < 1 ? "" : " (wrong)");
        putchar('\n');
    }
    return 0;
}
