#include "align/features/beats.h"
#include "align/features/input_analysis.h"
#include "align/features/sequence.h"
#include "align/features/transforms.h"
#include "align/media/sound_source.h"
#include "tests/support.h"

#include <complex.h>

static double decibels(const wt_analysis *analysis, size_t frame, int note) {
    return (double)wt_analysis_frame(analysis, frame)[note - analysis->first_note] /
               WT_LEVELS_PER_DB +
           WT_LOWEST_DB;
}

static wt_analysis *analyze_samples(const float *samples, size_t count, wt_transform transform) {
    WT_AUTO(wt_sound) sound = wt_sound_from_samples(samples, count);
    return wt_analyze(sound, transform, &(wt_error){0});
}

/* The definition: a Hann window of Q periods, of unit energy. */
static double direct_constant_q(const float *centre, int note) {
    double frequency = wt_note_frequency(note) / WT_SAMPLE_RATE,
           length = 1 / (exp2(1.0 / 12) - 1) / frequency;
    double complex sum = 0;
    for (int i = -(int)(length / 2); i <= (int)(length / 2); i++)
        sum += centre[i] * pow(cos(G_PI * i / length), 2) * cexp(-2 * G_PI * I * frequency * i);
    return cabs(sum) / sqrt(0.375 * length * 8); /* the transform works at an eighth of the rate */
}

TEST(constant_q_matches_its_definition_across_a_block_boundary) {
    enum { BOUNDARY = WT_BLOCK, LENGTH = BOUNDARY + 30000 };
    g_autofree float *samples = g_new0(float, LENGTH);
    g_autoptr(gsl_rng) random = wt_random_stream(1, "noise");
    for (size_t i = BOUNDARY - 30000; i < LENGTH; i++)
        samples[i] = (float)gsl_ran_ugaussian(random);
    WT_AUTO(wt_analysis) analysis = analyze_samples(samples, LENGTH, WT_WIDE_CONSTANT_Q);
    assert_int_equal(wt_analysis_frames(analysis), (LENGTH + WT_PAPER_HOP - 1) / WT_PAPER_HOP);
    for (size_t frame = BOUNDARY / WT_PAPER_HOP - 3; frame < BOUNDARY / WT_PAPER_HOP + 3; frame++)
        for (int note = 36; note < 108; note++) /* the decimator trims the skirt of its top bin */
            assert_near(pow(10, decibels(analysis, frame, note) / 20),
                        direct_constant_q(samples + frame * WT_PAPER_HOP, note),
                        note != 83 ? 0.002 : 0.02);
}

TEST(tuning_is_found_and_corrected) {
    float samples[WT_SAMPLE_RATE];
    for (int cents = -40; cents <= 40; cents += 20) {
        for (int i = 0; i < WT_SAMPLE_RATE; i++)
            samples[i] =
                (float)sin(2 * G_PI * wt_note_frequency(81 + cents / 100.0) * i / WT_SAMPLE_RATE);
        WT_AUTO(wt_analysis) analysis = analyze_samples(samples, WT_SAMPLE_RATE, WT_PITCH_SPECTRUM);
        assert_near(100 * analysis->tuning, cents, 1);
        assert_near(decibels(analysis, 40, 80), decibels(analysis, 40, 82), 2);
        assert_below(decibels(analysis, 40, 80), decibels(analysis, 40, 81) - 10);
    }
}

TEST(the_beat_tracker_follows_a_tempo_that_drifts) {
    enum { LENGTH = 30 * WT_SAMPLE_RATE, BEATS = 45 };
    g_autofree float *samples = g_new0(float, LENGTH);
    double times[BEATS];
    for (int beat = 0; beat < BEATS; beat++) {
        times[beat] = 0.3 + 0.6 * beat + 0.001 * beat * beat;
        for (int i = 0; beat != 20 && i < 2000; i++) /* one beat is silent */
            samples[(int)(times[beat] * WT_SAMPLE_RATE) + i] =
                (float)(sin(0.3 * i) * exp(-i / 400.0));
    }
    WT_AUTO(wt_analysis) analysis = analyze_samples(samples, LENGTH, WT_CONSTANT_Q);
    double bpm = 120;
    g_autoptr(GArray) beats = wt_track_beats(analysis, &bpm);
    assert_near(bpm, 93, 7);
    assert_in_range(beats->len, BEATS, BEATS + 2);
    for (int beat = 0; beat < BEATS; beat++)
        assert_near(g_array_index(beats, double, beat), times[beat], 0.03);
    /* A feature matrix has no flux. Its levels rise up to half a window and a frame early. */
    g_array_set_size(analysis->flux, 0);
    bpm = 120;
    g_autoptr(GArray) from_levels = wt_track_beats(analysis, &bpm);
    assert_near(bpm, 93, 7);
    assert_in_range(from_levels->len, BEATS, BEATS + 2);
    for (int beat = 0; beat < BEATS; beat++)
        assert_near(g_array_index(from_levels, double, beat), times[beat] - 0.09, 0.09);
}

TEST(norms_and_z_scores_have_known_answers_and_spare_silence) {
    static const double SECOND[] = {-4, -4.0 / 7, -0.8, -1};
    for (wt_norm norm = WT_NORM_NONE; norm <= WT_NORM_MAX; norm++) {
        float values[] = {3, -4, 0, 0};
        wt_sequence_normalize(&(wt_sequence){2, 2, values, NULL}, norm);
        assert_near(values[1], SECOND[norm], 1e-6);
        assert_near(values[2], 0, 0);
    }
    float values[] = {1, 5, 3, 5};
    wt_sequence_zscore(&(wt_sequence){2, 2, values, NULL});
    assert_true(values[0] == -1 && values[1] == 0 && values[2] == 1 && values[3] == 0);
}

static wt_analysis *play(GString *file) {
    g_autoptr(GString) bytes = file;
    WT_AUTO(wt_midi) midi = wt_midi_parse(bytes->str, bytes->len, "tune", &(wt_error){0});
    WT_AUTO(wt_soundfont) font = wt_soundfont_new(NULL);
    WT_AUTO(wt_sound) sound = wt_sound_synthesize(midi, font, false, &(wt_error){0});
    assert_non_null(sound);
    return wt_analyze(sound, WT_CONSTANT_Q, &(wt_error){0});
}

static bool same_levels(const wt_analysis *a, const wt_analysis *b) {
    return a->levels->len == b->levels->len &&
           memcmp(a->levels->data, b->levels->data, a->levels->len * sizeof(uint16_t)) == 0;
}

TEST(pedal_bend_banks_and_drums_sound_right) {
#define FLUTE "\0\xC0\x49\0\x90\x45\x64\x60\x80\x45\0\0\xFF\x2F\0"
    WT_AUTO(wt_analysis) plain = play(TRACK(FLUTE));
    WT_AUTO(wt_analysis) held = play(TRACK("\0\xB0\x40\x7F" FLUTE));
    WT_AUTO(wt_analysis) bent = play(TRACK("\0\xE0\x7F\x7F" FLUTE));
    WT_AUTO(wt_analysis) missing_bank = play(TRACK("\0\xB0\0\x33" FLUTE));
    assert_near(plain->duration, 1.5, 0.001);
    assert_below(decibels(plain, 28, 69), decibels(held, 28, 69) - 20);
    assert_below(decibels(plain, 6, 71), decibels(plain, 6, 69) - 10);
    assert_below(decibels(bent, 6, 69), decibels(bent, 6, 71) - 10);
    assert_true(same_levels(plain, missing_bank));
    WT_AUTO(wt_analysis) snare = play(TRACK("\0\x99\x26\x64\x60\x89\x26\0"));
    WT_AUTO(wt_analysis) xg_snare = play(TRACK(
        "\0\xF0\x08\x43\x10\x4C\0\0\x7E\0\xF7\0\xB1\0\x7F\0\xC1\0\0\x91\x26\x64\x60\x81\x26\0"));
    WT_AUTO(wt_analysis) piano = play(TRACK("\0\x91\x26\x64\x60\x81\x26\0"));
    assert_true(same_levels(snare, xg_snare) && !same_levels(snare, piano));
}

static guint count_cache_entries(void) {
    assert_int_equal(run_program("find", "store", "-mindepth", "2", "-type", "f"), 0);
    g_auto(GStrv) lines = g_strsplit(g_strchomp(last_stdout), "\n", -1);
    return g_strv_length(lines);
}

static void expect_levels(const char *path, const wt_input_settings *settings,
                          const wt_analysis *expected, bool same) {
    WT_AUTO(wt_input) input = wt_input_open(path, settings, &(wt_error){0});
    assert_int_equal(same_levels(wt_input_analysis(input, WT_CONSTANT_Q, &(wt_error){0}), expected),
                     same);
}

TEST(the_cache_goes_by_content_and_settings_and_survives_damage) {
    write_song("a.mid", 1, 2);
    write_song("copy.mid", 1, 2);
    WT_AUTO(wt_input) uncached = wt_input_open("a.mid", &(wt_input_settings){0}, &(wt_error){0});
    const wt_analysis *expected = wt_input_analysis(uncached, WT_CONSTANT_Q, &(wt_error){0});
    wt_input_settings settings = {.cache = "store"};
    expect_levels("a.mid", &settings, expected, true);
    expect_levels("copy.mid", &settings, expected, true);
    assert_int_equal(count_cache_entries(), 1);
    g_autoptr(GString) entry = read_file(last_stdout);
    entry->str[entry->len / 4] ^= 1;
    write_bytes(last_stdout, entry->str, entry->len);
    expect_levels("a.mid", &settings, expected, true);
    write_song("a.mid", 2, 2);
    expect_levels("a.mid", &settings, expected, false);
    settings.reverb = true;
    expect_levels("copy.mid", &settings, expected, false);
    assert_int_equal(count_cache_entries(), 3);
}

static wt_analysis *read_npy(GString *file, wt_error *error) {
    g_autoptr(GString) bytes = file;
    write_bytes("features.npy", bytes->str, bytes->len);
    return wt_analysis_read_npy("features.npy", WT_CONSTANT_Q, error);
}

TEST(feature_matrices_are_read_in_each_type_and_order) {
    enum { FRAMES = 2, BINS = 48, ITEMS = FRAMES * BINS };
    uint8_t bytes[ITEMS] = {[0] = 80, [BINS + 3] = 60};
    double magnitudes[ITEMS] = {[0] = 5, [3 * FRAMES + 1] = 0.5};
    wt_error error = {0};
    WT_AUTO(wt_analysis) from_bytes =
        read_npy(make_npy("|u1", false, FRAMES, BINS, bytes, sizeof bytes), &error);
    WT_AUTO(wt_analysis) from_doubles =
        read_npy(make_npy("<f8", true, FRAMES, BINS, magnitudes, sizeof magnitudes), &error);
    assert_near(decibels(from_bytes, 1, 39), -20, 0.01);
    assert_near(decibels(from_doubles, 1, 39), -20, 0.01);
    assert_null(read_npy(make_npy("|u1", false, FRAMES + 1, BINS, bytes, sizeof bytes), &error));
    assert_contains(error.message, "features.npy: the .npy data is cut short");
    assert_null(read_npy(make_npy("|u1", false, BINS, FRAMES, bytes, sizeof bytes), &error));
    assert_contains(error.message, "48 frames by 2 bins");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(constant_q_matches_its_definition_across_a_block_boundary),
        cmocka_unit_test(tuning_is_found_and_corrected),
        cmocka_unit_test(the_beat_tracker_follows_a_tempo_that_drifts),
        cmocka_unit_test(norms_and_z_scores_have_known_answers_and_spare_silence),
        cmocka_unit_test(pedal_bend_banks_and_drums_sound_right),
        cmocka_unit_test(the_cache_goes_by_content_and_settings_and_survives_damage),
        cmocka_unit_test(feature_matrices_are_read_in_each_type_and_order),
    };
    return RUN_TESTS(tests);
}
