/* Inputs from memory, and cancelling. */
#include "tests/align/recordings.h"

#include "align/features/input_analysis.h"

#include <sndfile.h>
#include <warptune/cancel.h>
#include <warptune/memory.h>

enum { RATE = 48000, FRAMES = 40000 };
static const wt_input_settings PLAIN = {0};

/* Two tones, or one in opposite phases. Each value fits in its upper byte. */
static int16_t *stereo_tones(bool opposite) {
    int16_t *tones = g_new(int16_t, 2 * (size_t)FRAMES);
    for (size_t i = 0; i < FRAMES; i++) {
        tones[2 * i] = (int16_t)(256 * lround(100 * sin(0.05 * (double)i)));
        tones[2 * i + 1] =
            (int16_t)(opposite ? -tones[2 * i] : 256 * lround(60 * sin(0.11 * (double)i)));
    }
    return tones;
}

static wt_samples interleaved(const void *data, wt_sample_type type, ptrdiff_t size) {
    return (wt_samples){data, type, FRAMES, 2, RATE, 2 * size, size};
}

static GArray *file_sound(const int16_t *tones) {
    SF_INFO info = {.samplerate = RATE, .channels = 2, .format = SF_FORMAT_WAV | SF_FORMAT_PCM_16};
    SNDFILE *file = sf_open("tones.wav", SFM_WRITE, &info);
    sf_writef_short(file, tones, FRAMES);
    sf_close(file);
    return decode("tones.wav", &(wt_error){0});
}

static void assert_sounds_like(wt_samples samples, const GArray *expected) {
    wt_error error = fresh_error();
    WT_AUTO(wt_input) input = wt_input_from_samples(&samples, "take", &PLAIN, &error);
    WT_AUTO(wt_sound) sound = wt_input_sound(input, &error);
    g_autoptr(GArray) got = wt_sound_read_all(sound, &error);
    assert_int_equal(got->len, expected->len);
    assert_memory_equal(got->data, expected->data, got->len * sizeof(float));
}

TEST(samples_of_any_type_and_layout_sound_as_their_file_does) {
    g_autofree int16_t *tones = stereo_tones(false);
    g_autoptr(GArray) expected = file_sound(tones);
    g_autofree uint8_t *bytes = g_new(uint8_t, 2 * (size_t)FRAMES);
    g_autofree int32_t *words = g_new(int32_t, 2 * (size_t)FRAMES);
    g_autofree double *planes = g_new(double, 2 * (size_t)FRAMES); /* each backwards */
    for (size_t i = 0; i < 2 * (size_t)FRAMES; i++) {
        bytes[i] = (uint8_t)(tones[i] / 256 + 128);
        words[i] = tones[i] * 65536;
        planes[i % 2 * FRAMES + FRAMES - 1 - i / 2] = tones[i] / 32768.0;
    }
    assert_sounds_like(interleaved(tones, WT_SAMPLE_INT16, 2), expected);
    assert_sounds_like(interleaved(bytes, WT_SAMPLE_UINT8, 1), expected);
    assert_sounds_like(interleaved(words, WT_SAMPLE_INT32, 4), expected);
    assert_sounds_like((wt_samples){planes + FRAMES - 1, WT_SAMPLE_FLOAT64, FRAMES, 2, RATE, -8,
                                    8 * (ptrdiff_t)FRAMES},
                       expected);
    assert_string_equal(warnings, "");
}

TEST(channels_in_memory_do_not_cancel) {
    g_autofree int16_t *tones = stereo_tones(true);
    g_autoptr(GArray) expected = file_sound(tones);
    assert_sounds_like(interleaved(tones, WT_SAMPLE_INT16, 2), expected);
    assert_contains(warnings, "take: its channels are in opposite phase");
}

TEST(impossible_samples_are_refused) {
    static const float ONE = 1;
    const struct {
        wt_samples samples;
        const char *cause;
    } cases[] = {{{&ONE, WT_SAMPLE_FLOAT32, 0, 1, RATE, 0, 0}, "take: there are no samples"},
                 {{&ONE, (wt_sample_type)99, 1, 1, RATE, 0, 0}, "type"},
                 {{&ONE, WT_SAMPLE_FLOAT32, 1, 0, RATE, 0, 0}, "0 channels"},
                 {{&ONE, WT_SAMPLE_FLOAT32, 1, 1, 0, 0, 0}, "at 0 Hz"},
                 {{&ONE, WT_SAMPLE_FLOAT32, SIZE_MAX, 1, RATE, 0, 0}, "longer than the limit"}};
    for (size_t i = 0; i < G_N_ELEMENTS(cases); i++) {
        wt_error error = fresh_error();
        assert_null(wt_input_from_samples(&cases[i].samples, "take", &PLAIN, &error));
        assert_contains(error.message, cases[i].cause);
    }
}

TEST(released_samples_are_not_read_again) {
    wt_error error = fresh_error();
    int16_t *tones = stereo_tones(false);
    wt_samples samples = interleaved(tones, WT_SAMPLE_INT16, 2);
    WT_AUTO(wt_input) input =
        wt_input_from_samples(&samples, "take", &(wt_input_settings){.cache = "unused"}, &error);
    const wt_analysis *analysis = wt_input_analysis(input, WT_PITCH_SPECTRUM, &error);
    wt_input_release_samples(input);
    g_free(tones);
    assert_non_null(analysis);
    assert_ptr_equal(wt_input_analysis(input, WT_PITCH_SPECTRUM, &error), analysis);
    assert_null(wt_input_analysis(input, WT_CONSTANT_Q, &error));
    assert_false(exists("unused"));
}

TEST(midi_bytes_are_cached_by_their_content_and_not_their_name) {
    wt_error error = fresh_error();
    wt_input_settings cached = {.cache = "cache"};
    for (uint64_t seed = 1; seed <= 2; seed++) {
        write_song("song.mid", seed, 1);
        g_autoptr(GString) bytes = read_file("song.mid");
        WT_AUTO(wt_input) file = wt_input_open("song.mid", &PLAIN, &error);
        WT_AUTO(wt_input) memory = wt_input_from_midi(bytes->str, bytes->len, "x", &cached, &error);
        const GArray *expected = wt_input_analysis(file, WT_CONSTANT_Q, &error)->levels,
                     *got = wt_input_analysis(memory, WT_CONSTANT_Q, &error)->levels;
        assert_int_equal(got->len, expected->len);
        assert_memory_equal(got->data, expected->data, got->len * sizeof(uint16_t));
    }
    assert_true(exists("cache"));
    assert_null(wt_input_from_midi("", 0, "nothing", &PLAIN, &error));
    assert_contains(error.message, "nothing: ");
}

TEST(a_list_keeps_its_notes_however_they_nest) {
    enum { COUNT = 3 * 130 };
    wt_plain_note given[COUNT];
    for (int i = 0; i < COUNT; i++) { /* from the last to the first; three nest on each key */
        int instrument = i / 3;
        given[COUNT - 1 - i] = (wt_plain_note){.start = 0.0101 * i,
                                               .end = 9 - 0.0101 * i,
                                               .pitch = 60,
                                               .velocity = 1 + i % 127,
                                               .program = instrument % 128,
                                               .drum = instrument >= 128};
    }
    wt_error error = fresh_error();
    WT_AUTO(wt_input) input = wt_input_from_notes(given, COUNT, "notes", &PLAIN, &error);
    size_t count = 0;
    const wt_note *notes = wt_midi_notes(wt_input_midi(input), &count);
    assert_int_equal(count, COUNT);
    for (size_t i = 0; i < count; i++) {
        wt_plain_note expected = given[COUNT - 1 - i];
        assert_near(notes[i].start, expected.start, 3e-5);
        assert_near(notes[i].end, expected.end, 3e-5);
        assert_int_equal(notes[i].velocity, expected.velocity);
        assert_int_equal(notes[i].program, expected.program);
        assert_int_equal(notes[i].drum, expected.drum);
    }
    assert_string_equal(warnings, "");
}

TEST(a_wrong_note_is_named) {
    const wt_plain_note wrong[] = {{NAN, 1, 60, 64, 0, false}, {-1, 1, 60, 64, 0, false},
                                   {2, 1, 60, 64, 0, false},   {0, HUGE_VAL, 60, 64, 0, false},
                                   {0, 1, 128, 64, 0, false},  {0, 1, 60, 0, 0, false},
                                   {0, 1, 60, 64, -1, false},  {9000, 9001, 60, 64, 0, false}};
    for (size_t i = 0; i < G_N_ELEMENTS(wrong); i++) {
        wt_error error = fresh_error();
        wt_plain_note notes[] = {{0, 1, 60, 64, 0, false}, wrong[i]};
        assert_null(wt_input_from_notes(notes, 2, "notes", &PLAIN, &error));
        assert_contains(error.message, wrong[i].start > 100 ? "half an hour" : "at index 1");
    }
}

TEST(a_cancellation_reaches_forks_and_streams_and_passes_warnings_on) {
    wt_error error = fresh_error();
    WT_AUTO(wt_cancellation) cancellation = wt_cancellation_new(&error);
    wt_error fork = wt_error_fork(&error);
    write_song("song.mid", 1, 1);
    WT_AUTO(wt_input) input = wt_input_open("song.mid", &PLAIN, &fork);
    WT_AUTO(wt_sound) sound = wt_input_sound(input, &fork);
    float block[64];
    assert_int_equal(wt_sound_read(sound, block, 64, &fork), 64);
    wt_warn(&fork, "still heard");
    assert_contains(warnings, "still heard");
    wt_cancel(cancellation);
    assert_int_equal(wt_sound_read(sound, block, 64, &fork), -1);
    assert_string_equal(fork.message, "cancelled");
    assert_null(wt_input_open("song.mid", &PLAIN, &fork));
    assert_null(wt_input_analysis(input, WT_CONSTANT_Q, &fork));
    assert_non_null(wt_input_analysis(input, WT_CONSTANT_Q, &(wt_error){0}));
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(samples_of_any_type_and_layout_sound_as_their_file_does),
        cmocka_unit_test(channels_in_memory_do_not_cancel),
        cmocka_unit_test(impossible_samples_are_refused),
        cmocka_unit_test(released_samples_are_not_read_again),
        cmocka_unit_test(midi_bytes_are_cached_by_their_content_and_not_their_name),
        cmocka_unit_test(a_list_keeps_its_notes_however_they_nest),
        cmocka_unit_test(a_wrong_note_is_named),
        cmocka_unit_test(a_cancellation_reaches_forks_and_streams_and_passes_warnings_on),
    };
    return RUN_TESTS(tests);
}
