#include "align/dtw/multiscale/unbroken.h"

#include "align/dtw/anchors.h"
#include "align/dtw/confidence.h"
#include "align/dtw/multiscale/coarse/key_search.h"
#include "align/dtw/multiscale/fine/refine.h"
#include "align/dtw/multiscale/fine/stretches.h"

/* These are what warptune 0.1 had, and its stored designs were tuned beside. */
static const double CELLS = 1.5e6, SHORTEST_PERIOD = 0.1;
static const double KIT_SHARE = 0.05;   /* of the notes */
static const double CHANCE_SECONDS = 3; /* a similarity counts T / (T + this) for T seconds */

/* The path of the best guess, whose transposition it sets. */
static wt_timed_path *find_overlap(const wt_alignment_task *task, wt_sources *sources) {
    wt_key_guesses guesses = wt_search_keys(task, sources);
    double period = wt_period_for_cells(sources, CELLS, SHORTEST_PERIOD);
    WT_AUTO(wt_sequence) columns =
        wt_recording_frames(sources, wt_grid_over(sources->recording.duration, period));
    WT_AUTO(wt_timed_path) coarse = NULL;
    wt_key_guess best = {0};
    for (size_t i = 0; i < guesses.count; i++) {
        wt_key_guess guess = guesses.at[i];
        sources->transposition = guess.shift;
        WT_AUTO(wt_sequence) rows = wt_slowed_score_frames(sources, guess.slowing, period);
        WT_AUTO(wt_path) path = wt_best_overlap(task, rows, columns);
        if (!path)
            return NULL;
        guess = wt_judge_overlap(path, guess.shift, guess.slowing);
        if (!coarse || guess.reward > best.reward) {
            best = guess;
            wt_timed_path_free(coarse);
            coarse = wt_timed_path_new(period);
            for (size_t step = 0; step < path->length; step++)
                wt_timed_path_add(coarse, wt_cell_times(path->cells[step], rows, columns),
                                  (wt_step_match){.similarity = -path->cells[step].distance});
        }
    }
    sources->transposition = best.shift;
    return g_steal_pointer(&coarse);
}

static bool has_kit(const wt_midi *score) {
    size_t count = 0, drums = 0;
    const wt_note *notes = score ? wt_midi_notes(score, &count) : NULL;
    for (size_t i = 0; i < count; i++)
        drums += notes[i].drum;
    return (double)drums > KIT_SHARE * (double)count;
}

/* Takes ownership of `path`. A kit keeps time, and so, for want of evidence, does a faint match. */
static wt_form *form_around(const wt_alignment_task *task, const wt_sources *sources,
                            const GArray *onsets, wt_timed_path *path) {
    const wt_multiscale_parameters *parameters = sources->parameters;
    wt_form *form = wt_form_new();
    for (size_t step = 0; step < path->times->count; step++)
        form->similarity += wt_match_at(path, step).similarity / (double)path->times->count;
    form->faint = form->similarity < parameters->clarity;
    form->strict = form->faint || has_kit(wt_input_midi(task->score));
    form->stiffness = form->strict ? parameters->strict : parameters->free;
    if (form->faint)
        form->stiffness.penalty = fmax(form->stiffness.penalty, parameters->faint_penalty);
    wt_segment whole = {.path = path,
                        .start = {0, -HUGE_VAL},
                        .end = {HUGE_VAL, HUGE_VAL},
                        .end_onset = onsets->len,
                        .audible = {-HUGE_VAL, HUGE_VAL},
                        .open_start = true,
                        .open_end = true,
                        .transposition = sources->transposition};
    g_array_append_val(form->segments, whole);
    return form;
}

/* All that lies within both inputs. */
static wt_section_map *shared_stretch(const wt_alignment_task *task, const wt_sources *sources,
                                      const GArray *onsets, const wt_segment *segment) {
    const double SHORTEST = 0.01;
    double score_end = sources->score.duration, recording_end = sources->recording.duration;
    WT_AUTO(wt_time_map) map = wt_timed_segment(task, sources, onsets, segment);
    wt_time_map_advance(map, score_end, wt_time_map_to_audio(segment->smooth, score_end));
    double first = fmax(wt_time_map_to_midi(map, -WT_EDGE), 0);
    double last = fmin(wt_time_map_to_midi(map, recording_end + WT_EDGE), score_end);
    if (last < first + SHORTEST) { /* they share nothing */
        first = 0;
        last = score_end;
    }
    wt_section_map *stretches = wt_section_map_new();
    wt_time_map *stretch = wt_section_map_add(stretches);
    double start = CLAMP(wt_time_map_to_audio(map, first), 0, recording_end - SHORTEST),
           end = CLAMP(wt_time_map_to_audio(map, last), start + SHORTEST / 10, recording_end);
    wt_time_map_add(stretch, first, start);
    wt_extend_stretch(stretch, map, (wt_time_point){last, end});
    wt_map_obey_anchors(&stretches->sections[0], task->anchors);
    wt_run_out(stretches->sections[0], wt_input_midi(task->score), recording_end);
    return stretches;
}

static void score_path(const wt_sources *sources, const wt_timed_path *path, double penalty,
                       wt_alignment *result) {
    WT_AUTO(wt_time_map) times = wt_time_map_new();
    g_autofree float *distances = g_new0(float, path->times->count + 1);
    for (size_t i = 0; i < path->times->count; i++) {
        wt_time_point point = path->times->points[i];
        if (!wt_within_sources(sources, point))
            continue;
        distances[times->count] = wt_match_at(path, i).similarity;
        wt_time_map_add(times, point.midi, point.audio);
    }
    double seconds = (double)times->count * path->period;
    if (times->count == 0)
        wt_time_map_add(times, 0, 0);
    for (size_t i = 0; i < times->count; i++)
        distances[i] = (float)(1 - seconds / (seconds + CHANCE_SECONDS) * distances[i]);
    wt_score_path(&(wt_scored_path){times, distances, penalty, 1}, result);
}

bool wt_align_unbroken(const wt_alignment_task *task, wt_sources *sources, const GArray *onsets,
                       wt_alignment *result) {
    wt_timed_path *overlap = find_overlap(task, sources);
    if (!overlap)
        return false;
    WT_AUTO(wt_form) form = form_around(task, sources, onsets, overlap);
    wt_notice_lone_voice(task, sources, form);
    if (!wt_refine_form(task, sources, onsets, form))
        return false;
    result->matched = shared_stretch(task, sources, onsets, wt_segment_at(form, 0));
    score_path(sources, wt_segment_at(form, 0)->path, form->stiffness.penalty, result);
    return true;
}
