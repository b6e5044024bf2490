#include "eval/check/takes.h"

#include "eval/check/baseline.h"
#include "eval/check/music.h"
#include "eval/metrics/alignment.h"

#include <math.h>

enum { BARS = 16 }; /* of 2 s */
typedef enum score_kind { WHOLE_SCORE, TUNE, BENT_TUNE } score_kind;

static const struct take {
    const char *name;
    bool jumps;
    score_kind score;
    wt_splice parts[6];
} TAKES[] = {
    {"straight", true, WHOLE_SCORE, {{0, 32}}},
    {"repeat", true, WHOLE_SCORE, {{0, 12}, {0, 32}}},
    {"da-capo", true, WHOLE_SCORE, {{0, 32}, {0, 10}}},
    {"practice", true, WHOLE_SCORE, {{0, 11}, {WT_HISS, 2}, {4, 21.5}, {WT_HISS, 1}, {16, 32}}},
    {"repeat-without-jumps", false, WHOLE_SCORE, {{0, 12}, {0, 32}}},
    {"cut", false, WHOLE_SCORE, {{0, 10}, {20, 32}}},
    {"pause", false, WHOLE_SCORE, {{0, 14}, {WT_HISS, 8}, {14, 32}}},
    {"other-music", false, WHOLE_SCORE, {{0, 14}, {WT_OTHER_MUSIC, 10}, {14, 32}}},
    {"other-music-with-jumps", true, WHOLE_SCORE, {{0, 14}, {WT_OTHER_MUSIC, 10}, {14, 32}}},
    {"excerpt", false, WHOLE_SCORE, {{9, 19}}},
    {"hiss-at-the-ends", false, WHOLE_SCORE, {{WT_HISS, 5}, {12, 24}, {WT_HISS, 5}}},
    {"tune-against-band", false, TUNE, {{0, 32}}},
    {"bent-tune", false, BENT_TUNE, {{0, 32}}},
};
enum { COUNT = G_N_ELEMENTS(TAKES) };

struct wt_takes {
    const char *folder;
    wt_input *scores[COUNT], *recordings[COUNT];
    wt_time_map *truths[COUNT];
};

static bool play(void *context, size_t index, wt_aligner *aligner, wt_error *error) {
    (void)aligner;
    wt_takes *takes = context;
    const struct take *take = &TAKES[index];
    WT_AUTO(wt_midi) song = wt_make_song(200 + index, BARS);
    WT_AUTO(wt_midi) tune = wt_make_tune(song, take->score == BENT_TUNE);
    WT_AUTO(wt_midi) unbent = wt_make_tune(song, false);
    g_autofree char *score = g_strdup_printf("%s/%s.mid", takes->folder, take->name);
    g_autofree char *recording = g_strdup_printf("%s/%s.wav", takes->folder, take->name);
    takes->truths[index] = wt_play_take(take->score == BENT_TUNE ? unbent : song, take->parts,
                                        0.85 + 0.03 * (double)index, recording, error);
    return takes->truths[index] &&
           wt_midi_write(take->score == WHOLE_SCORE ? song : tune, score, error) &&
           (takes->scores[index] = wt_input_open(score, &(wt_input_settings){0}, error)) &&
           (takes->recordings[index] = wt_input_open(recording, &(wt_input_settings){0}, error));
}

wt_takes *wt_takes_new(const char *folder, const wt_worker_pool *workers, wt_error *error) {
    WT_AUTO(wt_takes) takes = g_new0(wt_takes, 1);
    takes->folder = folder;
    return wt_all_succeeded(wt_worker_pool_run(workers, NULL, COUNT, play, takes, error), error)
               ? g_steal_pointer(&takes)
               : NULL;
}

void wt_takes_free(wt_takes *takes) {
    for (size_t i = 0; takes && i < COUNT; i++) {
        wt_input_free(takes->scores[i]);
        wt_input_free(takes->recordings[i]);
        wt_time_map_free(takes->truths[i]);
    }
    g_free(takes);
}

/* How often the stretches play an onset of the score at a time when the truth does not. */
static double stray_onsets(const wt_section_map *matched, const wt_midi *score,
                           const wt_time_map *truth) {
    size_t count = 0, stray = 0;
    const wt_note *notes = wt_midi_notes(score, &count);
    for (size_t i = 0; i < count; i++) {
        double times[COUNT], onset = notes[i].start;
        size_t played = wt_section_map_to_audio(matched, onset, times, COUNT);
        for (size_t k = 0; (i == 0 || onset > notes[i - 1].start) && k < MIN(played, COUNT); k++) {
            bool right = false;
            for (size_t row = 0; row < truth->count; row++)
                right |= fabs(truth->points[row].midi - onset) < 1e-3 &&
                         fabs(truth->points[row].audio - times[k]) < WT_ERROR_CLIP;
            stray += !right;
        }
    }
    return (double)stray;
}

typedef struct aligning {
    const wt_takes *takes;
    json_t *cases[COUNT];
} aligning;

static bool align_take(void *context, size_t index, wt_aligner *aligner, wt_error *error) {
    aligning *work = context;
    const wt_takes *takes = work->takes;
    WT_AUTO(wt_design) design = wt_design_load("default", error);
    WT_AUTO(wt_alignment) found =
        wt_design_allow_jumps(design, TAKES[index].jumps, error)
            ? wt_align(aligner, design, takes->scores[index], takes->recordings[index], NULL, error)
            : NULL;
    if (!found)
        return false;
    wt_event_errors errors = wt_section_event_error(found->sections, takes->truths[index]);
    g_autofree char *name = g_strconcat("take/", TAKES[index].name, NULL);
    work->cases[index] = wt_case_new(
        name, (wt_measure[]){
                  {"event_error", errors.mean},
                  {"stray_onsets", stray_onsets(found->matched, wt_input_midi(takes->scores[index]),
                                                takes->truths[index])},
                  {"sections", (double)found->sections->count},
                  {"stretches", (double)found->matched->count},
                  {"jumps_fit_better", found->jumps_fit_better},
                  {"confidence", found->confidence},
                  {"recording_share", found->recording_share},
                  {0}});
    return true;
}

bool wt_add_take_cases(const wt_takes *takes, const wt_worker_pool *workers, json_t *cases,
                       wt_error *error) {
    aligning work = {.takes = takes};
    wt_failures *failures = wt_worker_pool_run(workers, NULL, COUNT, align_take, &work, error);
    for (size_t i = 0; i < COUNT; i++)
        json_array_append_new(cases, work.cases[i]);
    return wt_all_succeeded(failures, error);
}
