/* Alignments: of corrupted songs by each method, of takes that differ from their scores in shape or
 * sound, and of the corruptor's presets. */
#include "align/base/output.h"
#include "align/dtw/method.h"
#include "corrupt/pair_files.h"
#include "corrupt/performance.h"
#include "eval/check/cases.h"
#include "eval/check/music.h"
#include "eval/metrics/alignment.h"

#include <string.h>
#include <warptune/cpu.h>

enum { BARS = 16 }; /* of 2 s */

/* Adds to the last case what tells any change, for better or worse. */
static void add_traces(const wt_case_job *job, const wt_alignment *found) {
    wt_fingerprint map = {0}, ends = {0}, passages = {0}, scores = {0};
    for (size_t i = 0; i < found->matched->count; i++) {
        const wt_time_map *stretch = found->matched->sections[i];
        wt_time_point first = stretch->points[0], last = stretch->points[stretch->count - 1];
        WT_ADD(&ends, first.midi, first.audio, last.midi, last.audio);
        for (int step = 0; step <= 1000; step++)
            WT_ADD(&map, wt_time_map_to_audio(stretch,
                                              first.midi + (last.midi - first.midi) * step / 1000));
    }
    for (int step = 0; step < 1000; step++)
        WT_ADD(&map, wt_time_map_to_audio(found->map, 0.04 * step));
    for (const wt_passage *at = found->passages; at < found->passages + found->passage_count; at++)
        WT_ADD(&passages, at->start.midi, at->start.audio, at->end.midi, at->end.audio,
               wt_log_odds(at->confidence));
    for (size_t i = 0; i < WT_SCORES; i++)
        WT_ADD(&scores, log1p(fabs(found->scores[i])));
    json_object_update_new(
        json_array_get(job->cases, json_array_size(job->cases) - 1),
        json_pack("{si so so so so so so so}", "key", found->transposition, "tuning",
                  wt_json_number(found->tuning / 100), "ends_trace",
                  wt_json_number(wt_trace_of(&ends)), "map_trace",
                  wt_json_number(wt_trace_of(&map)), "costs_trace",
                  wt_json_number(wt_trace_of(&scores)), "passages_trace",
                  wt_json_number(wt_trace_of(&passages)), "confidence_trace",
                  wt_json_number(wt_log_odds(found->confidence)), "shares_trace",
                  wt_json_number(found->score_share + found->recording_share / 2)));
    wt_case_note_arithmetic(job);
}

static wt_midi *make_song(const wt_case_job *job, size_t number) {
    return wt_make_song(100 + number, job->version < 3 ? BARS : 10);
}

static wt_performance *perform(const wt_midi *song, size_t number, wt_error *error) {
    wt_corruption corruption;
    wt_corruption_preset(number % 2 ? "hard" : "easy", &corruption, error);
    corruption.drop_chance = 0;
    corruption.warp /= 4; /* the songs are short */
    return wt_perform(song, &corruption, number, "check", error);
}

static bool make_song_files(wt_case_job *job) {
    size_t number = job->index;
    if (!wt_is_missing(wt_song_path(job, number, WT_COVER)))
        return true;
    WT_AUTO(wt_midi) song = make_song(job, number);
    WT_AUTO(wt_performance) performance = perform(song, number, job->error);
    double turn = (double)number;
    const wt_playing hows[] = {
        [WT_PLAYED_SCORE] = {.tempo = 1},
        [WT_PERFORMANCE] = {.tempo = 1, .noise = 0.02},
        [WT_HUM] = {4 + 2 * turn, 7, 0.8 + 0.13 * turn, -14.3 + 1.7 * turn, true, .noise = 0.01},
        [WT_COVER] = {.tempo = 0.85 + 0.1 * turn, .transposition = 2 * turn - 3, .noise = 0.05}};
    bool made = performance && wt_midi_write(song, wt_song_path(job, number, WT_SCORE), job->error);
    for (wt_role role = WT_PLAYED_SCORE; made && role <= WT_COVER; role++)
        made = wt_play_song(role == WT_PERFORMANCE ? performance->midi : song, hows[role],
                            wt_song_path(job, number, role), job->error);
    return made;
}

const wt_case_group WT_SONG_FILES = {"making the songs",
                                     make_song_files,
                                     {WT_EARLIER_SONGS, WT_EARLIER_SONGS, WT_SONGS},
                                     .further = 0};

static bool align_song(wt_case_job *job) {
    static const char *const DESIGNS[] = {"default", "gold", "beats", "version-1"};
    size_t asked = job->version < 3 ? WT_EARLIER_ASKED : WT_ASKED, number = job->index % asked;
    const char *name = DESIGNS[job->index / asked];
    WT_AUTO(wt_design) design =
        wt_design_load(job->version == 1 && name == DESIGNS[0] ? "version-1" : name, job->error);
    WT_AUTO(wt_midi) song = make_song(job, number);
    WT_AUTO(wt_performance) performance = perform(song, number, job->error);
    if (!design || !performance)
        return false;
    /* The papers' designs would play a MIDI score on whatever SoundFont this machine has. */
    WT_AUTO(wt_input) score = wt_song_open(
        job, number, design->method == &wt_multiscale_method ? WT_SCORE : WT_PLAYED_SCORE);
    WT_AUTO(wt_input) recording = wt_song_open(job, number, WT_PERFORMANCE);
    WT_AUTO(wt_input) other = wt_song_open(job, number + asked, WT_PERFORMANCE);
    WT_AUTO(wt_alignment) right =
        score && recording && other
            ? wt_align(job->aligner, design, score, recording, NULL, job->error)
            : NULL;
    WT_AUTO(wt_alignment) wrong =
        right ? wt_align(job->aligner, design, score, other, NULL, job->error) : NULL;
    if (!wrong)
        return false;
    wt_event_errors errors = wt_event_error(right->map, performance->truth);
    WT_CASE(job, wt_case_text(job, "align/%s/%zu", name, number), {"event_error", errors.mean},
            {"within_50ms", errors.on_time}, {"cost", right->cost},
            {"confidence", right->confidence}, {"wrong_song_confidence", wrong->confidence},
            {"wrong_song_trace", wrong->cost});
    add_traces(job, right);
    return true;
}

const wt_case_group WT_SONG_CASES = {
    "aligning songs",
    align_song,
    {3 * (size_t)WT_EARLIER_ASKED, 4 * (size_t)WT_EARLIER_ASKED, 4 * (size_t)WT_ASKED},
    .further = 0};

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
    {"several-blocks", .parts = {{0, 110}}, .rubato = 0.03, .how = {.tempo = 0.97, .noise = 0.05},
     .bars = 55},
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
    add_traces(job, found);
    return true;
}

const wt_case_group WT_TAKE_CASES = {"aligning takes",
                                     align_take,
                                     {0, EARLIER_TAKES, G_N_ELEMENTS(TAKES)},
                                     .further = G_N_ELEMENTS(TAKES) - 2};

static const struct {
    const char *preset, *design;
    bool jumps;
} PRESETS[] = {
    {"easy", "beats", false},     {"hard", "gold", false},       {"human", "default", false},
    {"real", "default", false},   {"repeats", "default", true},  {"playing", "default", true},
    {"hall", "default", false},   {"noisy", "default", false},   {"shellac", "default", true},
    {"real", "version-1", false}, {"repeats", "default", false}, {"playing", "default", false},
};

static bool align_preset(wt_case_job *job) {
    const char *preset = PRESETS[job->index].preset,
               *stem = wt_case_path(job, "preset-%zu", job->index),
               *original = wt_case_text(job, "%s.original.mid", stem),
               *font_path = wt_case_text(job, "%s.sf2", stem),
               *own_score = wt_case_text(job, "%s" WT_SCORE_SUFFIX, stem);
    WT_AUTO(wt_soundfont) font = wt_soundfont_new(font_path);
    WT_AUTO(wt_midi) song = wt_make_song(300 + job->index, 10);
    wt_corrupter corrupter = {.preset = preset, .seed = 1, .soundfont = font};
    if (!wt_corruption_preset(preset, &corrupter.corruption, job->error))
        return false;
    corrupter.corruption.warp /= 4;
    const char *played = wt_case_text(job, "%s%s", stem, wt_corrupter_suffix(&corrupter));
    if (wt_is_missing(played) && !(wt_write_file(font_path, wt_make_soundfont(), job->error) &&
                                   wt_midi_write(song, original, job->error) &&
                                   wt_corrupt_file(&corrupter, original, stem, job->error)))
        return false;
    wt_input_settings settings = {.soundfont = font};
    struct take take = {.design = PRESETS[job->index].design, .jumps = PRESETS[job->index].jumps};
    WT_AUTO(wt_input) score =
        wt_input_open(wt_is_missing(own_score) ? original : own_score, &settings, job->error);
    WT_AUTO(wt_input) recording = wt_input_open(played, &settings, job->error);
    WT_AUTO(wt_time_map) truth =
        wt_time_map_read(wt_case_text(job, "%s" WT_TRUTH_SUFFIX, stem), job->error);
    WT_AUTO(wt_design) design = make_design(&take, job->error);
    WT_AUTO(wt_alignment) found =
        score && recording && truth && design
            ? wt_align(job->aligner, design, score, recording, NULL, job->error)
            : NULL;
    if (!found)
        return false;
    wt_fingerprint print = {0};
    for (size_t i = 0; i < truth->count; i++)
        WT_ADD(&print, truth->points[i].midi, truth->points[i].audio);
    WT_CASE(job, wt_case_text(job, "preset/%s/%zu", preset, job->index),
            {"truth_trace", wt_trace_of(&print)},
            {"event_error", wt_section_event_error(found->sections, truth).mean},
            {"cost", found->cost}, {"confidence", found->confidence});
    add_traces(job, found);
    wt_case_note_synthesizer(job);
    return true;
}

const wt_case_group WT_PRESET_CASES = {"corrupting and aligning",
                                       align_preset,
                                       {0, 0, G_N_ELEMENTS(PRESETS)},
                                       .further = G_N_ELEMENTS(PRESETS)};
