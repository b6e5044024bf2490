/* Songs that the corruptor has changed, aligned by each method. */
#include "align/base/output.h"
#include "align/dtw/method.h"
#include "align/media/sound_source.h"
#include "corrupt/pair_files.h"
#include "corrupt/performance.h"
#include "eval/check/cases.h"
#include "eval/check/music.h"
#include "eval/metrics/alignment.h"

static wt_midi *make_song(const wt_case_job *job, size_t number) {
    return wt_make_song(100 + number, job->version < 3 ? 16 : 10);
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
    wt_case_add_traces(job, right);
    return true;
}

const wt_case_group WT_SONG_CASES = {
    "aligning songs",
    align_song,
    {3 * (size_t)WT_EARLIER_ASKED, 4 * (size_t)WT_EARLIER_ASKED, 4 * (size_t)WT_ASKED},
    .further = 0};

static const struct {
    const char *preset, *design;
    bool jumps;
    bool solo; /* a lone singer, in place of any scene */
} PRESETS[] = {
    {"easy", "beats", .jumps = false},      {"hard", "gold", .jumps = false},
    {"human", "default", .jumps = false},   {"real", "default", .jumps = false},
    {"repeats", "default", .jumps = true},  {"playing", "default", .jumps = true},
    {"hall", "default", .jumps = false},    {"noisy", "default", .jumps = false},
    {"shellac", "default", .jumps = true},  {"real", "version-1", .jumps = false},
    {"repeats", "default", .jumps = false}, {"playing", "default", .jumps = false},
    {"real", "default", .solo = true},      {"hall", "default", .solo = true},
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
    if (PRESETS[job->index].solo) {
        corrupter.corruption.solo = 1e6;
        corrupter.corruption.voice_chance = 1;
    }
    const char *played = wt_case_text(job, "%s%s", stem, wt_corrupter_suffix(&corrupter));
    if (wt_is_missing(played) && !(wt_write_file(font_path, wt_make_soundfont(), job->error) &&
                                   wt_midi_write(song, original, job->error) &&
                                   wt_corrupt_file(&corrupter, original, stem, job->error)))
        return false;
    wt_input_settings settings = {.soundfont = font};
    WT_AUTO(wt_input) score =
        wt_input_open(wt_is_missing(own_score) ? original : own_score, &settings, job->error);
    WT_AUTO(wt_input) recording = wt_input_open(played, &settings, job->error);
    WT_AUTO(wt_time_map) truth =
        wt_time_map_read(wt_case_text(job, "%s" WT_TRUTH_SUFFIX, stem), job->error);
    WT_AUTO(wt_design) design = wt_design_load(PRESETS[job->index].design, job->error);
    WT_AUTO(wt_alignment) found =
        score && recording && truth && design &&
                wt_design_allow_jumps(design, PRESETS[job->index].jumps, job->error)
            ? wt_align(job->aligner, design, score, recording, NULL, job->error)
            : NULL;
    WT_AUTO(wt_sound) sound = found ? wt_input_sound(recording, job->error) : NULL;
    g_autoptr(GArray) samples = sound ? wt_sound_read_all(sound, job->error) : NULL;
    if (!samples)
        return false;
    wt_fingerprint print = {0};
    for (size_t i = 0; i < truth->count; i++)
        WT_ADD(&print, truth->points[i].midi, truth->points[i].audio);
    WT_CASE(job, wt_case_text(job, "preset/%s/%zu", preset, job->index),
            {"truth_trace", wt_trace_of(&print)},
            {"corrupted_sound_trace", wt_envelope_trace(samples)},
            {"event_error", wt_section_event_error(found->sections, truth).mean},
            {"cost", found->cost}, {"confidence", found->confidence});
    wt_case_add_traces(job, found);
    wt_case_note_synthesizer(job);
    return true;
}

const wt_case_group WT_PRESET_CASES = {"corrupting and aligning",
                                       align_preset,
                                       {0, 0, G_N_ELEMENTS(PRESETS)},
                                       .further = G_N_ELEMENTS(PRESETS)};
