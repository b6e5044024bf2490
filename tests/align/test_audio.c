#include "align/features/sequence.h"
#include "tests/align/recordings.h"

#include <sndfile.h>
#include <unistd.h>
#include <warptune/cpu.h>

enum { SECONDS = 6, LENGTH = SECONDS * WT_SAMPLE_RATE };

/* Loud noise and then a quiet sweep, so that a length guessed from the first frames falls short. */
static void encode(const char *path, const char *options) {
    if (!exists("original.wav")) {
        g_autofree float *samples = g_new(float, LENGTH);
        g_autoptr(gsl_rng) random = wt_random_stream(1, "original");
        for (int i = 0; i < LENGTH; i++)
            samples[i] = (float)(i < 4000 ? gsl_ran_flat(random, -0.5, 0.5)
                                          : 0.2 * sin(0.02 * i + 2e-6 * i * i));
        write_samples("original.wav", samples, LENGTH);
    }
    g_autofree char *arguments = g_strdup_printf("-i original.wav %s %s", options, path);
    run_ffmpeg(arguments);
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
                                        "-f webm -c:a libopus"};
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

TEST(samples_past_the_stated_length_are_read_but_trailing_chunks_and_tags_are_not) {
    encode("plain.wav", "-bitexact");
    g_autoptr(GString) wav = read_file("plain.wav");
    g_autoptr(GString) tagged = g_string_new_len(wav->str, (gssize)wav->len);
    memcpy(wav->str + 40, "\0\0\1\0", 4);
    write_bytes("unfinished.wav", wav->str, wav->len);
    expect_whole("unfinished.wav", "unfinished.wav: longer than its header states", 0);
    g_string_append_printf(g_string_append_len(tagged, "id3 \0\x80\0\0", 8), "%32768s", "");
    write_bytes("tagged.wav", tagged->str, tagged->len);
    expect_whole("tagged.wav", NULL, 0);
    encode("tagged.flac", "-seekable 0");
    g_autoptr(GString) flac = read_file("tagged.flac");
    g_string_append_printf(flac, "%-128s", "TAG");
    write_bytes("tagged.flac", flac->str, flac->len);
    expect_whole("tagged.flac", NULL, 0);
}

TEST(a_wav_file_may_be_longer_than_its_header_can_state) {
    enum { HEADER = 44, RATE = 96000, FRAME = 8, MINUTE = 60 * RATE * FRAME };
    static const char STREAMED[] =
        "RIFF\xFF\xFF\xFF\xFFWAVEfmt \x10\0\0\0\1\0\4\0\0\x77\1\0\0\xB8\x0B\0\x08\0\x10\0"
        "data\xFF\xFF\xFF\xFF";
    g_autoptr(GString) wav = g_string_new_len(STREAMED, HEADER);
    for (int i = 0; i < RATE * FRAME / 2; i++)
        g_string_append_len(wav, "\0\x20", 2);
    write_bytes("huge.wav", wav->str, wav->len);
    assert_int_equal(truncate("huge.wav", HEADER + 359L * MINUTE), 0);
    wt_error error = fresh_error();
    WT_AUTO(wt_sound) sound = wt_sound_open("huge.wav", &error);
    float samples[1000];
    assert_int_equal(wt_sound_read(sound, samples, 1000, &error), 1000);
    assert_near(samples[999], 0.25, 1e-4);
    /* That its whole length is seen shows at the limit, with no need to read gigabytes. */
    assert_int_equal(truncate("huge.wav", HEADER + 361L * MINUTE), 0);
    assert_null(wt_sound_open("huge.wav", &error));
    assert_contains(error.message, "longer than the limit");
}

/* The least similarity to the original, of either sign, over the quarters of a second. */
static double worst_correlation(const char *path, wt_error *error) {
    enum { SPAN = WT_SAMPLE_RATE / 4 };
    g_autoptr(GArray) original = decode("original.wav", &(wt_error){0});
    g_autoptr(GArray) decoded = decode(path, error);
    double worst = 1;
    for (size_t at = SPAN; at + SPAN <= LENGTH; at += SPAN)
        worst = fmin(worst, fabs(correlation(&g_array_index(original, float, at),
                                             &g_array_index(decoded, float, at), SPAN)));
    return worst;
}

TEST(channels_in_opposite_phase_do_not_cancel) {
    static const char *const NAMES[] = {"inverted.flac", "inverted.mp3", "quad.wav",
                                        "inverted.wav"};
    encode(NAMES[3],
           "-af pan=stereo|c0=c0|c1=-1*c0 inverted.flac -af pan=stereo|c0=c0|c1=-1*c0 inverted.mp3 "
           "-af pan=quad|c0=c0|c1=c0|c2=-1*c0|c3=-1*c0 quad.wav -af pan=stereo|c0=c0|c1=-0.9*c0");
    for (size_t i = 0; i < G_N_ELEMENTS(NAMES); i++) {
        wt_error error = fresh_error();
        assert_below(0.95, worst_correlation(NAMES[i], &error));
        assert_contains(warnings, "opposite phase");
        g_autoptr(GArray) decoded = decode(NAMES[i], &error);
        const float *sweep = &g_array_index(decoded, float, LENGTH / 2);
        assert_near(sqrt(2 * wt_dot(sweep, sweep, 16384) / 16384.0), 0.2, 0.02);
    }
}

static void write_floats(const char *path, const float *samples, int rate) {
    SNDFILE *file = sf_open(
        path, SFM_WRITE,
        &(SF_INFO){.samplerate = rate, .channels = 1, .format = SF_FORMAT_WAV | SF_FORMAT_FLOAT});
    assert_int_equal(sf_write_float(file, samples, LENGTH), LENGTH);
    sf_close(file);
}

TEST(wild_samples_are_silenced_and_an_integer_scale_is_not) {
    static const float WILD[] = {NAN, INFINITY, -1e30F, 1e9F, -3e4F, 50};
    encode("plain.wav", "-bitexact");
    g_autoptr(GArray) original = decode("original.wav", &(wt_error){0});
    float *samples = &g_array_index(original, float, 0);
    memset(samples, 0, 1000 * sizeof *samples);
    for (int power = 15; power >= 0; power -= 15) {
        g_autofree float *scaled = g_new(float, LENGTH);
        for (size_t i = 0; i < LENGTH; i++)
            scaled[i] = ldexpf(samples[i], power);
        write_floats("floats.wav", scaled, WT_SAMPLE_RATE);
        expect_whole("floats.wav", NULL, 0);
        for (size_t i = 0; i < 12; i++)
            scaled[i * 11000] = ldexpf(WILD[i % G_N_ELEMENTS(WILD)], power);
        write_floats("wild.wav", scaled, WT_SAMPLE_RATE);
        wt_error error = fresh_error();
        assert_below(0.999, worst_correlation("wild.wav", &error));
        assert_contains(warnings, "wild.wav: replaced 12 samples");
    }
}

TEST(halving_the_rate_keeps_what_the_features_hear_and_rejects_its_aliases) {
    static const double TONES[] = {50, 1000, 8200, 13900, 20000};
    g_autofree float *tone = g_new(float, LENGTH);
    for (size_t t = 0; t < G_N_ELEMENTS(TONES); t++) {
        double step = G_PI * TONES[t] / WT_SAMPLE_RATE;
        for (int i = 0; i < LENGTH; i++)
            tone[i] = (float)sin(step * i);
        write_floats("tone.wav", tone, 2 * WT_SAMPLE_RATE);
        g_autoptr(GArray) halved = decode("tone.wav", &(wt_error){0});
        assert_int_equal(halved->len, LENGTH / 2);
        for (size_t i = 20; i < LENGTH / 2 - 20; i++)
            assert_near(g_array_index(halved, float, i), TONES[t] < 11025 ? tone[2 * i] : 0, 5e-4);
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
        cmocka_unit_test(
            samples_past_the_stated_length_are_read_but_trailing_chunks_and_tags_are_not),
        cmocka_unit_test(a_wav_file_may_be_longer_than_its_header_can_state),
        cmocka_unit_test(channels_in_opposite_phase_do_not_cancel),
        cmocka_unit_test(wild_samples_are_silenced_and_an_integer_scale_is_not),
        cmocka_unit_test(halving_the_rate_keeps_what_the_features_hear_and_rejects_its_aliases),
        cmocka_unit_test(without_ffmpeg_the_message_says_what_is_needed),
        cmocka_unit_test(a_file_past_the_limit_is_refused_from_its_header),
    };
    return RUN_TESTS(tests);
}
