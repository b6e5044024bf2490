/* Whatever befalls a recording, its times are right or a warning says why they may not be. */
#include "tests/align/recordings.h"

enum { SECONDS = 8, LENGTH = SECONDS * WT_SAMPLE_RATE, TRIALS = 1 };
enum {
    STATES_LENGTH = 1, /* so a cut must be noticed */
    CHECKS_FRAMES = 2, /* so bytes that are lost must be noticed */
    TIMESTAMPS = 4,    /* so later times must be kept after packets that are missing, */
    RESYNCS = 8,       /* and after bytes that are lost */
    STARTS_LATE = 16,  /* it can state that */
    UNKNOWN_DELAY = 32,
    ROUNDED_DELAY = 64, /* ffmpeg 5 writes such timestamps 7 ms early */
    FRAMED = STATES_LENGTH | CHECKS_FRAMES,
    OGG = FRAMED | TIMESTAMPS | RESYNCS | STARTS_LATE,
};

static const struct container {
    const char *name, *options;
    unsigned traits;
} CONTAINERS[] = {
    {"a.wav", "-ar 44100 -ac 2", STATES_LENGTH},
    {"rf64.wav", "-rf64 always", STATES_LENGTH},
    {"adpcm.wav", "-c:a adpcm_ms", STATES_LENGTH},
    {"mp3.wav", "-c:a mp3 -q:a 4", FRAMED | UNKNOWN_DELAY},
    {"a.w64", "-c:a pcm_s24le", STATES_LENGTH},
    {"a.aiff", "-ac 2", STATES_LENGTH},
    {"a.au", "-ac 2", STATES_LENGTH},
    {"a.caf", "-ac 2", STATES_LENGTH},
    {"streamed.wav", "-seekable 0", 0},
    {"streamed-rf64.wav", "-seekable 0 -rf64 always", 0},
    {"streamed.w64", "-seekable 0", 0},
    {"streamed.aiff", "-seekable 0", 0},
    {"streamed.au", "-seekable 0", 0},
    {"streamed.caf", "-seekable 0", 0},
    {"a.flac", "-ac 2", FRAMED | RESYNCS},
    {"streamed.flac", "-seekable 0", CHECKS_FRAMES | RESYNCS},
    {"a.ogg", "-c:a libvorbis -page_duration 250000", OGG},
    {"a.opus", "-compression_level 0 -page_duration 250000", OGG},
    {"flac.oga", "-c:a flac -page_duration 250000", OGG},
    {"a.mp3", "-ar 44100 -compression_level 9", FRAMED},
    {"bare.mp3", "-q:a 4 -write_xing 0", CHECKS_FRAMES | UNKNOWN_DELAY},
    {"a.mp2", "-ar 32000", CHECKS_FRAMES | UNKNOWN_DELAY},
    {"a.m4a", "-aac_coder fast -movflags faststart", FRAMED | TIMESTAMPS | STARTS_LATE},
    {"a.aac", "-aac_coder fast", CHECKS_FRAMES | UNKNOWN_DELAY},
    {"a.webm", "-ar 48000 -compression_level 0 -cluster_time_limit 250",
     FRAMED | TIMESTAMPS | STARTS_LATE | ROUNDED_DELAY},
    {"a.ts", "-ar 32000 -b:a 96k", CHECKS_FRAMES | TIMESTAMPS | UNKNOWN_DELAY},
    {"a.wma", "-ar 44100", FRAMED | STARTS_LATE | UNKNOWN_DELAY},
    {"alac.caf", "-c:a alac", STATES_LENGTH},
    {"a.wv", "-compression_level 0", FRAMED},
};

static float original[LENGTH];

/* Noise low enough for every codec to keep its shape, which differs at every time. */
static void write_original(void) {
    g_autoptr(gsl_rng) random = wt_random_stream(1, "original");
    double once = 0, twice = 0;
    for (int i = 0; i < LENGTH; i++) {
        once = 0.8 * once + gsl_ran_gaussian(random, 0.015);
        twice = 0.8 * twice + once;
        original[i] = (float)twice;
    }
    write_samples("original.wav", original, LENGTH);
}

/* Makes the containers that have these traits, all in one run, as ffmpeg is slow to start. */
static void encode_all(unsigned traits, const char *options) {
    write_original();
    g_autoptr(GString) arguments = g_string_new("-i original.wav");
    for (size_t i = 0; i < G_N_ELEMENTS(CONTAINERS); i++)
        if ((CONTAINERS[i].traits & traits) == traits)
            g_string_append_printf(arguments, " %s %s %s", options, CONTAINERS[i].options,
                                   CONTAINERS[i].name);
    run_ffmpeg(arguments->str);
}

/* Whether the original's sound at `time` comes `delay` later: within 2 ms, where the encoder's
 * delay is exactly known. */
static bool is_on_time(const GArray *decoded, double time, double delay, unsigned traits) {
    enum { SPAN = 2048 };
    long reach = lround((traits & UNKNOWN_DELAY   ? 0.06
                         : traits & ROUNDED_DELAY ? 0.008
                                                  : 0.002) *
                        WT_SAMPLE_RATE),
         from = lround(time * WT_SAMPLE_RATE), expected = from + lround(delay * WT_SAMPLE_RATE);
    for (long at = expected - reach; at <= expected + reach && at + SPAN <= decoded->len; at++)
        if (correlation(original + from, &g_array_index(decoded, float, at), SPAN) > 0.7)
            return true;
    return false;
}

static double seconds_of(const GArray *decoded) {
    return (double)decoded->len / WT_SAMPLE_RATE;
}

static bool names_damage(const char *message, const char *path) {
    return strstr(message, path) && (strstr(message, "damaged") || strstr(message, "truncated"));
}

#define require(condition, path)                                                                   \
    do {                                                                                           \
        if (!(condition))                                                                          \
            fail_msg("%s: not %s; warnings: %s", path, #condition, warnings);                      \
    } while (0)

static void check_whole(const struct container *form) {
    wt_error error = fresh_error();
    g_autoptr(GArray) decoded = decode(form->name, &error);
    assert_string_equal(error.message, "");
    require(fabs(seconds_of(decoded) - SECONDS) < 0.11, form->name);
    require(is_on_time(decoded, 0.2, 0, form->traits) && is_on_time(decoded, 7.7, 0, form->traits),
            form->name);
    require(form->traits & UNKNOWN_DELAY ? strchr(warnings, '\n') == strrchr(warnings, '\n') &&
                                               strstr(warnings, "encoder's delay")
                                         : !*warnings,
            form->name);
}

typedef enum harm { CUT, REMOVED, ZEROED, GARBLED, HARMS } harm;

/* Harms the file somewhere between 30% and 60% of its bytes. */
static void write_harmed(const char *path, const char *source, harm kind, gsl_rng *random) {
    g_autoptr(GString) bytes = read_file(source);
    size_t from = (size_t)(gsl_ran_flat(random, 0.3, 0.5) * (double)bytes->len),
           count = (size_t)(gsl_ran_flat(random, 0.02, 0.1) * (double)bytes->len);
    for (size_t i = from; i < from + count; i++)
        bytes->str[i] = (char)(kind == GARBLED ? gsl_rng_uniform_int(random, 256) : 0);
    if (kind == CUT || kind == REMOVED)
        g_string_erase(bytes, (gssize)from, kind == CUT ? -1 : (gssize)count);
    write_bytes(path, bytes->str, bytes->len);
}

static void check_harmed(const struct container *form, harm kind, gsl_rng *random) {
    g_autofree char *path = g_strconcat(
        (const char *[]){"cut-", "removed-", "zeroed-", "garbled-"}[kind], form->name, NULL);
    write_harmed(path, form->name, kind, random);
    wt_error error = fresh_error();
    g_autoptr(GArray) decoded = decode(path, &error);
    require(decoded || names_damage(error.message, path), path);
    if (!decoded)
        return;
    bool warned = names_damage(warnings, path), kept = is_on_time(decoded, 7.5, 0, form->traits);
    require(is_on_time(decoded, 0.5, 0, form->traits), path);
    if (kind == CUT) {
        require(warned || !(form->traits & STATES_LENGTH), path);
        return;
    }
    /* Bare samples with no stated length are as valid a file without some of them. */
    require(warned || kept || (kind == REMOVED && !(form->traits & FRAMED)), path);
    require(!(form->traits & RESYNCS) || (kept && warned), path);
    require(kept || seconds_of(decoded) < 7.7 || !strstr(warnings, "later times are kept"), path);
}

TEST(a_cut_or_a_hole_leaves_the_times_right_or_is_named) {
    encode_all(0, "-map 0");
    for (size_t i = 0; i < G_N_ELEMENTS(CONTAINERS); i++) {
        g_autoptr(gsl_rng) random = wt_random_stream(1, "harm %s", CONTAINERS[i].name);
        check_whole(&CONTAINERS[i]);
        for (int trial = 0; trial < TRIALS * HARMS; trial++)
            check_harmed(&CONTAINERS[i], (harm)(trial % HARMS), random);
    }
}

static void expect_times(const char *path, double time, double delay, unsigned traits,
                         const char *warning) {
    wt_error error = fresh_error();
    g_autoptr(GArray) decoded = decode(path, &error);
    assert_string_equal(error.message, "");
    require(is_on_time(decoded, time, delay, traits), path);
    require(warning ? strstr(warnings, warning) != NULL : !names_damage(warnings, path), path);
}

TEST(a_late_start_is_kept_where_the_container_states_it) {
    g_autoptr(gsl_rng) random = wt_random_stream(1, "delay");
    double delay = round(gsl_ran_flat(random, 500, 3000)) / 1000;
    g_autofree char *options = g_strdup_printf("-output_ts_offset %.3f", delay);
    encode_all(0, options);
    for (size_t i = 0; i < G_N_ELEMENTS(CONTAINERS); i++) {
        bool late = CONTAINERS[i].traits & STARTS_LATE;
        expect_times(CONTAINERS[i].name, 1, late ? delay : 0, CONTAINERS[i].traits,
                     late ? CONTAINERS[i].name : NULL);
    }
    expect_times("a.m4a", 1, delay, 0, "times are counted from 0");
    run_ffmpeg("-i original.wav -output_ts_offset 30000 -c:a libvorbis broadcast.ogg");
    expect_times("broadcast.ogg", 1, 0, 0, "times are counted from there");
}

TEST(the_sound_of_a_video_is_on_the_clock_of_its_pictures) {
    write_original();
    run_ffmpeg(
        "-f lavfi -i color=d=11:s=32x32:r=25 -itsoffset 2 -i original.wav -c:v mpeg4 -aac_coder "
        "fast late.mp4 "
        "-c:v mpeg4 -c:a flac late.mkv -ar 32000 late.ts -c:v libtheora -c:a libvorbis late.ogv "
        "-c:v mpeg4 -c:a pcm_s16le late.nut");
    expect_times("late.nut", 1, 2, 0, NULL);
    expect_times("late.mp4", 1, 2, 0, NULL);
    expect_times("late.mkv", 1, 2, 0, NULL);
    expect_times("late.ts", 1, 2, UNKNOWN_DELAY, NULL);
    expect_times("late.ogv", 1, 2, 0, NULL);
}

TEST(packets_that_never_arrived_keep_their_time) {
    encode_all(TIMESTAMPS, "-af aselect=not(between(t\\,3\\,4))");
    for (size_t i = 0; i < G_N_ELEMENTS(CONTAINERS); i++)
        if (CONTAINERS[i].traits & TIMESTAMPS)
            expect_times(CONTAINERS[i].name, 6, 0, CONTAINERS[i].traits, "lost sound");
}

static void join(const char *path, const char *first, const char *second) {
    g_autoptr(GString) head = read_file(first);
    g_autoptr(GString) tail = read_file(second);
    g_string_append_len(head, tail->str, (gssize)tail->len);
    write_bytes(path, head->str, head->len);
}

TEST(joined_files_are_read_on_or_named) {
    write_original();
    run_ffmpeg(
        "-i original.wav -c:a libvorbis one.ogg -ar 48000 -ac 2 -compression_level 0 two.opus "
        "-compression_level 9 one.mp3 one.flac -ar 32000 one.ts");
    join("twice.ogg", "one.ogg", "one.ogg");
    expect_times("twice.ogg", 7, SECONDS, 0, NULL);
    join("chain.ogg", "twice.ogg", "two.opus");
    expect_times("chain.ogg", 7, 2 * SECONDS, 0, NULL);
    assert_string_equal(warnings, "");
    g_autoptr(GString) cut = read_file("one.ogg"); /* nothing tells how much the first link lost */
    write_bytes("cut.ogg", cut->str, cut->len / 2);
    join("broken.ogg", "cut.ogg", "two.opus");
    expect_times("broken.ogg", 1, 0, 0, "later times may be off");
    join("twice.flac", "one.flac", "one.flac");
    expect_times("twice.flac", 7, SECONDS, 0, "joined");
    join("twice.ts", "one.ts", "one.ts");
    expect_times("twice.ts", 7, SECONDS, UNKNOWN_DELAY, "joined");
    join("twice.mp3", "one.mp3", "one.mp3");
    expect_times("twice.mp3", 7, 0, 0, "joined");
    join("twice.wav", "original.wav", "original.wav");
    expect_times("twice.wav", 7, 0, 0, "joined");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_cut_or_a_hole_leaves_the_times_right_or_is_named),
        cmocka_unit_test(a_late_start_is_kept_where_the_container_states_it),
        cmocka_unit_test(the_sound_of_a_video_is_on_the_clock_of_its_pictures),
        cmocka_unit_test(packets_that_never_arrived_keep_their_time),
        cmocka_unit_test(joined_files_are_read_on_or_named),
    };
    return RUN_TESTS(tests);
}
