/* Which track of a file is heard, where an MP3 file starts, and a decoder that is stopped. */
#include "align/features/input_analysis.h"
#include "tests/align/recordings.h"

#include <signal.h>
#include <sys/stat.h>

static double duration_of(const char *path, int track, wt_error *error) {
    WT_AUTO(wt_input) input =
        wt_input_open_track(path, track, &(wt_input_settings){.cache = "cache"}, error);
    return input ? wt_input_duration(input, WT_CONSTANT_Q, error) : -1;
}

TEST(the_default_track_is_read_unless_another_is_chosen) {
    run_ffmpeg("-f lavfi -i sine=d=1 -f lavfi -i sine=d=2 -map 0 -map 1 -disposition:0 0 "
               "-disposition:1 default -c:a alac second.mp4 "
               "-map 0 -map 1 -ac:1 2 -disposition:0 default -disposition:1 default -c:a flac "
               "both.mka -map 0 one.wav");
    wt_error error = fresh_error();
    assert_near(duration_of("second.mp4", 1, &error), 1, 0.05);
    assert_near(duration_of("second.mp4", 0, &error), 2, 0.05); /* and not from the cache */
    assert_near(duration_of("both.mka", 0, &error), 1, 0.05);
    assert_near(duration_of("one.wav", 1, &error), 1, 0.05);
    assert_string_equal(warnings, "");
    assert_true(duration_of("second.mp4", 3, &error) < 0);
    assert_contains(error.message, "second.mp4: has no audio track 3, but only 2");
    assert_true(duration_of("one.wav", 2, &error) < 0);
    assert_contains(error.message, "one.wav: has no audio track 2");
}

/* The time of the loudest sample, read with no ffmpeg on the PATH. */
static double click_in(const char *head, size_t head_size, const GString *mp3, size_t from) {
    g_autoptr(GString) file = g_string_new_len(head, (gssize)head_size);
    g_string_append_len(file, mp3->str + from, (gssize)(mp3->len - from));
    write_bytes("changed.mp3", file->str, file->len);
    g_autofree char *path = g_strdup(g_getenv("PATH"));
    g_setenv("PATH", "/nonexistent", TRUE);
    wt_error error = fresh_error();
    g_autoptr(GArray) samples = decode("changed.mp3", &error);
    g_setenv("PATH", path, TRUE);
    assert_string_equal(error.message, "");
    guint peak = 0;
    for (guint i = 0; i < samples->len; i++)
        peak = g_array_index(samples, float, i) > g_array_index(samples, float, peak) ? i : peak;
    return (double)peak / WT_SAMPLE_RATE;
}

TEST(mp3_keeps_its_time_after_stray_bytes_and_without_a_lame_tag) {
    static float click[2 * WT_SAMPLE_RATE] = {[WT_SAMPLE_RATE] = 0.9F};
    write_samples("click.wav", click, G_N_ELEMENTS(click));
    run_ffmpeg("-i click.wav -ar 48000 -b:a 96k -id3v2_version 0 48000.mp3 -b:a 64k -id3v2_version "
               "0 22050.mp3");
    for (int k = 0; k < 2; k++) {
        g_autoptr(GString) mp3 = read_file(k ? "22050.mp3" : "48000.mp3");
        assert_near(click_in("ID3\3\0\0\0\0\0\1\0stray\xFF\xFB", 18, mp3, 0), 1, 0.001);
        assert_string_equal(warnings, "");
        if (k == 0) /* after the header's, frames of 288 bytes and 24 ms; the third is the first
                       whole one */
            assert_near(click_in("", 0, mp3, 288 + 288 + 100), 1 - 2 * 0.024, 0.001);
        size_t tag = 0;
        while (memcmp(mp3->str + tag, "Lav", 3) != 0)
            tag++;
        memset(mp3->str + tag, 0, 36);
        assert_near(click_in("", 0, mp3, 0), 1, 0.001);
        assert_contains(warnings, "delay");
    }
}

/* A wrapper tells the test which process ffmpeg is. The pipe holds it up until the signal comes. */
static void expect_stopped_by(int number) {
    wt_error error = fresh_error();
    WT_AUTO(wt_sound) sound = wt_sound_open("long.mka", &error);
    assert_non_null(sound);
    g_autoptr(GString) process = read_file("process");
    assert_int_equal(kill((pid_t)g_ascii_strtoll(process->str, NULL, 10), number), 0);
    assert_null(wt_sound_read_all(sound, &error));
    assert_contains(error.message, "long.mka: ffmpeg was stopped");
}

TEST(an_ffmpeg_that_is_stopped_gives_an_error_and_no_short_sound) {
    run_ffmpeg("-f lavfi -i sine=d=30:r=8000 -c:a pcm_s16le long.mka");
    g_autofree char *path = g_strdup(g_getenv("PATH")), *here = g_get_current_dir();
    g_autofree char *wrapped = g_strconcat(here, ":", path, NULL);
    write_text("ffmpeg", "#!/bin/sh\necho $$ >process\nPATH=${PATH#*:} exec ffmpeg \"$@\"\n");
    assert_int_equal(chmod("ffmpeg", 0700), 0);
    g_setenv("PATH", wrapped, TRUE);
    expect_stopped_by(SIGINT);
    expect_stopped_by(SIGKILL);
    signal(SIGCHLD, SIG_IGN); /* a host that leaves no status */
    expect_stopped_by(SIGINT);
    g_autoptr(GArray) whole = decode("long.mka", &(wt_error){0});
    signal(SIGCHLD, SIG_DFL);
    g_setenv("PATH", path, TRUE);
    assert_int_equal(whole->len, 30 * WT_SAMPLE_RATE);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_default_track_is_read_unless_another_is_chosen),
        cmocka_unit_test(mp3_keeps_its_time_after_stray_bytes_and_without_a_lame_tag),
        cmocka_unit_test(an_ffmpeg_that_is_stopped_gives_an_error_and_no_short_sound),
    };
    return RUN_TESTS(tests);
}
