/* Coarse-to-fine DTW on pitch and onset features, in bounded memory: the stages in order.
 * docs/designs.md has the method. */
#include "align/dtw/multiscale/features/score_onsets.h"
#include "align/dtw/multiscale/fine/boundaries.h"
#include "align/dtw/multiscale/fine/refine.h"
#include "align/dtw/multiscale/fine/scoring.h"
#include "align/dtw/multiscale/fine/stretches.h"
#include "align/dtw/multiscale/options.h"

static const double FINEST_PERIOD = 2 * WT_PITCH_PERIOD;

static wt_form *find_coarse_form(const wt_alignment_task *task, wt_sources *sources, bool gaps) {
    wt_key_finalists finalists = wt_search_keys(task, sources);
    if (finalists.count == 0)
        return NULL;
    if (gaps)
        return wt_find_form(task, sources, &finalists);
    wt_timed_path *overlap = wt_find_overlap(task, sources, &finalists);
    return overlap ? wt_form_unbroken(task, overlap) : NULL;
}

static bool align(const wt_alignment_task *task, wt_alignment *result, wt_error *error) {
    WT_AUTO(wt_sources) sources = wt_sources_new(task, error);
    if (!sources)
        return false;
    const wt_analysis *recording = sources->recording.analysis;
    const wt_midi *midi = wt_input_midi(task->score);
    bool gaps = sources->parameters->gaps || task->design->jumps;
    WT_AUTO(wt_form) form = find_coarse_form(task, sources, gaps);
    double finest = fmax(FINEST_PERIOD, wt_analysis_period(recording));
    g_autoptr(GArray) onsets = wt_score_onsets(task, sources);
    sources->lone_voice = form && !form->strict && midi && wt_is_sung_line(midi);
    if (sources->lone_voice)
        sources->loudness_weight =
            fmax(sources->loudness_weight, sources->parameters->voice_loudness);
    if (!form || (gaps && !wt_place_boundaries(task, sources, onsets, finest, form)) ||
        !wt_refine_form(task, sources, form, finest))
        return wt_fail(error, "%s: out of memory while aligning it",
                       wt_input_path(task->recording));
    result->matched = gaps ? wt_form_stretches(task, sources, onsets, form)
                           : wt_unbroken_stretch(task, sources, onsets, form);
    result->transposition = sources->transposition;
    result->tuning = 100 * (recording->tuning - (midi ? 0 : sources->score.analysis->tuning));
    result->jumps_fit_better = form->jumps_fit_better;
    if (gaps)
        wt_score_form(sources, form, &task->design->calibration, result);
    else
        wt_score_unbroken(sources, wt_segment_at(form, 0)->path, form->stiffness.penalty, result);
    return true;
}

static bool sketch(const wt_alignment_task *task, int transposition, size_t frames,
                   wt_sequence *both[2], wt_error *error) {
    WT_AUTO(wt_sources) sources = wt_sources_new(task, error);
    if (!sources)
        return false;
    sources->transposition = transposition;
    WT_AUTO(wt_time_map) as_written = wt_time_map_new();
    wt_time_map_add(as_written, 0, 0);
    double rows = fmax(sources->score.duration / (double)frames, FINEST_PERIOD),
           columns = fmax(sources->recording.duration / (double)frames, FINEST_PERIOD);
    both[0] = wt_score_frames(sources, as_written,
                              (wt_grid){0, rows, (size_t)lround(sources->score.duration / rows)});
    both[1] = wt_recording_frames(
        sources, (wt_grid){0, columns, (size_t)lround(sources->recording.duration / columns)});
    return true;
}

const wt_method wt_multiscale_method = {
    "multiscale", "default", WT_MULTISCALE_OPTIONS, WT_PITCH_SPECTRUM, wt_multiscale_set_default,
    align,        sketch};
