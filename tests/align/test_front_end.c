#include "align/base/parallel.h"
#include "align/features/transforms.h"
#include "align/media/resampling/halving.h"
#include "align/media/resampling/resampler.h"
#include "align/media/sound_source.h"
#include "tests/support.h"

#include <complex.h>
#include <pthread.h>
#include <stdatomic.h>

static float *noise(size_t count) {
    g_autoptr(gsl_rng) random = wt_random_stream(1, "noise");
    float *samples = g_new(float, MAX(count, 1));
    for (size_t i = 0; i < count; i++)
        samples[i] = (float)gsl_rng_uniform(random) - 0.5F;
    return samples;
}

static wt_analysis *analyze(const float *samples, size_t count, wt_transform transform,
                            int threads) {
    WT_AUTO(wt_sound) sound = wt_sound_from_samples(samples, count);
    int earlier = wt_use_threads(threads);
    wt_analysis *analysis = wt_analyze(sound, transform, &(wt_error){0});
    wt_use_threads(earlier);
    assert_non_null(analysis);
    return analysis;
}

/* A bin of a Hann-windowed frame, by definition. There is silence outside the samples. */
static double complex direct_bin(const float *samples, size_t count, ptrdiff_t centre, size_t size,
                                 size_t bin) {
    double complex sum = 0, turn = cexp(2 * G_PI * I / (double)size), phase = 1,
                   step = cexp(-2 * G_PI * I * (double)bin / (double)size), wave = 1;
    for (ptrdiff_t i = 0, at = centre - (ptrdiff_t)size / 2; i < (ptrdiff_t)size; i++, at++) {
        sum += at >= 0 && at < (ptrdiff_t)count ? samples[at] * (1 - creal(phase)) * wave : 0;
        phase *= turn;
        wave *= step;
    }
    return sum * 2 / (double)size;
}

/* A test that runs at each level that the processor has. */
#define TEST_AT_EACH_LEVEL(name)                                                                   \
    static void name##_at(wt_cpu_level cpu);                                                       \
    TEST(name) {                                                                                   \
        for (wt_cpu_level cpu = WT_CPU_PLAIN; cpu <= WT_CPU_NEON; cpu++)                           \
            if (wt_cpu_has(cpu) && g_setenv("WARPTUNE_CPU", wt_cpu_name(cpu), TRUE))               \
                name##_at(cpu);                                                                    \
        g_unsetenv("WARPTUNE_CPU");                                                                \
    }                                                                                              \
    static void name##_at(wt_cpu_level cpu __attribute__((unused)))

TEST_AT_EACH_LEVEL(every_size_of_transform_matches_the_definition) {
    enum { LENGTH = 2 * WT_LARGEST_FFT, HOP = 12 };
    g_autofree float *samples = noise(LENGTH);
    WT_AUTO(wt_stft) stft = wt_stft_new();
    size_t lanes = stft->kernels->lanes;
    for (size_t size = 64; size <= WT_LARGEST_FFT; size *= 2) {
        wt_stft_job job = {
            wt_fft_plan_of(size, WT_HANN), WT_COMPLEX_PARTS, samples + LENGTH / 2, 1, HOP, false};
        wt_stft_start(stft, &job);
        assert_true(wt_stft_next(stft));
        for (size_t bin = 0; bin <= size / 2; bin += bin % (size / 16) ? size / 16 - 1 : 1) {
            size_t lane = bin % lanes;
            double complex expected =
                direct_bin(samples, LENGTH, (ptrdiff_t)(LENGTH / 2 + lane * HOP), size, bin);
            assert_near(stft->spectrum[bin * lanes + lane], creal(expected), 2e-7);
            assert_near(stft->spectrum[(size / 2 + 1 + bin) * lanes + lane], cimag(expected), 2e-7);
        }
        assert_false(wt_stft_next(stft));
    }
}

TEST_AT_EACH_LEVEL(logarithms_are_those_of_wt_level) {
    enum { COUNT = 4000 };
    float powers[COUNT] = {0, HUGE_VALF, 1e-42F};
    uint16_t levels[COUNT];
    for (int i = 3; i < COUNT; i++)
        powers[i] = powf(10, (float)i / 60 - 33);
    WT_AUTO(wt_stft) stft = wt_stft_new();
    stft->kernels->take_logarithms(powers, COUNT, 10 * log10f(2) * WT_LEVELS_PER_DB,
                                   -WT_LOWEST_DB * WT_LEVELS_PER_DB, levels);
    int different = 0;
    for (int i = 0; i < COUNT; i++) {
        assert_near(levels[i], wt_level(powers[i]), 1);
        different += levels[i] != wt_level(powers[i]);
    }
    assert_in_range(different, 0, COUNT / 100);
}

/* Each array is no longer than is promised, so that the sanitizer sees a stray access. */
TEST_AT_EACH_LEVEL(halving_is_a_convolution_with_the_bits_of_plain_c) {
    const wt_halver filters[] = {wt_halver_design(0.25, 20, 7), wt_halver_design(0.2, 46.5, 11)};
    for (size_t count = 1; count < 3 * (size_t)WT_HALVING_CHUNK; count = 2 * count + count % 3) {
        const wt_halver *filter = &filters[count / 3 % 2];
        ptrdiff_t reach = (ptrdiff_t)filter->reach;
        g_autofree float *samples = noise(2 * (count + filter->reach));
        g_autofree float *plain = g_new(float, count);
        wt_halve(filter, WT_CPU_PLAIN, samples + reach, count, plain);
        for (size_t i = 0; i < count; i++) {
            double sum = 0;
            for (ptrdiff_t lag = -reach; lag <= reach; lag++)
                sum += (double)filter->weights[labs(lag)] * (samples + 2 * i)[reach + lag];
            assert_near(plain[i], sum, 3e-7);
        }
        wt_halve(filter, cpu, samples + reach, count, samples);
        assert_memory_equal(samples, plain, count * sizeof *plain);
    }
}

/* Stored baselines, indexes and models depend on this response, skirt and all. */
TEST_AT_EACH_LEVEL(the_decimator_keeps_its_response_and_its_phase) {
    static const double GAINS[][2] = {{65, 1},           {915.2, 1},        {1022.8, 0.98451},
                                      {1130.5, 0.64812}, {1238.2, 0.09518}, {1380, 0},
                                      {1800, 0},         {4400, 0},         {10000, 0}};
    enum { COUNT = 512, LENGTH = COUNT + 2 * WT_BLOCK_MARGIN };
    g_autofree float *samples = g_new(float, LENGTH);
    g_autofree float *scratch = g_new(float, WT_BLOCK);
    for (size_t tone = 0; tone < G_N_ELEMENTS(GAINS); tone++) {
        double step = 2 * G_PI * GAINS[tone][0] / WT_SAMPLE_RATE, gain = GAINS[tone][1];
        for (int i = 0; i < LENGTH; i++)
            samples[i] = (float)cos(step * (i - WT_BLOCK_MARGIN));
        const float *slow = wt_decimate(cpu, samples + WT_BLOCK_MARGIN, COUNT, scratch);
        for (int i = -WT_DECIMATED_MARGIN; i < COUNT / WT_DECIMATION + WT_DECIMATED_MARGIN; i++)
            assert_near(slow[i], gain * cos(step * i * WT_DECIMATION),
                        gain > 0 && gain < 1 ? 5e-4 : 2e-5);
    }
}

static void check_pitch_frame(const float *samples, size_t count, const wt_analysis *analysis,
                              size_t window, size_t frame) {
    ptrdiff_t middle = (ptrdiff_t)frame * analysis->hop, flux_hop = analysis->flux_hop;
    for (size_t band = frame % 19; band < WT_PITCH_BINS; band += 19) {
        double centre = wt_note_frequency(WT_PITCH_FIRST_NOTE + (double)band + analysis->tuning) *
                        (double)window / WT_SAMPLE_RATE,
               reach = fmax(0.0578 * centre, 1), power = 0;
        for (size_t bin = (size_t)ceil(centre - reach); (double)bin < centre + reach; bin++)
            power += (1 - fabs((double)bin - centre) / reach) *
                     pow(cabs(direct_bin(samples, count, middle, window, bin)), 2);
        assert_near(wt_analysis_frame(analysis, frame)[band], wt_level((float)power), 1);
    }
    double growth = 0;
    if (analysis->flux->len == 0)
        return;
    for (size_t bin = 0; bin < 256; bin++)
        growth += fmax(sqrt(cabs(direct_bin(samples, count, middle + flux_hop / 2, 512, bin))) -
                           sqrt(cabs(direct_bin(samples, count, middle - flux_hop / 2, 512, bin))),
                       0);
    assert_near(g_array_index(analysis->flux, float, middle / flux_hop), growth, 1e-4);
}

/* At the ends, between runs and blocks, and where blocks no longer wait for the tuning. */
TEST(the_pitch_spectrum_and_flux_match_their_definitions_at_every_seam) {
    enum {
        FRAMES = WT_BLOCK / WT_PITCH_HOP,
        LENGTH = 65 * WT_BLOCK + 3000,
        LAST = LENGTH / WT_PITCH_HOP
    };
    static const int SEAMS[] = {1, 16, FRAMES / 2, FRAMES, 64 * FRAMES, 65 * FRAMES, LAST};
    g_autofree float *samples = noise(LENGTH);
    WT_AUTO(wt_analysis) analysis = analyze(samples, LENGTH, WT_PITCH_SPECTRUM, 3);
    assert_int_equal(wt_analysis_frames(analysis), LAST + 1);
    for (size_t i = 0; i < 2 * G_N_ELEMENTS(SEAMS); i++)
        check_pitch_frame(samples, LENGTH, analysis, WT_PITCH_WINDOW, (size_t)SEAMS[i / 2] - i % 2);
}

TEST(each_cheaper_front_end_matches_its_definition) {
    enum { LENGTH = WT_BLOCK + 3000 };
    g_autofree float *samples = noise(LENGTH);
    for (wt_transform form = WT_TRANSFORMS; form < WT_ALL_TRANSFORMS; form++) {
        wt_front_end front_end = wt_front_end_of(form);
        assert_int_equal(wt_pitch_transform(front_end), form);
        WT_AUTO(wt_analysis) analysis = analyze(samples, LENGTH, form, 2);
        size_t hop = (size_t)WT_PITCH_HOP << front_end.hop_doublings,
               flux_hop = (size_t)wt_flux_hop(front_end);
        assert_int_equal(wt_analysis_frames(analysis), LENGTH / hop + 1);
        assert_int_equal(analysis->flux->len, flux_hop ? LENGTH / flux_hop + 1 : 0);
        assert_int_equal(analysis->tuning != 0, front_end.tuning);
        check_pitch_frame(samples, LENGTH, analysis,
                          (size_t)WT_PITCH_WINDOW >> front_end.window_halvings,
                          WT_BLOCK / hop - form % 2);
    }
}

static void assert_same_array(GArray *first, GArray *second) {
    assert_int_equal(first->len, second->len);
    if (first->len > 0)
        assert_memory_equal(first->data, second->data,
                            (size_t)first->len * g_array_get_element_size(first));
}

/* The bounds that the manual gives. */
static void assert_close(const wt_analysis *plain, const wt_analysis *other) {
    const uint16_t *levels = wt_analysis_frame(plain, 0), *others = wt_analysis_frame(other, 0);
    int audible = wt_analysis_peak(plain, plain->bins) - 60 * WT_LEVELS_PER_DB;
    assert_int_equal(plain->levels->len, other->levels->len);
    assert_near(other->tuning, plain->tuning, 1e-4);
    for (guint i = 0; i < plain->levels->len; i++)
        assert_near(MAX(others[i], audible), MAX(levels[i], audible), 1);
    for (guint i = 0; i < plain->flux->len; i++)
        assert_near(g_array_index(other->flux, float, i), g_array_index(plain->flux, float, i),
                    1e-3);
}

TEST(an_analysis_is_the_same_on_any_threads_and_close_at_any_level) {
    static const size_t LENGTHS[] = {0,
                                     1,
                                     WT_BLOCK_MARGIN,
                                     WT_BLOCK,
                                     WT_BLOCK + 1,
                                     WT_BLOCK + WT_BLOCK_MARGIN,
                                     4 * WT_BLOCK - 1};
    g_autofree float *samples = noise((size_t)4 * WT_BLOCK);
    for (size_t i = 0; i < G_N_ELEMENTS(LENGTHS) * WT_TRANSFORMS; i++) {
        size_t length = LENGTHS[i / WT_TRANSFORMS];
        wt_transform transform = (wt_transform)(i % WT_TRANSFORMS);
        g_setenv("WARPTUNE_CPU", "plain", TRUE);
        WT_AUTO(wt_analysis) plain = analyze(samples, length, transform, 2);
        g_unsetenv("WARPTUNE_CPU");
        WT_AUTO(wt_analysis) alone = analyze(samples, length, transform, 1);
        WT_AUTO(wt_analysis) shared = analyze(samples, length, transform, 5);
        assert_int_equal(wt_analysis_frames(alone), (size_t)ceil((double)length / alone->hop));
        assert_near(alone->duration * WT_SAMPLE_RATE, (double)length, 1e-6);
        assert_true(shared->duration == alone->duration && shared->tuning == alone->tuning);
        assert_same_array(alone->levels, shared->levels);
        assert_same_array(alone->flux, shared->flux);
        if (length > 1)
            assert_close(plain, alone);
    }
}

typedef struct failing_sound {
    wt_sound base;
    size_t left, failures;
} failing_sound;

static ptrdiff_t produce_then_fail(wt_sound *sound, float *samples, size_t count, wt_error *error) {
    failing_sound *failing = (failing_sound *)sound;
    count = MIN(count, failing->left);
    failing->left -= count;
    failing->failures += count == 0;
    memset(samples, 0, count * sizeof *samples);
    return count > 0 || wt_fail(error, "song.flac: damaged") ? (ptrdiff_t)count : -1;
}

TEST(a_failure_to_read_stops_every_worker_and_is_reported) {
    wt_use_threads(4);
    for (size_t blocks = 0; blocks < 4; blocks++) {
        failing_sound sound = {{.produce = produce_then_fail}, blocks * WT_BLOCK, 0};
        wt_error error = {0};
        assert_null(
            wt_analyze(&sound.base, blocks % 2 ? WT_PITCH_SPECTRUM : WT_CONSTANT_Q, &error));
        assert_string_equal(error.message, "song.flac: damaged");
        assert_int_equal(sound.failures, 1);
    }
    wt_use_threads(1);
}

enum { TASKS = 3 };

typedef struct census {
    pthread_t caller;
    atomic_int runs[TASKS], elsewhere, inner_workers;
} census;

static void count_task(void *context, size_t index, size_t worker) {
    census *counts = context;
    counts->runs[index]++;
    counts->elsewhere += worker > 0 || !pthread_equal(pthread_self(), counts->caller);
    counts->inner_workers += (int)wt_parallel_workers(100);
}

TEST(loops_run_each_task_once_within_the_threads_allowed) {
    static const int SHARES[][2] = {{1, 1}, {2, 1}, {5, 1}, {7, 2}, {99, WT_MOST_WORKERS}};
    for (size_t i = 0; i < G_N_ELEMENTS(SHARES); i++) {
        census counts = {.caller = pthread_self()};
        assert_int_equal(wt_use_threads(SHARES[i][0]), 1);
        wt_parallel_for(TASKS, count_task, &counts);
        wt_parallel_for(0, count_task, &counts);
        assert_int_equal(wt_use_threads(1), SHARES[i][0]);
        for (int task = 0; task < TASKS; task++)
            assert_int_equal(counts.runs[task], 1);
        assert_int_equal(counts.inner_workers, TASKS * SHARES[i][1]);
        assert_true(SHARES[i][0] > 1 || counts.elsewhere == 0);
    }
}

static GArray *resample_in_pieces(const float *samples, size_t count, size_t piece) {
    GArray *out = g_array_new(FALSE, FALSE, sizeof(float));
    wt_resampler *resampler = wt_resampler_new(2 * WT_SAMPLE_RATE);
    for (size_t done = 0; done < count; done += piece)
        assert_true(wt_resampler_push(resampler, samples + done, MIN(piece, count - done), out));
    assert_true(wt_resampler_finish(resampler, out));
    wt_resampler_free(resampler);
    return out;
}

TEST(resampling_does_not_depend_on_the_size_of_the_pieces) {
    enum { LENGTH = 3001 };
    g_autofree float *samples = noise(LENGTH);
    g_autoptr(GArray) whole = resample_in_pieces(samples, LENGTH, LENGTH);
    assert_int_equal(whole->len, (LENGTH + 1) / 2);
    for (size_t piece = 1; piece < 150; piece++) {
        g_autoptr(GArray) cut = resample_in_pieces(samples, LENGTH, piece);
        assert_same_array(whole, cut);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_size_of_transform_matches_the_definition),
        cmocka_unit_test(logarithms_are_those_of_wt_level),
        cmocka_unit_test(halving_is_a_convolution_with_the_bits_of_plain_c),
        cmocka_unit_test(the_decimator_keeps_its_response_and_its_phase),
        cmocka_unit_test(resampling_does_not_depend_on_the_size_of_the_pieces),
        cmocka_unit_test(each_cheaper_front_end_matches_its_definition),
        cmocka_unit_test(the_pitch_spectrum_and_flux_match_their_definitions_at_every_seam),
        cmocka_unit_test(an_analysis_is_the_same_on_any_threads_and_close_at_any_level),
        cmocka_unit_test(a_failure_to_read_stops_every_worker_and_is_reported),
        cmocka_unit_test(loops_run_each_task_once_within_the_threads_allowed),
    };
    return RUN_TESTS(tests);
}
