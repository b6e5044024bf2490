/* Takes that differ from their scores in shape, in timing or in sound. */
#include "eval/check/cases.h"
#include "eval/check/music.h"
#include "eval/metrics/alignment.h"

#include <warptune/cpu.h>

enum { BARS = 16 }; /* of 2 s */
typedef enum part { BAND, TUNE, BENT_TUNE, PIANO, STRINGS, DRUMS, LATE_ENTRY, BUSY, SOUND } part;

/* What is left out is `default`, on the band, at a tempo of its own and with a little hiss. */
static const struct take {
    const char *name;
    bool jumps;
    part score;
    wt_splice parts[6];
    part played;
    const char *design, *settings;
    double rubato, swing, max_shift;
    wt_manner how;
    int bars, anchors;
} TAKES[] = {
    /* clang-format off */
    {"straight", true, .parts = {{0, 32}}},
    {"repeat", true, .parts = {{0, 12}, {0, 32}}},
    {"da-capo", true, .parts = {{0, 32}, {0, 10}}},
    {"practice", true, .parts = {{0, 11}, {WT_HISS, 2}, {4, 21.5}, {WT_HISS, 1}, {16, 32}}},
    {"repeat-without-jumps", .parts = {{0, 12}, {0, 32}}},
    {"cut", .parts = {{0, 10}, {20, 32}}},
    {"pause", .parts = {{0, 14}, {WT_HISS, 8}, {14, 32}}},
    {"other-music", .parts = {{0, 14}, {WT_OTHER_MUSIC, 10}, {14, 32}}},
    {"other-music-with-jumps", true, .parts = {{0, 14}, {WT_OTHER_MUSIC, 10}, {14, 32}}},
    {"excerpt", .parts = {{9, 19}}},
    {"hiss-at-the-ends", .parts = {{WT_HISS, 5}, {12, 24}, {WT_HISS, 5}}},
    {"tune-against-band", .score = TUNE, .parts = {{0, 32}}},
    {"bent-tune", .score = BENT_TUNE, .parts = {{0, 32}}, .played = TUNE},
    /* The rest are new in version 3. */
    {"rubato", false, PIANO, {{0, 24}}, PIANO, .rubato = 0.25,
     .how = {.transposition = -0.3, .reverb_time = 1}},
    {"design-hall", .parts = {{0, 16}}, .design = "hall", .how.reverb_time = 4, .bars = 8},
    {"design-noisy", .parts = {{0, 16}}, .design = "noisy", .how.reverb_time = 1, .bars = 8},
    {"swing", .parts = {{0, 24}}, .swing = 1.0 / 6, .bars = 12},
    {"first-ending", true, PIANO, {{0, 12}, {0, 10}, {12, 20}}, PIANO, .rubato = 0.1, .bars = 10},
    {"key-change", true, STRINGS, {{0, 20}, {10, 20}}, STRINGS, .how.key_change = 2, .bars = 10},
    {"opening-rest", false, LATE_ENTRY, {{0, 24}}, LATE_ENTRY, .how.tempo = 0.8, .bars = 8},
    {"singer", false, TUNE, {{0, 9}, {WT_HISS, 3}, {9, 20}}, TUNE, .rubato = 0.3, .bars = 10,
     .how = {.transposition = -13.2, .tune_only = true, .noise = 0.02, .reverb_time = 0.5}},
    {"karaoke-in-noise", true, TUNE, {{WT_OTHER_MUSIC, 4}, {0, 14}, {6, 24}}, .bars = 12,
     .how = {.transposition = 3.4, .noise = 0.1}},
    {"drums", .score = DRUMS, .parts = {{0, 16}}, .rubato = 0.05, .bars = 8},
    {"busy", true, BUSY, {{0, 16}, {5, 24}}, BUSY, .rubato = 0.08, .how.noise = 0.03, .bars = 12},
    {"faint", false, STRINGS, {{WT_HISS, 3}, {2, 13}, {19, 30}}, .rubato = 0.15,
     .how = {.noise = 0.4, .reverb_time = 2}},
    {"slow", false, STRINGS, {{0, 12}}, PIANO, .rubato = 0.2,
     .how = {.tempo = 0.55, .transposition = 12}, .bars = 6},
    {"fast", false, PIANO, {{0, 32}}, STRINGS, .rubato = 0.2,
     .how = {.tempo = 1.9, .transposition = -5}},
    {"two-recordings", true, SOUND, {{0, 10}, {4, 20}}, .rubato = 0.1, .how.transposition = 1.1,
     .bars = 10},
    {"anchors", .parts = {{0, 8}, {WT_HISS, 3}, {8, 20}}, .rubato = 0.1, .anchors = 3, .bars = 10},
    {"anchors-with-jumps", true, PIANO, {{0, 12}, {2, 16}}, PIANO, .anchors = 3, .bars = 8},
    {"largest-shift", .parts = {{0, 16}}, .rubato = 0.2, .max_shift = 0.3, .how.tempo = 1,
     .bars = 8},
    {"no-gaps", false, PIANO, {{3, 20}}, PIANO, .settings = "gaps=false", .rubato = 0.2,
     .anchors = 1},
    {"modelled-room", false, PIANO, {{0, 16}}, PIANO, .rubato = 0.15, .bars = 8,
     .settings = "reverb_share=0.6 low_cut=200 high_cut=3000 noise_floor=0.2 "
                 "fall_weight=0.3 reweighting=1",
     .how = {.noise = 0.05, .reverb_time = 4}},
    {"paper-chroma", false, SOUND, {{0, 16}}, .design = "gold", .rubato = 0.1, .bars = 8,
     .anchors = 2,
     .settings = "features=chroma zscore=true norm=l1 distance=euclidean band=true gully=0.7"},
    {"paper-beats", false, SOUND, {{2, 16}}, .design = "gold", .rubato = 0.05, .bars = 8,
     .settings = "time_scale=beats norm=max distance=sqeuclidean penalty=0.4"},
    {"paper-shift", false, SOUND, {{0, 16}}, .design = "gold", .rubato = 0.2, .max_shift = 0.4,
     .how.tempo = 1, .bars = 8},
    {"fast-singer", false, TUNE, {{0, 32}}, TUNE, .rubato = 0.35, .swing = 0.08,
     .how = {.tempo = 1.5, .transposition = -4.6, .tune_only = true, .noise = 0.08}},
    {"slow-singer", true, TUNE, {{0, 7}, {WT_HISS, 1}, {2, 12}}, TUNE, .rubato = 0.4, .bars = 6,
     .how = {.tempo = 0.6, .tune_only = true, .noise = 0.15, .reverb_time = 1.5}},
    {"singer-in-a-hall", false, TUNE, {{0, 20}}, TUNE, .rubato = 0.2, .bars = 10,
     .how = {.transposition = 1.3, .tune_only = true, .noise = 0.04, .reverb_time = 3}},
    {"restarts", true, PIANO, {{0, 7.3}, {WT_HISS, 0.4}, {4.5, 13.2}, {WT_HISS, 3}, {12, 20}},
     PIANO, .rubato = 0.3, .bars = 10, .how = {.noise = 0.08, .reverb_time = 2}},
    {"short-skips", true, STRINGS, {{0, 6}, {8, 15}, {16, 24}}, .swing = 0.1, .bars = 12,
     .how = {.noise = 0.1, .reverb_time = 1}},
    {"talk-and-cut", false, PIANO, {{WT_OTHER_MUSIC, 3}, {1, 9.6}, {14.2, 21}, {WT_HISS, 4}},
     .rubato = 0.2, .bars = 12, .how = {.transposition = -2.45, .noise = 0.2}},
    {"swung-drums", false, DRUMS, {{0, 16}}, DRUMS, .swing = 0.12, .bars = 8},
    {"another-song", true, BUSY, {{WT_OTHER_MUSIC, 16}, {0, 2}}, .bars = 8},
    {"several-blocks", .parts = {{0, 110}}, .rubato = 0.03, .how = {.tempo = 0.97, .noise = 0.05},
     .bars = 55},
    {"design-fast", true, PIANO, {{0, 12}, {4, 20}}, PIANO, "fast", .rubato = 0.1, .bars = 10},
    {"cheap-front-end", .parts = {{0, 16}}, .rubato = 0.1, .bars = 8, .how.transposition = 2.2,
     .settings = "hop=1024 window=1024 flux_hop=256 tuning=false key_cells=1e4 key_guesses=1"},
    /* clang-format on */
};
enum { EARLIER_TAKES = 13 };

static wt_midi *make_part(const wt_case_job *job, part which) {
    enum { PITCHED = 7, KIT = 1 << 9, VIOLA = 41 };
    int bars = TAKES[job->index].bars ? TAKES[job->index].bars : BARS;
    WT_AUTO(wt_midi) song =
        (which == BUSY ? wt_make_busy_song : wt_make_song)(200 + job->index, bars);
    if (which == TUNE || which == BENT_TUNE)
        return wt_make_tune(song, which == BENT_TUNE);
    if (which == BAND || which == BUSY || which == SOUND)
        return g_steal_pointer(&song);
    return wt_make_part(song, which == DRUMS ? KIT : PITCHED, which == PIANO ? 0 : VIOLA,
                        which == LATE_ENTRY ? 4 : 0);
}

/* The tempo sways by up to `rubato` of itself, and off-beats come late by `swing` of a beat. */
static wt_time_map *make_warp(const struct take *take) {
    const double EIGHTH = 0.25;
    wt_time_map *warp = wt_time_map_new();
    double time = 0;
    for (int i = 0; i < 500; i++) {
        wt_time_map_add(warp, i * EIGHTH, time + (i % 2 ? 2 * EIGHTH * take->swing : 0));
        time += EIGHTH * (1 + take->rubato * (0.7 * sin(0.23 * i) + 0.3 * sin(1.7 * i)));
    }
    return warp;
}

static wt_time_map *play_take(wt_case_job *job, const char *path) {
    const struct take *take = &TAKES[job->index];
    WT_AUTO(wt_midi) played = make_part(job, take->played);
    WT_AUTO(wt_time_map) warp = take->rubato + take->swing > 0 ? make_warp(take) : NULL;
    wt_manner how = take->how;
    how.warp = warp;
    how.tempo = how.tempo > 0 ? how.tempo : 0.85 + 0.03 * (double)(job->index % EARLIER_TAKES);
    how.noise = how.noise > 0 ? how.noise : WT_USUAL_HISS;
    return wt_play_parts(played, take->parts, how, wt_is_missing(path) ? path : NULL, job->error);
}

static wt_input *open_score(wt_case_job *job) {
    const struct take *take = &TAKES[job->index];
    const char *path = wt_case_path(job, "%s.score", take->name);
    WT_AUTO(wt_midi) score = make_part(job, take->score);
    bool made =
        !wt_is_missing(path) ||
        (take->score == SOUND ? wt_play_song(score, (wt_playing){.tempo = 1}, path, job->error)
                              : wt_midi_write(score, path, job->error));
    return made ? wt_input_open(path, &(wt_input_settings){0}, job->error) : NULL;
}

static wt_design *make_design(const struct take *take, wt_error *error) {
    WT_AUTO(wt_design) design = wt_design_load(take->design ? take->design : "default", error);
    g_auto(GStrv) settings = g_strsplit(take->settings ? take->settings : "", " ", -1);
    bool made = design && wt_design_allow_jumps(design, take->jumps, error) &&
                wt_design_limit_shift(design, take->max_shift, error);
    for (char **setting = settings; made && *setting; setting++)
        made = wt_design_set(design, *setting, error);
    return made ? g_steal_pointer(&design) : NULL;
}

/* How often the stretches play an onset of the score at a time when the truth does not. */
static double stray_onsets(const wt_section_map *matched, const wt_midi *score,
                           const wt_time_map *truth) {
    size_t count = 0, stray = 0;
    const wt_note *notes = score ? wt_midi_notes(score, &count) : NULL;
    for (size_t i = 0; i < count; i++) {
        double times[BARS], onset = notes[i].start;
        size_t played = wt_section_map_to_audio(matched, onset, times, BARS);
        for (size_t k = 0; (i == 0 || onset > notes[i - 1].start) && k < MIN(played, BARS); k++) {
            bool right = false;
            for (size_t row = 0; row < truth->count; row++)
                right |= fabs(truth->points[row].midi - onset) < 1e-3 &&
                         fabs(truth->points[row].audio - times[k]) < WT_ERROR_CLIP;
            stray += !right;
        }
    }
    return (double)stray;
}

static bool align_take(wt_case_job *job) {
    const struct take *take = &TAKES[job->index];
    const char *path = wt_case_path(job, "%s.wav", take->name);
    WT_AUTO(wt_time_map) truth = play_take(job, path);
    WT_AUTO(wt_input) recording =
        truth ? wt_input_open(path, &(wt_input_settings){0}, job->error) : NULL;
    WT_AUTO(wt_input) score = recording ? open_score(job) : NULL;
    WT_AUTO(wt_design) design = score ? make_design(take, job->error) : NULL;
    if (!design)
        return false;
    WT_AUTO(wt_time_map) anchors = wt_time_map_new();
    for (int i = 1; i <= take->anchors; i++) { /* a little late, so that they show */
        wt_time_point point = truth->points[truth->count * (size_t)i / (size_t)(take->anchors + 1)];
        wt_time_map_add(anchors, point.midi, point.audio + 0.15);
    }
    int threads = wt_use_threads(1 + (int)job->index % 3);
    WT_AUTO(wt_alignment) found =
        wt_align(job->aligner, design, score, recording, anchors, job->error);
    wt_use_threads(threads);
    if (!found)
        return false;
    WT_CASE(job, wt_case_text(job, "take/%s", take->name),
            {"event_error", wt_section_event_error(found->sections, truth).mean},
            {"stray_onsets", stray_onsets(found->matched, wt_input_midi(score), truth)},
            {"sections", (double)found->sections->count},
            {"stretches", (double)found->matched->count},
            {"jumps_fit_better", found->jumps_fit_better}, {"confidence", found->confidence},
            {"recording_share", found->recording_share});
    wt_case_add_traces(job, found);
    return true;
}

const wt_case_group WT_TAKE_CASES = {"aligning takes",
                                     align_take,
                                     {0, EARLIER_TAKES, G_N_ELEMENTS(TAKES)},
                                     .further = G_N_ELEMENTS(TAKES) - 2};
