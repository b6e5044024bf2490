/* Pitch tracking, contours, chroma and the cover alphabet, against known answers. */
#include "align/features/pitch_track.h"
#include "align/media/midi/events.h"
#include "align/retrieval/cover/blast.h"
#include "align/retrieval/melody/contour.h"
#include "tests/support.h"

enum { LENGTH = WT_SAMPLE_RATE };

/* Half a second of a tone, from harmonic `first` to `last`, then faint noise. */
static float *make_tone(double note, int first, int last) {
    g_autoptr(gsl_rng) random = wt_random_stream(1, "noise");
    float *samples = g_new(float, LENGTH);
    for (size_t i = 0; i < LENGTH; i++) {
        samples[i] = (float)gsl_ran_gaussian(random, 0.002);
        for (int harmonic = first; i < LENGTH / 2 && harmonic <= last; harmonic++)
            samples[i] += (float)(0.3 / harmonic *
                                  sin(2 * G_PI * harmonic * wt_note_frequency(note) * (double)i /
                                      WT_SAMPLE_RATE));
    }
    return samples;
}

TEST(pitch_is_found_from_a_bass_voice_to_a_whistle) {
    static const struct {
        double note;
        int first, last;
    } TONES[] = {{36.4, 1, 12}, {43.7, 2, 10}, {52.25, 1, 6}, {60.13, 1, 1},
                 {72.5, 1, 4},  {84.3, 1, 1},  {95.6, 1, 1},  {103.2, 1, 1}};
    for (size_t i = 0; i < G_N_ELEMENTS(TONES); i++) {
        g_autofree float *samples = make_tone(TONES[i].note, TONES[i].first, TONES[i].last);
        WT_AUTO(wt_sound) sound = wt_sound_from_samples(samples, LENGTH);
        bool more = true;
        g_autoptr(GArray) track = wt_track_pitch(sound, 30, &more, &(wt_error){0});
        assert_false(more);
        for (size_t frame = 3; frame < 28; frame++) {
            assert_near(g_array_index(track, wt_pitch_frame, frame).pitch, TONES[i].note, 0.2);
            assert_near(g_array_index(track, wt_pitch_frame, frame + 32).pitch, 0, 0);
        }
    }
}

TEST(a_contour_takes_the_fullest_note_then_the_highest_and_fills_rests) {
    /* A tick is 10 ms. A chord, a note with a short higher one in it, a rest, a note, and a drum.
     */
    static const int NOTES[][4] = {{0, 60, 0, 20},  {0, 64, 0, 20},  {0, 62, 20, 40},
                                   {0, 80, 22, 24}, {0, 67, 60, 80}, {9, 38, 0, 10},
                                   {9, 38, 20, 30}, {9, 38, 40, 50}};
    WT_AUTO(wt_midi) midi = wt_midi_new("tune", 50);
    for (size_t i = 0; i < 2 * G_N_ELEMENTS(NOTES); i++)
        wt_midi_add_key(midi,
                        &(wt_note){.channel = (uint8_t)NOTES[i / 2][0],
                                   .pitch = (uint8_t)NOTES[i / 2][1],
                                   .velocity = 80},
                        NOTES[i / 2][2 + i % 2], i % 2 == 0);
    assert_true(wt_midi_finish(midi, &(wt_error){0}));
    g_autoptr(GBytes) steps = wt_encode_contours(midi);
    wt_contour contour = wt_contour_at(wt_blob_of(steps), 0);
    uint8_t pitches[8];
    wt_contour_sample(&contour, 0, 0.1, 8, pitches, NULL);
    assert_memory_equal(pitches, ((uint8_t[]){64, 64, 62, 62, 62, 62, 67, 67}), 8);
    assert_int_equal(wt_contour_after(wt_blob_of(steps), &contour).count, 0);
}

TEST(transforms_put_a_tone_in_its_bin) {
    static const struct {
        wt_transform transform;
        double note;
        size_t bin;
    } CASES[] = {{WT_PITCH_CLASSES, 69, 27},
                 {WT_PITCH_CLASSES, 60.333, 1},
                 {WT_WIDE_CONSTANT_Q, 83, 47},
                 {WT_WIDE_CONSTANT_Q, 84, 48},
                 {WT_WIDE_CONSTANT_Q, 105, 69}};
    double decibels[G_N_ELEMENTS(CASES)];
    for (size_t i = 0; i < G_N_ELEMENTS(CASES); i++) {
        g_autofree float *samples = make_tone(CASES[i].note, 1, 1);
        WT_AUTO(wt_sound) sound = wt_sound_from_samples(samples, LENGTH);
        WT_AUTO(wt_analysis) analysis = wt_analyze(sound, CASES[i].transform, &(wt_error){0});
        const uint16_t *levels = wt_analysis_frame(analysis, 3);
        for (size_t bin = 0; bin < analysis->bins; bin++)
            assert_true(levels[bin] <= levels[CASES[i].bin]);
        decibels[i] = (double)levels[CASES[i].bin] / WT_LEVELS_PER_DB;
    }
    assert_near(decibels[3], decibels[2], 0.5); /* across the two sample rates */
}

TEST(words_are_the_same_in_any_key) {
    /* The paper's example: bcbbfd and deddhf, with a single symbol as 0. */
    assert_int_equal(wt_word_of((uint8_t[]){1, 2, 1, 1, 5, 3}, 6, 1),
                     wt_word_of((uint8_t[]){3, 4, 3, 3, 7, 5}, 6, 1));
    assert_int_equal(wt_word_of((uint8_t[]){11, 9, 6, 9, 0}, 3, 2), 7 + 1 * 12);
    assert_int_equal(wt_word_of((uint8_t[]){5, 5, 5, 5}, 4, 1), 0);
    assert_int_equal(wt_letter_of((float[WT_OCTAVE]){[9] = 1, [0] = 1, [4] = 1}).root, 9);
    assert_int_equal(wt_letter_of((float[WT_OCTAVE]){[7] = 1, [11] = 1, [2] = 1}).root, 7);
}

TEST(an_extension_crosses_a_small_loss_and_stops_at_a_large_one) {
    enum { FRAMES = 40 };
    WT_AUTO(wt_sequence) query = wt_sequence_new(FRAMES, WT_OCTAVE);
    WT_AUTO(wt_sequence) track = wt_sequence_new(FRAMES, WT_OCTAVE);
    for (size_t i = 0; i < FRAMES; i++) {
        wt_sequence_frame(query, i)[(5 * i + 2) % WT_OCTAVE] = 1;
        wt_sequence_frame(track, i)[5 * i % WT_OCTAVE] = (float)(i < 20 || i >= 25);
    }
    wt_cover_parameters rules = {
        .extension_threshold = 0.5, .extension_ceiling = 1, .gap = 10, .x_drop = 6};
    assert_near(wt_extend_seed(&rules, query, track, 2, 10, 10), 35 - 5, 1e-4);
    rules.x_drop = 4;
    assert_near(wt_extend_seed(&rules, query, track, 2, 10, 10), 20, 1e-4);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(pitch_is_found_from_a_bass_voice_to_a_whistle),
        cmocka_unit_test(a_contour_takes_the_fullest_note_then_the_highest_and_fills_rests),
        cmocka_unit_test(transforms_put_a_tone_in_its_bin),
        cmocka_unit_test(words_are_the_same_in_any_key),
        cmocka_unit_test(an_extension_crosses_a_small_loss_and_stops_at_a_large_one),
    };
    return RUN_TESTS(tests);
}
