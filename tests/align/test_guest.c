/* This program is a host that uses FluidSynth and FFTW itself. The library must leave it as it is.
 */
#include "align/media/synthesis/engine.h"
#include "tests/align/recordings.h"

#include <fcntl.h>
#include <fftw3.h>
#include <omp.h>
#include <stdatomic.h>
#include <sys/wait.h>
#include <unistd.h>
#include <warptune/cpu.h>
#include <warptune/retrieval.h>

static const char FONT[] = "/usr/share/sounds/sf2/TimGM6mb.sf2";

/* Sends both standard streams to a file. Assertions must wait until they are back. */
static int saved_streams[2];

static void capture_streams(void) {
    fflush(NULL);
    int file = open("printed", O_WRONLY | O_CREAT | O_TRUNC, 0666);
    for (int i = 0; i < 2; i++) {
        saved_streams[i] = dup(STDOUT_FILENO + i);
        dup2(file, STDOUT_FILENO + i);
    }
    close(file);
}

static void expect_nothing_printed(void) {
    fflush(NULL);
    for (int i = 0; i < 2; i++) {
        dup2(saved_streams[i], STDOUT_FILENO + i);
        close(saved_streams[i]);
    }
    g_autoptr(GString) printed = read_file("printed");
    assert_string_equal(printed->str, "");
}

static bool align_by_synthesis(void) {
    wt_error error = {0};
    WT_AUTO(wt_design) design = wt_design_load("gold", &error);
    WT_AUTO(wt_aligner) aligner = wt_aligner_new(&error);
    WT_AUTO(wt_input) song = wt_input_open("song.mid", &(wt_input_settings){0}, &error);
    WT_AUTO(wt_alignment) alignment = wt_align(aligner, design, song, song, NULL, &error);
    return alignment != NULL;
}

static void count_message(int level, const char *message, void *count) {
    (void)level;
    (void)message;
    ++*(int *)count;
}

typedef struct host_state {
    int has_alsa;
    float sound[4096];
} host_state;

static void use_fluidsynth(host_state *host) {
    fluid_settings_t *settings = new_fluid_settings();
    wt_check_leaks(false);
    fluid_synth_t *synth = new_fluid_synth(settings);
    wt_check_leaks(true);
    host->has_alsa = fluid_settings_get_type(settings, "audio.alsa.device") == FLUID_STR_TYPE;
    omp_set_num_threads(1); /* so that a later test finds no thread of ours */
    fluid_synth_sfload(synth, FONT, 1);
    fluid_synth_noteon(synth, 0, 60, 100);
    fluid_synth_write_float(synth, 2048, host->sound, 0, 2, host->sound, 1, 2);
    delete_fluid_synth(synth);
    delete_fluid_settings(settings);
}

TEST(fluidsynth_keeps_the_hosts_log_handler_and_drivers) {
    static host_state before, after;
    static int messages;
    for (int level = FLUID_PANIC; level < FLUID_DBG; level++)
        fluid_set_log_function(level, count_message, &messages);
    assert_int_equal(fluid_audio_driver_register((const char *[]){"alsa", NULL}), FLUID_OK);
    write_song("song.mid", 1, 2);
    use_fluidsynth(&before);
    srandom(7);
    long next_random = random();
    srandom(7);
    omp_set_num_threads(3);
    capture_streams();
    bool aligned = align_by_synthesis();
    expect_nothing_printed();
    assert_true(aligned && random() == next_random && omp_get_max_threads() == 3);
    messages = 0;
    fluid_log(FLUID_ERR, "the host's own");
    assert_int_equal(messages, 1);
    use_fluidsynth(&after);
    assert_true(before.has_alsa);
    assert_memory_equal(&before, &after, sizeof before);
}

static atomic_bool planning;

/* Plans and runs transforms of an impulse with no lock, as a host with one such thread may. */
static void *plan_transforms(void *wrong) {
    float impulse[512] = {1};
    fftwf_complex spectrum[257];
    for (int round = 0; round == 0 || planning; round++) {
        fftwf_plan plan = fftwf_plan_dft_r2c_1d(16 + round % 497, impulse, spectrum, FFTW_ESTIMATE);
        fftwf_execute(plan);
        *(int *)wrong += fabsf(spectrum[5][0] - 1) > 1e-4F;
        fftwf_destroy_plan(plan);
    }
    return NULL;
}

TEST(the_host_may_plan_transforms_during_an_alignment) {
    int wrong = 0;
    write_song("song.mid", 1, 2);
    g_setenv("WARPTUNE_CPU", "plain", TRUE);
    planning = true;
    GThread *host = g_thread_new("host", plan_transforms, &wrong);
    bool aligned = align_by_synthesis();
    planning = false;
    g_thread_join(host);
    fftwf_cleanup(); /* would wreck any plan that the library kept */
    assert_true(aligned && wrong == 0 && align_by_synthesis());
    g_unsetenv("WARPTUNE_CPU");
}

static size_t count_entries(const char *folder) {
    g_autoptr(GDir) listing = g_dir_open(folder, 0, NULL);
    size_t count = 0;
    while (g_dir_read_name(listing))
        count++;
    return count;
}

static size_t count_descriptors(void) {
    return count_entries("/proc/self/fd");
}

/* The kernel lists a thread for a moment after it has been joined. */
static bool is_only_thread(void) {
    for (int wait = 0; wait < 500 && count_entries("/proc/self/task") > 1; wait++)
        g_usleep(10000);
    return count_entries("/proc/self/task") == 1;
}

static bool aligns(const char *name) {
    wt_error error = {0};
    WT_AUTO(wt_design) design = wt_design_load(name, &error);
    WT_AUTO(wt_aligner) aligner = wt_aligner_new(&error);
    WT_AUTO(wt_input) score = wt_input_open("0.mid", &(wt_input_settings){0}, &error);
    WT_AUTO(wt_input) take = wt_input_open("0.m4a", &(wt_input_settings){0}, &error);
    WT_AUTO(wt_alignment) found =
        design ? wt_align(aligner, design, score, take, NULL, &error) : NULL;
    return found && fabs(wt_time_map_to_audio(found->map, 4) - 4) < 0.3;
}

static bool finds(const char *kind) {
    static const char *const SCORES[] = {"0.mid", "1.mid", NULL}, *const TAKES[] = {"0.wav",
                                                                                    "1.wav", NULL};
    wt_error error = {0};
    bool hummed = strcmp(kind, "melody") == 0;
    g_autofree char *path = g_strdup_printf("%s-%d.index", kind, getpid());
    WT_AUTO(wt_retrieval_design) design = wt_retrieval_design_load(kind, "default", &error);
    bool made = wt_index_update(path, design, hummed ? SCORES : TAKES, &(wt_input_settings){0}, 2,
                                &(wt_index_summary){0}, &error);
    WT_AUTO(wt_index) index = made ? wt_index_open(path, &error) : NULL;
    WT_AUTO(wt_input) query =
        wt_input_open(hummed ? "hum.wav" : "0.mid", &(wt_input_settings){0}, &error);
    WT_AUTO(wt_hits) hits = index ? wt_index_query(index, query, 2, 2, &error) : NULL;
    return hits && hits->count > 0 && hits->at[0].path[0] == '0';
}

/* Returns the first design or kind that fails or leaves a thread, or "". */
static const char *use_everything(void) {
    static const char *const DESIGNS[] = {"default", "hall", "noisy", "version-1", "gold", "beats"};
    static const char *const KINDS[] = {"match", "melody", "cover"};
    for (size_t i = 0; i < G_N_ELEMENTS(DESIGNS); i++)
        if (!aligns(DESIGNS[i]) || !is_only_thread())
            return DESIGNS[i];
    for (size_t i = 0; i < G_N_ELEMENTS(KINDS); i++)
        if (!finds(KINDS[i]) || !is_only_thread())
            return KINDS[i];
    return "";
}

TEST(no_thread_outlives_a_call_so_a_forked_child_can_do_it_all_again) {
    for (uint64_t seed = 0; seed < 2; seed++) {
        WT_AUTO(wt_midi) song = wt_make_song(seed, 6);
        assert_true(wt_midi_write(song, seed ? "1.mid" : "0.mid", &(wt_error){0}));
        assert_true(
            wt_play_song(song, (wt_playing){.tempo = 1}, seed ? "1.wav" : "0.wav", &(wt_error){0}));
        assert_true(seed || wt_play_song(song, (wt_playing){.tempo = 1, .tune_only = true},
                                         "hum.wav", &(wt_error){0}));
    }
    run_ffmpeg("-i 0.wav -ar 48000 0.m4a");
    omp_set_num_threads(4);
    wt_use_threads(2);
    assert_string_equal(use_everything(), "");
    pid_t child = fork();
    if (child == 0) {
        alarm(300); /* ends a child that hangs */
        _exit(*use_everything() ? EXIT_FAILURE : EXIT_SUCCESS);
    }
    int status = -1;
    assert_int_equal(waitpid(child, &status, 0), child);
    assert_int_equal(status, 0);
    wt_use_threads(1);
}

TEST(damaged_soundfonts_print_nothing_once_fluidsynth_is_quiet) {
    static const char DLS[] = "RIFF\x10\0\0\0DLS colh\4\0\0\0\1\0\0\0";
    static const char *const NAMES[] = {"cut.sf2", "garbled.sf2", "text.sf2", "bank.dls"};
    g_autoptr(GString) font = read_file(FONT);
    write_bytes(NAMES[0], font->str, font->len / 2);
    memset(font->str + font->len - 100000, 0xEE, 100000);
    write_bytes(NAMES[1], font->str, font->len);
    write_text(NAMES[2], "<html>Not found</html>");
    write_bytes(NAMES[3], DLS, sizeof DLS - 1);
    WT_AUTO(wt_midi) song = wt_make_song(1, 1);
    wt_quiet_fluidsynth();
    for (size_t i = 0; i < G_N_ELEMENTS(NAMES); i++) {
        wt_error error = {0};
        WT_AUTO(wt_soundfont) damaged = wt_soundfont_new(NAMES[i]);
        capture_streams();
        wt_sound_free(wt_sound_synthesize(song, damaged, false, &error));
        expect_nothing_printed();
        assert_contains(error.message, NAMES[i]);
    }
}

TEST(damaged_recordings_print_nothing_and_leave_no_descriptor) {
    static const char *const NAMES[] = {"mp3.wav", "mp3.w64", "a.mp3", "a.flac",
                                        "a.ogg",   "a.caf",   "a.mka"};
    run_ffmpeg("-f lavfi -i anoisesrc=d=2:r=22050:seed=1 -c:a mp3 mp3.wav -c:a mp3 mp3.w64 a.mp3 "
               "a.flac a.ogg -c:a alac a.caf a.mka");
    size_t descriptors = count_descriptors();
    for (size_t i = 0; i < G_N_ELEMENTS(NAMES); i++) {
        g_autoptr(GString) bytes = read_file(NAMES[i]);
        memset(bytes->str + bytes->len * 2 / 3, 0xFF, bytes->len / 10);
        write_bytes(NAMES[i], bytes->str, bytes->len);
        capture_streams();
        g_autoptr(GArray) samples = decode(NAMES[i], &(wt_error){0});
        expect_nothing_printed();
        assert_non_null(samples);
    }
    assert_int_equal(count_descriptors(), descriptors);
}

/* A second close could hit a file that another of the host's threads has opened meanwhile. */
TEST(a_failed_write_leaves_its_descriptor_to_its_owner) {
    WT_AUTO(wt_sound) sound = wt_sound_from_samples(&(float){0}, 1);
    WT_AUTO(wt_outputs) outputs = wt_outputs_new();
    size_t descriptors = count_descriptors();
    /* FLAC has at most 8 channels. */
    wt_sound *channels[] = {sound, sound, sound, sound, sound, sound, sound, sound, sound};
    assert_false(wt_audio_write(outputs, "nine.flac", channels, (float[9]){0}, 9, &(wt_error){0}));
    assert_int_equal(count_descriptors(), descriptors + 1);
}

TEST(the_program_loads_no_library_from_the_current_folder) {
    write_text("libglib-2.0.so.0", "not a library");
    write_text("libfluidsynth.so.3", "not a library");
    write_song("song.mid", 1, 1);
    assert_int_equal(run_program("env", "-u", "LD_LIBRARY_PATH", WARPTUNE, "render", "song.mid",
                                 "-o", "song.wav"),
                     0);
    assert_true(unlink("libglib-2.0.so.0") == 0 && unlink("libfluidsynth.so.3") == 0);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(fluidsynth_keeps_the_hosts_log_handler_and_drivers),
        cmocka_unit_test(the_host_may_plan_transforms_during_an_alignment),
        cmocka_unit_test(no_thread_outlives_a_call_so_a_forked_child_can_do_it_all_again),
        cmocka_unit_test(damaged_soundfonts_print_nothing_once_fluidsynth_is_quiet),
        cmocka_unit_test(damaged_recordings_print_nothing_and_leave_no_descriptor),
        cmocka_unit_test(a_failed_write_leaves_its_descriptor_to_its_owner),
        cmocka_unit_test(the_program_loads_no_library_from_the_current_folder),
    };
    return RUN_TESTS(tests);
}
