/* Coarse-to-fine DTW on pitch and onset features, in bounded memory: the stages in order.
 * docs/designs.md has the method. */
#include "align/dtw/multiscale/features/score_onsets.h"
#include "align/dtw/multiscale/fine/boundaries.h"
#include "align/dtw/multiscale/fine/refine.h"
#include "align/dtw/multiscale/fine/scoring.h"
#include "align/dtw/multiscale/fine/stretches.h"
#include "align/dtw/multiscale/options.h"
#include "align/dtw/multiscale/unbroken.h"

static bool align_with_gaps(const wt_alignment_task *task, wt_sources *sources,
                            const GArray *onsets, wt_alignment *result) {
    WT_AUTO(wt_form) form = wt_find_form(task, sources);
    if (!form)
        return false;
    wt_notice_lone_voice(task, sources, form);
    if (!wt_place_boundaries(task, sources, onsets, form) ||
        !wt_refine_form(task, sources, onsets, form))
        return false;
    result->matched = wt_form_stretches(task, sources, onsets, form);
    result->transpositions = g_new(int, form->segments->len);
    for (guint i = 0; i < form->segments->len; i++)
        result->transpositions[i] = wt_segment_at(form, i)->transposition;
    result->jumps_fit_better = form->jumps_fit_better;
    wt_score_form(sources, form, &task->design->calibration, result);
    return true;
}

static bool align(const wt_alignment_task *task, wt_alignment *result, wt_error *error) {
    WT_AUTO(wt_sources) sources = wt_sources_new(task, error);
    if (!sources)
        return false;
    g_autoptr(GArray) onsets = wt_score_onsets(task, sources);
    bool gaps = sources->parameters->gaps || task->design->jumps;
    if (!(gaps ? align_with_gaps : wt_align_unbroken)(task, sources, onsets, result))
        return wt_fail(error, "%s: out of memory while aligning it",
                       wt_input_path(task->recording));
    result->transposition = sources->transposition;
    result->tuning = 100 * (sources->recording.analysis->tuning -
                            (sources->score.analysis ? sources->score.analysis->tuning : 0));
    result->tuning = sources->parameters->front_end.tuning ? result->tuning : NAN;
    result->work = wt_work_seconds(task->work, sources->parameters->front_end,
                                   sources->recording.duration +
                                       (sources->score.analysis ? sources->score.duration : 0));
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
    double rows = fmax(sources->score.duration / (double)frames, wt_finest_period(sources)),
           columns = fmax(sources->recording.duration / (double)frames, wt_finest_period(sources));
    both[0] = wt_score_frames(sources, as_written,
                              (wt_grid){0, rows, (size_t)lround(sources->score.duration / rows)});
    both[1] = wt_recording_frames(
        sources, (wt_grid){0, columns, (size_t)lround(sources->recording.duration / columns)});
    return true;
}

const wt_method wt_multiscale_method = {
    "multiscale", "default", WT_MULTISCALE_OPTIONS, WT_PITCH_SPECTRUM, wt_multiscale_set_default,
    align,        sketch};
