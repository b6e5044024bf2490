/* Places: their filters against plain references, and their parameters against what they promise.
 */
#include "align/media/sound_source.h"
#include "corrupt/noise.h"
#include "corrupt/pair_files.h"
#include "corrupt/place/filters.h"
#include "corrupt/place/place.h"
#include "tests/support.h"

#include <gsl/gsl_statistics_float.h>
#include <sndfile.h>

static GArray *random_sound(guint length, gsl_rng *random) {
    GArray *sound = wt_silence(length);
    for (guint i = 0; i < length; i++)
        wt_samples_of(sound)[i] = (float)gsl_ran_ugaussian(random);
    return sound;
}

static GArray *tone(double hertz) {
    GArray *sound = wt_silence(WT_SAMPLE_RATE);
    for (guint i = 0; i < sound->len; i++)
        wt_samples_of(sound)[i] = (float)sin(2 * G_PI * hertz * i / WT_SAMPLE_RATE);
    return sound;
}

static double energy(GArray *sound, double from, double until) {
    double sum = 0;
    for (size_t i = (size_t)(from * WT_SAMPLE_RATE); i < (size_t)(until * WT_SAMPLE_RATE); i++)
        sum += pow(wt_samples_of(sound)[i], 2);
    return sum;
}

static void apply(wt_place place, GArray *sound) {
    g_autoptr(gsl_rng) random = wt_random_stream(1, "place");
    assert_true(wt_place_apply(&place, sound, random, &(wt_error){0}));
}

TEST(a_convolution_equals_the_plain_sum) {
    g_autoptr(gsl_rng) random = wt_random_stream(1, "convolution");
    for (int round = 0; round < 40; round++) {
        g_autoptr(GArray) sound = random_sound(1 + (guint)gsl_rng_uniform_int(random, 900), random);
        g_autoptr(GArray) response =
            random_sound(1 + (guint)gsl_rng_uniform_int(random, 150), random);
        g_autoptr(GArray) result = g_array_copy(sound);
        size_t origin = gsl_rng_uniform_int(random, response->len);
        assert_true(wt_convolve(result, response, origin));
        assert_int_equal(result->len, sound->len);
        for (size_t i = 0; i < sound->len; i++) {
            double sum = 0;
            for (size_t tap = 0; tap < response->len && tap <= i + origin; tap++)
                if (i + origin - tap < sound->len)
                    sum += wt_samples_of(response)[tap] * wt_samples_of(sound)[i + origin - tap];
            assert_near(wt_samples_of(result)[i], sum, 1e-3);
        }
    }
}

TEST(a_room_has_its_time_and_share_and_moves_no_onset) {
    const double TIMES[] = {0.5, 3, 12};
    for (size_t i = 0; i < G_N_ELEMENTS(TIMES); i++) {
        double seconds = TIMES[i], start = 1.03;
        g_autoptr(GArray) click = wt_silence((guint)((1.1 + seconds) * WT_SAMPLE_RATE));
        wt_samples_of(click)[WT_SAMPLE_RATE] = 1;
        apply((wt_place){.reverb_time = seconds, .reverb_share = 0.8}, click);
        assert_below(energy(click, 0, 1), 1e-9);
        assert_near(pow(wt_samples_of(click)[WT_SAMPLE_RATE], 2), 0.2, 1e-4);
        assert_near(energy(click, 1.001, 1 + seconds), 0.8, 0.08);
        double early = energy(click, start, start + seconds / 3),
               late = energy(click, start + seconds / 3, start + 2 * seconds / 3);
        assert_near(10 * log10(early / late), 20, 1);
    }
}

static double gain_at(wt_place place, double hertz) {
    g_autoptr(GArray) sound = tone(hertz);
    double before = energy(sound, 0.25, 0.75);
    apply(place, sound);
    return 10 * log10(energy(sound, 0.25, 0.75) / before);
}

TEST(the_microphone_has_its_bandwidth_and_colour) {
    wt_place narrow = {.low_cut = 300, .high_cut = 2500};
    assert_near(gain_at(narrow, 900), 0, 0.1);
    assert_near(gain_at(narrow, 300), -3, 0.2);
    assert_near(gain_at(narrow, 5000), -24.1, 0.2);
    assert_near(gain_at((wt_place){.colour = -4}, 2000), -8, 0.1);
}

TEST(each_background_has_its_level_and_distortion_flattens_peaks) {
    g_autoptr(GArray) clean = tone(440);
    for (int kind = 0; kind <= WT_BACKGROUNDS; kind++) {
        g_autoptr(GArray) other = tone(97);
        wt_place place = {.recorded_background = kind == WT_BACKGROUNDS ? other : NULL};
        *(kind == WT_BACKGROUNDS ? &place.recorded_level : &place.levels[kind]) = 0.25;
        g_autoptr(GArray) noise = g_array_copy(clean);
        apply(place, noise);
        for (guint i = 0; i < noise->len; i++)
            wt_samples_of(noise)[i] -= wt_samples_of(clean)[i];
        assert_near(wt_level_of(noise) / wt_level_of(clean), 0.25, 1e-3);
        double kurtosis = gsl_stats_float_kurtosis(wt_samples_of(noise), 1, noise->len);
        assert_true((kurtosis > 100) == (kind == WT_CLICKS));
    }
    apply((wt_place){.distortion = 5}, clean);
    assert_below(gsl_stats_float_max(wt_samples_of(clean), 1, clean->len) / wt_level_of(clean),
                 1.1);
}

static void write_sound(const char *path, GArray *sound) {
    SF_INFO info = {
        .samplerate = WT_SAMPLE_RATE, .channels = 1, .format = SF_FORMAT_WAV | SF_FORMAT_FLOAT};
    SNDFILE *file = sf_open(path, SFM_WRITE, &info);
    sf_write_float(file, wt_samples_of(sound), sound->len);
    sf_close(file);
}

TEST(a_measured_response_loses_its_delay_so_that_the_truth_holds) {
    g_autoptr(GArray) measured = wt_silence(WT_SAMPLE_RATE);
    wt_samples_of(measured)[5000] = 0.1F;
    wt_samples_of(measured)[6000] = -0.2F; /* a reflection may be the louder */
    write_sound("room.wav", measured);
    g_autoptr(GArray) response = wt_read_response("room.wav", &(wt_error){0});
    g_autoptr(GArray) click = wt_silence(WT_SAMPLE_RATE);
    wt_samples_of(click)[100] = 1;
    apply((wt_place){.response = response}, click);
    assert_near((double)gsl_stats_float_max_index(wt_samples_of(click), 1, click->len), 100, 11);
}

TEST(a_place_that_cannot_be_made_is_refused_with_its_cause) {
    static const char *const MISTAKES[][3] = {
        {"--room", "silent.wav", "silent.wav: the audio is silent"},
        {"--room", "long.wav", "long.wav: lasts over 30 s"},
        {"--background", "absent.wav", "absent.wav"},
        {"--set", "background=0.5", "--background names"},
        {"--set", "reverb_share=0.9", "needs a reverb_time"},
        {"--set", "hiss=0.1", "render=true"}};
    g_autoptr(GArray) sound = wt_silence(31 * WT_SAMPLE_RATE);
    write_sound("silent.wav", sound);
    wt_samples_of(sound)[0] = 1;
    write_sound("long.wav", sound);
    write_song("song.mid", 1, 4);
    for (size_t i = 0; i < G_N_ELEMENTS(MISTAKES); i++) {
        assert_true(warptune("corrupt", "song.mid", "-o", "none", MISTAKES[i][0], MISTAKES[i][1]) >
                    0);
        assert_contains(last_stderr, MISTAKES[i][2]);
    }
    assert_false(exists("none"));
}

/* Of a piano. Returns the inodes of the cache's entries, which change when one is written anew. */
static char *make_pair(const char *preset, uint64_t seed, const char *cache, const char *stem) {
    WT_AUTO(wt_soundfont) font = wt_soundfont_new(NULL);
    wt_corrupter made = {.preset = preset, .seed = seed, .soundfont = font, .cache = cache};
    assert_true(wt_corruption_preset(preset, &made.corruption, &(wt_error){0}));
    made.corruption.piano = 1e6;
    assert_true(wt_corrupt_file(&made, "song.mid", stem, &(wt_error){0}));
    run_program("/usr/bin/find", "takes", "-mindepth", "2", "-printf", "%i ");
    return g_strdup(last_stdout);
}

TEST(places_share_a_take_that_is_rendered_once_and_the_cache_changes_no_byte) {
    write_song("song.mid", 1, 4);
    g_autofree char *first = make_pair("hall", 1, "takes", "hall");
    g_autofree char *recalled = make_pair("shellac", 1, "takes", "shellac");
    assert_true(*first);
    assert_string_equal(recalled, first);
    assert_true(same_content("hall.truth.csv", "shellac.truth.csv"));
    assert_false(same_content("hall.flac", "shellac.flac"));
    g_free(make_pair("shellac", 1, NULL, "plain"));
    assert_true(same_content("shellac.flac", "plain.flac"));
    g_autofree char *other = make_pair("hall", 2, "takes", "other");
    assert_true(strlen(other) > strlen(first));
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_convolution_equals_the_plain_sum),
        cmocka_unit_test(a_room_has_its_time_and_share_and_moves_no_onset),
        cmocka_unit_test(the_microphone_has_its_bandwidth_and_colour),
        cmocka_unit_test(each_background_has_its_level_and_distortion_flattens_peaks),
        cmocka_unit_test(a_measured_response_loses_its_delay_so_that_the_truth_holds),
        cmocka_unit_test(places_share_a_take_that_is_rendered_once_and_the_cache_changes_no_byte),
        cmocka_unit_test(a_place_that_cannot_be_made_is_refused_with_its_cause),
    };
    return RUN_TESTS(tests);
}
