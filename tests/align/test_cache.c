#include "align/features/cache_limit.h"
#include "align/features/input_analysis.h"
#include "tests/align/recordings.h"

#include <unistd.h>

/* All such recordings are as long, and so are their entries. */
static void write_tone(const char *path, int pitch) {
    float samples[WT_SAMPLE_RATE];
    for (int i = 0; i < WT_SAMPLE_RATE; i++)
        samples[i] = (float)sin(2 * G_PI * wt_note_frequency(pitch) * i / WT_SAMPLE_RATE) / 2;
    write_samples(path, samples, WT_SAMPLE_RATE);
}

/* Sets `warnings`, and returns the duration. */
static double analyze(const char *path, const char *cache) {
    wt_error error = fresh_error();
    WT_AUTO(wt_input) input = wt_input_open(path, &(wt_input_settings){.cache = cache}, &error);
    const wt_analysis *analysis = wt_input_analysis(input, WT_CONSTANT_Q, &error);
    assert_string_equal(error.message, "");
    return analysis->duration;
}

/* Lists the entries in `last_stdout`, and returns their bytes. */
static uint64_t measure(const char *cache) {
    run_program("find", cache, "-mindepth", "2", "-type", "f", "-printf", "%s %P\n");
    uint64_t total = 0;
    for (const char *line = last_stdout; *line; line = strchr(line, '\n') + 1)
        total += g_ascii_strtoull(line, NULL, 10);
    return total;
}

static bool is_cached(const char *path, const char *cache) {
    g_autofree char *alone = g_strconcat("alone-", path, NULL);
    analyze(path, alone);
    measure(alone);
    g_autofree char *entry = g_strdup(last_stdout);
    measure(cache);
    return *entry && strstr(last_stdout, entry);
}

TEST(the_least_recently_used_entries_go_first_and_other_files_stay) {
    static const char *const NAMES[] = {"a.wav", "b.wav", "c.wav", "a.wav", "d.wav"};
    static const char FOREIGN[] = "lru/00/000000000000000000000000000000";
    write_text(FOREIGN, "mine");
    write_text("lru/notes.txt", "mine");
    write_tone("a.wav", 'a');
    analyze("a.wav", "alone-a.wav");
    uint64_t entry = measure("alone-a.wav");
    wt_cache_set_limit(entry * 7 / 2);
    for (size_t i = 0; i < G_N_ELEMENTS(NAMES); i++) {
        g_usleep(20000); /* the clock of files ticks coarsely */
        write_tone(NAMES[i], NAMES[i][0]);
        analyze(NAMES[i], "lru");
        assert_true(measure("lru") <= entry * 7 / 2);
    }
    assert_true(is_cached("a.wav", "lru") && !is_cached("b.wav", "lru") &&
                is_cached("c.wav", "lru") && is_cached("d.wav", "lru"));
    wt_cache_set_limit(entry + 10); /* a hit applies a lower limit too */
    g_usleep(20000);
    analyze("c.wav", "lru");
    assert_true(is_cached("c.wav", "lru") && measure("lru") <= entry + 10);
    assert_true(exists(FOREIGN) && exists("lru/notes.txt"));
    wt_cache_set_limit(1 << 30);
}

TEST(the_flag_and_the_variable_set_the_size) {
    write_song("song.mid", 1, 2);
    assert_int_equal(
        warptune("align", "song.mid", "song.mid", "--cache", "small", "--cache-size", "1K"), 0);
    assert_int_equal(measure("small"), 0);
    assert_int_equal(run_program("env", "WARPTUNE_CACHE_SIZE=1K", WARPTUNE, "align", "song.mid",
                                 "song.mid", "--cache", "sized", "--cache-size", "1G"),
                     0);
    assert_true(measure("sized") > 1024);
    assert_int_equal(run_program("env", "WARPTUNE_CACHE_SIZE=1K", WARPTUNE, "align", "song.mid",
                                 "song.mid", "--cache", "sized"),
                     0);
    assert_int_equal(measure("sized"), 0);
    assert_int_equal(
        run_program("env", "WARPTUNE_CACHE_SIZE=lots", WARPTUNE, "align", "song.mid", "song.mid"),
        2);
    assert_contains(last_stderr, "WARPTUNE_CACHE_SIZE: \"lots\" is not a size");
    uint64_t bytes = 0;
    assert_true(wt_cache_parse_size("1.5 GiB", &bytes, &(wt_error){0}) && bytes == 3 << 29);
    assert_true(wt_cache_parse_size("500mb", &bytes, &(wt_error){0}) && bytes == 500 << 20);
    static const char *const WRONG[] = {"", "G", "-1", "nan", "1e30", "5 apples", "1GG"};
    for (size_t i = 0; i < G_N_ELEMENTS(WRONG); i++)
        assert_false(wt_cache_parse_size(WRONG[i], &bytes, &(wt_error){0}));
}

TEST(a_partial_decode_is_never_cached) {
    write_tone("tone.wav", 69);
    run_ffmpeg("-i tone.wav tone.wv");
    g_autofree char *path = g_strdup(g_getenv("PATH"));
    g_autofree char *ffmpeg = g_find_program_in_path("ffmpeg");
    g_autofree char *dying = g_strdup_printf("#!/bin/sh\n'%s' -t 0.5 \"$@\"\nexit 1\n", ffmpeg);
    g_autofree char *folder = g_canonicalize_filename("programs", NULL);
    write_text("programs/ffmpeg", dying);
    assert_int_equal(run_program("chmod", "+x", "programs/ffmpeg"), 0);
    g_setenv("PATH", folder, TRUE);
    double partial = analyze("tone.wv", "whole");
    g_setenv("PATH", path, TRUE);
    assert_near(partial, 0.5, 0.01);
    assert_contains(warnings, "tone.wv: truncated");
    assert_near(analyze("tone.wv", "whole"), 1, 0.01);
    assert_string_equal(warnings, "");
    assert_true(measure("whole") > 0);
}

TEST(a_hit_repeats_the_warnings_of_decoding_once) {
    write_tone("tone.wav", 69);
    run_ffmpeg("-i tone.wav -write_xing 0 bare.mp3");
    analyze("bare.mp3", "warned");
    g_autofree char *first = g_strdup(warnings);
    assert_contains(first, "bare.mp3: the file does not state");
    assert_true(measure("warned") > 0);
    analyze("bare.mp3", "warned");
    assert_string_equal(warnings, first);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_least_recently_used_entries_go_first_and_other_files_stay),
        cmocka_unit_test(the_flag_and_the_variable_set_the_size),
        cmocka_unit_test(a_partial_decode_is_never_cached),
        cmocka_unit_test(a_hit_repeats_the_warnings_of_decoding_once),
    };
    return RUN_TESTS(tests);
}
