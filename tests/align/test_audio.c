/* ffmpeg makes the files, so that the readers are checked against another program's writers. */
#include "align/features/sequence.h"
#include "align/media/audio_file.h"
#include "align/media/sound_source.h"
#include "tests/support.h"

#include <unistd.h>

enum { SECONDS = 6, LENGTH = SECONDS * WT_SAMPLE_RATE };

static GArray *decode(const char *path, wt_error *error) {
    WT_AUTO(wt_sound) sound = wt_sound_open(path, error);
    return sound ? wt_sound_read_all(sound, error) : NULL;
}

/* Loud noise and then a quiet sweep, so that a length guessed from the first frames falls short. */
static void encode(const char *path, const char *options) {
    if (!exists("original.wav")) {
        g_autofree float *samples = g_new(float, LENGTH);
        g_autoptr(gsl_rng) random = wt_random_stream(1, "original");
        for (int i = 0; i < LENGTH; i++)
            samples[i] = (float)(i < 4000 ? gsl_ran_flat(random, -0.5, 0.5)
                                          : 0.2 * sin(0.02 * i + 2e-6 * i * i));
        WT_AUTO(wt_sound) sound = wt_sound_from_samples(samples, LENGTH);
        WT_AUTO(wt_outputs) outputs = wt_outputs_new();
        assert_true(
            wt_audio_write(outputs, "original.wav", &sound, &(float){1}, 1, &(wt_error){0}) &&
            wt_outputs_commit(outputs, &(wt_error){0}));
    }
    g_autofree char *command =
        g_strdup_printf("ffmpeg -nostdin -v error -y -i original.wav %s %s", options, path);
    g_auto(GStrv) arguments = g_strsplit(command, " ", -1);
    assert_int_equal(run_arguments((const char **)arguments), 0);
}

/* Seconds by which the file lags the original, late in the recording. */
static double lag_of(const GArray *decoded) {
    enum { REACH = 1500, START = 4 * WT_SAMPLE_RATE, SPAN = 16384 };
    g_autoptr(GArray) original = decode("original.wav", &(wt_error){0});
    int best = 0;
    float best_product = 0;
    for (int lag = -REACH; lag <= REACH; lag++) {
        float product = wt_dot(&g_array_index(original, float, START),
                               &g_array_index(decoded, float, START + lag), SPAN);
        if (product > best_product) {
            best_product = product;
            best = lag;
        }
    }
    return (double)best / WT_SAMPLE_RATE;
}

static void expect_whole(const char *path, const char *warning, double tolerance) {
    wt_error error = fresh_error();
    g_autoptr(GArray) decoded = decode(path, &error);
    assert_string_equal(error.message, "");
    assert_near((double)decoded->len / WT_SAMPLE_RATE, SECONDS + 0.05, 0.051);
    assert_near(lag_of(decoded), 0, tolerance);
    if (warning)
        assert_contains(warnings, warning);
    else
        assert_string_equal(warnings, "");
}

TEST(every_form_is_read_to_its_end_and_in_time_whatever_its_name) {
    static const char *const FORMS[] = {"-f wav -c:a pcm_u8 -ar 8000",
                                        "-f wav -c:a pcm_s24le -ar 96000 -ac 6",
                                        "-f wav -c:a pcm_f64le -ar 44100",
                                        "-f wav -rf64 always",
                                        "-f aiff -ar 48000 -ac 2",
                                        "-f flac -ar 88200 -sample_fmt s32",
                                        "-f ogg -c:a libvorbis -ar 44100",
                                        "-f ogg -c:a libopus -ar 48000 -ac 2",
                                        "-f mp3 -ar 44100 -ac 2",
                                        "-f mp3 -ar 16000 -q:a 4",
                                        "-f ipod -c:a aac -ar 44100",
                                        "-f ipod -c:a alac",
                                        "-seekable 0 -f wav",
                                        "-seekable 0 -f flac",
                                        "-seekable 0 -f aiff"};
    for (size_t i = 0; i < G_N_ELEMENTS(FORMS); i++) {
        print_message("%s\n", FORMS[i]);
        encode("misnamed.mid", FORMS[i]);
        expect_whole("misnamed.mid", NULL, 0.002);
    }
}

TEST(cover_art_is_passed_over) {
    static const char *const NAMES[] = {"art.mp3", "art.flac", "art.m4a"};
    for (size_t i = 0; i < G_N_ELEMENTS(NAMES); i++) {
        encode(NAMES[i],
               "-f lavfi -i color=d=0.04 -map 0 -map 1 -c:v png -disposition:v attached_pic");
        expect_whole(NAMES[i], NULL, 0.002);
    }
}

TEST(an_unstated_delay_gives_a_warning) {
    encode("bare.mp3", "-ar 44100 -q:a 2 -write_xing 0");
    expect_whole("bare.mp3", "bare.mp3: the file does not state its encoder's delay", 0.002);
    encode("bare.aac", "-ar 44100");
    expect_whole("bare.aac", "encoder's delay", 0.05);
}

TEST(a_zero_data_length_and_a_leading_tag_hide_nothing) {
    encode("plain.wav", "-bitexact");
    g_autoptr(GString) wav = read_file("plain.wav");
    memset(wav->str + 4, 0, 4);
    memset(wav->str + 40, 0, 4);
    write_bytes("streamed.wav", wav->str, wav->len);
    expect_whole("streamed.wav", NULL, 0);
    encode("plain.flac", "-bitexact");
    g_autoptr(GString) flac =
        g_string_prepend_len(read_file("plain.flac"), "ID3\3\0\0\0\0\0\2\0\0", 12);
    write_bytes("tagged.flac", flac->str, flac->len);
    expect_whole("tagged.flac", NULL, 0);
}

TEST(a_truncated_file_gives_a_warning_or_an_error) {
    static const char *const NAMES[] = {"cut.wav",  "cut.aiff", "cut.flac", "cut.ogg",
                                        "cut.opus", "cut.mp3",  "cut.m4a"};
    for (size_t i = 0; i < G_N_ELEMENTS(NAMES); i++) {
        encode(NAMES[i], "-ar 48000");
        g_autoptr(GString) whole = read_file(NAMES[i]);
        write_bytes(NAMES[i], whole->str, whole->len * 3 / 4);
        wt_error error = fresh_error();
        g_autoptr(GArray) decoded = decode(NAMES[i], &error);
        assert_contains(decoded ? warnings : error.message, NAMES[i]);
        assert_contains(decoded ? warnings : error.message, "truncated");
    }
}

TEST(without_ffmpeg_the_message_says_what_is_needed) {
    encode("song.m4a", "-ar 44100");
    g_autofree char *path = g_strdup(g_getenv("PATH"));
    wt_error error = {0};
    g_setenv("PATH", "/nonexistent", TRUE);
    wt_sound *sound = wt_sound_open("song.m4a", &error);
    g_setenv("PATH", path, TRUE);
    assert_null(sound);
    assert_contains(error.message, "song.m4a: M4A needs ffmpeg");
}

TEST(a_file_past_the_limit_is_refused_from_its_header) {
    encode("long.wav", "-bitexact -c:a pcm_u8 -ar 8000");
    g_autoptr(GString) wav = read_file("long.wav");
    memset(wav->str + 40, 0xFF, 4);
    write_bytes("long.wav", wav->str, wav->len);
    assert_int_equal(truncate("long.wav", 7L * 3600 * 8000), 0);
    wt_error error = {0};
    assert_null(wt_sound_open("long.wav", &error));
    assert_contains(error.message, "long.wav: longer than the limit of 6 hours");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_form_is_read_to_its_end_and_in_time_whatever_its_name),
        cmocka_unit_test(cover_art_is_passed_over),
        cmocka_unit_test(an_unstated_delay_gives_a_warning),
        cmocka_unit_test(a_zero_data_length_and_a_leading_tag_hide_nothing),
        cmocka_unit_test(a_truncated_file_gives_a_warning_or_an_error),
        cmocka_unit_test(without_ffmpeg_the_message_says_what_is_needed),
        cmocka_unit_test(a_file_past_the_limit_is_refused_from_its_header),
    };
    return RUN_TESTS(tests);
}
