/* The front end, and the vectors that the methods derive from it. */
#include "align/base/files.h"
#include "align/base/output.h"
#include "align/dtw/method.h"
#include "align/features/beats.h"
#include "align/features/input_analysis.h"
#include "align/features/pitch_track.h"
#include "align/media/midi/events.h"
#include "eval/check/cases.h"
#include "eval/check/music.h"

#include <stdio.h>
#include <warptune/memory.h>

static const char *const NAMES[WT_TRANSFORMS] = {"constant-q", "pitch-spectrum", "wide-constant-q",
                                                 "pitch-classes"};

/* Where a transform puts a burst of tone that is centred on one second. */
static void add_timing_case(wt_transform transform, wt_case_job *job) {
    enum { LENGTH = 2 * WT_SAMPLE_RATE };
    g_autofree float *samples = g_new(float, LENGTH);
    for (size_t i = 0; i < LENGTH; i++) {
        double time = (double)i / WT_SAMPLE_RATE;
        samples[i] = (float)(exp(-50 * (time - 1) * (time - 1)) *
                             (sin(2 * G_PI * 440 * time) + sin(2 * G_PI * 1760 * time)) / 2);
    }
    WT_AUTO(wt_sound) sound = wt_sound_from_samples(samples, LENGTH);
    WT_AUTO(wt_analysis) analysis = wt_analyze(sound, transform, &(wt_error){0});
    uint16_t peak = wt_analysis_peak(analysis, analysis->bins);
    double total = 0, time = 0, place = 0;
    for (size_t frame = 0; frame < wt_analysis_frames(analysis); frame++) {
        for (size_t bin = 0; bin < analysis->bins; bin++) {
            double power = pow(wt_magnitude(wt_analysis_frame(analysis, frame)[bin], peak), 2);
            total += power;
            time += power * (double)frame * wt_analysis_period(analysis);
            place += power * (double)bin;
        }
    }
    WT_CASE(job, wt_case_text(job, "features/%s", NAMES[transform]), {"burst_time", time / total},
            {"burst_bin", place / total});
}

static void add_analysis_case(wt_case_job *job, const char *name, const wt_analysis *analysis) {
    wt_fingerprint flux = {0}, beats = {0};
    for (guint i = 0; i < analysis->flux->len; i++)
        WT_ADD(&flux, g_array_index(analysis->flux, float, i));
    double bpm = 120;
    g_autoptr(GArray) tracked = analysis->flux->len ? wt_track_beats(analysis, &bpm) : NULL;
    if (tracked)
        wt_fingerprint_add(&beats, &g_array_index(tracked, double, 0), tracked->len);
    WT_CASE(job, wt_case_text(job, "features/%s/%s", NAMES[job->index], name),
            {"frames", (double)wt_analysis_frames(analysis)}, {"seconds", analysis->duration},
            {"levels_trace", wt_levels_trace(analysis)}, {"flux_trace", wt_trace_of(&flux)},
            {"tuning", analysis->tuning}, {"beats_trace", wt_trace_of(&beats)});
    wt_case_note_arithmetic(job);
}

/* The transform of a file, of a clip of it that comes from a cache, and of a matrix. */
static bool add_transform_cases(wt_case_job *job, const char *path) {
    wt_transform transform = (wt_transform)job->index;
    const char *cache = wt_case_path(job, "cache-%zu", job->index),
               *matrix = wt_case_path(job, "%zu.npy", job->index);
    const struct {
        const char *name, *path;
        wt_input_settings settings;
    } inputs[] = {{"song", path, {.cache = cache}},
                  {"cached-clip", path, {.cache = cache, .clip_start = 1.3, .clip_end = 6.1}},
                  {"matrix", matrix, {0}}};
    GString *npy = g_string_new_len("\x93NUMPY\1\0\x76\0", 10);
    int bins = transform == WT_PITCH_CLASSES ? 36 : transform == WT_CONSTANT_Q ? 12 : 72;
    g_string_append_printf(
        npy, "%-117s\n",
        wt_case_text(job, "{'descr': '%s', 'fortran_order': %s, 'shape': (40, %d), }",
                     job->index % 2 ? "|u1" : "<f4", job->index < 2 ? "False" : "True", bins));
    for (int i = 0; i < 40 * bins; i++)
        if (job->index % 2)
            g_string_append_c(npy, (char)(i * i % 81));
        else
            g_string_append_len(npy, (const char *)&(float){(float)(i * i % 81)}, sizeof(float));
    bool sound = wt_write_file(matrix, npy, job->error);
    for (size_t i = 0; sound && i < G_N_ELEMENTS(inputs); i++) {
        WT_AUTO(wt_input) input = wt_input_open(inputs[i].path, &inputs[i].settings, job->error);
        const wt_analysis *analysis =
            input ? wt_input_analysis(input, transform, job->error) : NULL;
        if ((sound = analysis))
            add_analysis_case(job, inputs[i].name, analysis);
    }
    wt_remove_folder(cache);
    remove(matrix);
    return sound;
}

static bool add_pitch_case(wt_case_job *job, const char *path) {
    WT_AUTO(wt_sound) sound = wt_sound_open(path, job->error);
    g_autoptr(GArray) track = sound ? wt_track_pitch(sound, 6, &(bool){0}, job->error) : NULL;
    if (!track)
        return false;
    wt_fingerprint print = {0};
    for (guint i = 0; i < track->len; i++) {
        wt_pitch_frame frame = g_array_index(track, wt_pitch_frame, i);
        WT_ADD(&print, frame.pitch, 100 * frame.level);
    }
    WT_CASE(job, "features/pitch", {"frames", track->len}, {"pitch_trace", wt_trace_of(&print)});
    wt_case_note_arithmetic(job);
    return true;
}

/* Both inputs as a method sees them. A score's vectors are predicted from its notes. */
static bool add_vector_case(wt_case_job *job, const char *name, const char *path) {
    WT_AUTO(wt_design) design = wt_design_load(name, job->error);
    WT_AUTO(wt_midi) song = wt_make_busy_song(job->index, 8);
    g_autoptr(GString) bytes = wt_smf_format(song);
    WT_AUTO(wt_input) recording =
        design ? wt_input_open(path, &(wt_input_settings){0}, job->error) : NULL;
    WT_AUTO(wt_input) notes =
        wt_input_from_midi(bytes->str, bytes->len, "song", &(wt_input_settings){0}, job->error);
    wt_sequence *both[2] = {0};
    if (!recording || !notes)
        return false;
    wt_alignment_task task = {NULL,
                              design,
                              design->method == &wt_multiscale_method ? notes : recording,
                              recording,
                              &(wt_time_map){0},
                              NULL};
    bool drawn = design->method->sketch(&task, 2, 300, both, job->error);
    wt_fingerprint prints[2] = {0};
    for (size_t side = 0; side < 2; side++) {
        WT_AUTO(wt_sequence) vectors = both[side];
        for (size_t i = 0; vectors && i < vectors->frames * vectors->dimensions; i++)
            WT_ADD(&prints[side], vectors->values[i]);
    }
    WT_CASE(job, wt_case_text(job, "vectors/%s", name),
            {"score_vectors_trace", wt_trace_of(&prints[0])},
            {"recording_vectors_trace", wt_trace_of(&prints[1])});
    return drawn;
}

static const char *const DESIGNS[] = {"default", "version-1", "gold"};

static bool measure_features(wt_case_job *job) {
    if (job->index < WT_TRANSFORMS)
        add_timing_case((wt_transform)job->index, job);
    if (job->version < 3)
        return true;
    const char *path = wt_case_path(job, "features-%zu.wav", job->index);
    WT_AUTO(wt_midi) song = wt_make_song(job->index, 4);
    wt_playing how = {.tempo = 0.93,
                      .transposition = job->index == WT_TRANSFORMS ? -11.8 : 0.2,
                      .tune_only = job->index == WT_TRANSFORMS,
                      .noise = 0.02};
    if (wt_is_missing(path) && !wt_play_song(song, how, path, job->error))
        return false;
    if (job->index > WT_TRANSFORMS)
        return add_vector_case(job, DESIGNS[job->index - WT_TRANSFORMS - 1], path);
    return job->index < WT_TRANSFORMS ? add_transform_cases(job, path) : add_pitch_case(job, path);
}

const wt_case_group WT_FEATURE_CASES = {
    "features",
    measure_features,
    {WT_TRANSFORMS, WT_TRANSFORMS, WT_TRANSFORMS + 1 + G_N_ELEMENTS(DESIGNS)},
    .further = 0};
