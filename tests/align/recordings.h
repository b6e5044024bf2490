/* What the tests of audio share. ffmpeg makes their files, so that the readers are checked against
 * another program's writers. */
#ifndef WT_TESTS_RECORDINGS_H
#define WT_TESTS_RECORDINGS_H

#include "align/media/audio_file.h"
#include "align/media/sound_source.h"
#include "tests/support.h"

static inline GArray *decode(const char *path, wt_error *error) {
    WT_AUTO(wt_sound) sound = wt_sound_open(path, error);
    return sound ? wt_sound_read_all(sound, error) : NULL;
}

static inline void write_samples(const char *path, const float *samples, size_t count) {
    WT_AUTO(wt_sound) sound = wt_sound_from_samples(samples, count);
    WT_AUTO(wt_outputs) outputs = wt_outputs_new();
    assert_true(wt_audio_write(outputs, path, &sound, &(float){1}, 1, &(wt_error){0}) &&
                wt_outputs_commit(outputs, &(wt_error){0}));
}

/* The arguments are separated by single spaces. */
static inline void run_ffmpeg(const char *arguments) {
    g_autofree char *command = g_strconcat("ffmpeg -nostdin -v error -y ", arguments, NULL);
    g_auto(GStrv) words = g_strsplit(command, " ", -1);
    if (run_arguments((const char **)words) != 0)
        fail_msg("%s", last_stderr);
}

/* 1 if two sounds have the same shape, 0 if they are unrelated or one is silent. */
static inline double correlation(const float *first, const float *second, size_t count) {
    float product = 0, first_energy = 1e-9F, second_energy = 1e-9F;
#pragma omp simd reduction(+ : product, first_energy, second_energy)
    for (size_t i = 0; i < count; i++) {
        product += first[i] * second[i];
        first_energy += first[i] * first[i];
        second_energy += second[i] * second[i];
    }
    return product / sqrt((double)first_energy * second_energy);
}

#endif
