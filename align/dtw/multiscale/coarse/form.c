#include "align/dtw/multiscale/coarse/form.h"

#include "align/base/vectorized.h"
#include "align/dtw/multiscale/coarse/choice.h"
#include "align/dtw/multiscale/coarse/endings.h"
#include "align/dtw/multiscale/coarse/false_jumps.h"
#include "align/dtw/multiscale/coarse/hurries.h"
#include "align/dtw/multiscale/coarse/key_search.h"
#include "align/dtw/multiscale/coarse/tempo.h"
#include "align/dtw/multiscale/features/score_onsets.h"
#include "align/media/midi/bars.h"

static const double CELLS = 1e6, MOST_CELLS = 4e6;                /* of a whole matrix */
static const double SHORTEST_PERIOD = 0.1, LONGEST_PERIOD = 0.25; /* at which the form is decided */
static const double STEADY_SECONDS = 6; /* on either side; rubato is evened out over a phrase */
static const double SHORTEST_PAUSE = 0.7, TEMPO_SLACK = 0.12; /* seconds; a share */
static const double MOSTLY_SILENT = 0.25; /* the share of a gap that is audible */
static const double CHANCE_WEIGHT =
    0.6; /* with none, other music passes; with 1, ritardandos fail */
/* Shares of their other playing that repeats reach. Other music in the same key and tempo had up to
 * 0.58, and repeats in real recordings from 0.67, or from 0.51 in a pub. */
static const double FAINT_REPEAT = 0.5, CLEAR_REPEAT = 0.65;
static const double SHORTEST_SKIP = 0.45; /* seconds; over less, the score just continues */

static void clear_segment(void *element) {
    wt_segment *segment = element;
    wt_timed_path_free(segment->path);
    wt_time_map_free(segment->smooth);
    wt_time_map_free(segment->anchors);
    g_free(segment->profiles);
}

wt_form *wt_form_new(void) {
    wt_form *form = g_new(wt_form, 1);
    *form = (wt_form){.segments = g_array_new(FALSE, FALSE, sizeof(wt_segment))};
    g_array_set_clear_func(form->segments, clear_segment);
    return form;
}

/* Whether the music just went on between a segment's end and `point`: the same time passed in the
 * score and in the recording. Such a passage is aligned, and left to its confidence. */
static bool goes_on(const wt_sources *sources, const wt_candidate *candidate, wt_time_point end,
                    wt_time_point point) {
    double score = (point.midi - end.midi) * candidate->slowing,
           recording = point.audio - end.audio;
    return score >= 0 && fabs(score - recording) < SHORTEST_PAUSE + TEMPO_SLACK * recording &&
           (recording < 2 * SHORTEST_PAUSE ||
            wt_audible_seconds(sources, end.audio, point.audio) > recording * MOSTLY_SILENT);
}

/* Whether a gap in free time is only a fermata, which the finer paths place better: with the soft
 * notes in it, and with the beats of a rest spread over it. Silence where the score has a note is
 * more likely a stop. */
static bool lingers(const wt_sources *sources, const wt_candidate *candidate, wt_route_step resumed,
                    wt_time_point end, wt_time_point point) {
    const double RESTING = 0.5, STOP_SHARE = 0.4; /* of a note's vector; of `fermata` */
    double seconds = point.audio - end.audio, longest = sources->parameters->fermata;
    bool stops = wt_audible_seconds(sources, end.audio, point.audio) < seconds * MOSTLY_SILENT &&
                 candidate->sounding[resumed.row - MIN(resumed.row, 1)] > RESTING;
    return !resumed.jumped && seconds < (stops ? STOP_SHARE * longest : longest);
}

static void add_segments(wt_form *form, const wt_sources *sources, const wt_candidate *candidate,
                         const wt_route *route) {
    wt_segment *segment = NULL;
    for (size_t i = 0; i < route->length; i++) {
        wt_route_step step = route->steps[i];
        if (!step.matched)
            continue;
        wt_time_point point = {candidate->rows->times[step.row], candidate->columns->times[i]};
        int key = wt_key_at(&candidate->keys, point.audio);
        bool skips = segment && step.jumped && route->steps[i - 1].matched &&
                     point.midi - segment->end.midi > SHORTEST_SKIP + candidate->period;
        bool breaks = segment && (step.jumped || !route->steps[i - 1].matched) &&
                      (skips || !goes_on(sources, candidate, segment->end, point)) &&
                      (form->strict || !lingers(sources, candidate, step, segment->end, point));
        if (!segment || breaks || key != segment->transposition) {
            double skipped = segment ? point.midi - segment->end.midi : -1;
            wt_segment next = {.path = wt_timed_path_new(candidate->period),
                               .start = point,
                               .continues = skipped > -SHORTEST_SKIP &&
                                            (!breaks || !step.jumped || skipped < SHORTEST_SKIP),
                               .transposition = key};
            segment = wt_segment_at(form, g_array_append_val(form->segments, next)->len - 1);
        }
        for (int missing = (int)lround((point.audio - segment->end.audio) / candidate->period) - 1;
             segment->path->times->count > 0 && missing > 0; missing--) {
            segment->end.midi += (point.midi - segment->end.midi) / (missing + 1);
            segment->end.audio += candidate->period;
            wt_timed_path_add(segment->path, segment->end, (wt_step_match){0});
        }
        wt_timed_path_add(segment->path, point, (wt_step_match){.similarity = step.similarity});
        segment->end = point;
    }
}

/* Finer frames tell better whether a bar was hurried through or left out. */
static void split_at_hurries(const wt_midi *score, wt_form *form) {
    size_t count = 0;
    g_autofree wt_beat *beats = wt_midi_beats(score, &count);
    for (guint i = 0; i < form->segments->len; i++) {
        wt_segment *before = wt_segment_at(form, i), after = *before;
        wt_hurry hurry = wt_find_hurry(before->path, beats, count);
        if (hurry.step == 0)
            continue;
        WT_AUTO(wt_timed_path) whole = before->path;
        before->end = whole->times->points[hurry.step - 1];
        before->path = wt_timed_path_slice(whole, -HUGE_VAL, before->end.audio);
        after.start = whole->times->points[hurry.step];
        after.path = wt_timed_path_slice(whole, after.start.audio, HUGE_VAL);
        after.continues = false;
        after.least_skip = hurry.least_skip;
        g_array_insert_val(form->segments, i + 1, after);
    }
}

/* Seconds of an ordinary match that one route finds beyond another. What is only half as similar is
 * worth nothing, since jumps find that much in any music. */
static double gain(const wt_candidate *candidate, const wt_route *route, const wt_route *other) {
    double sum = 0;
    for (size_t i = 0; i < route->length; i++) {
        wt_route_step step = route->steps[i], usual = other->steps[i];
        sum += step.matched *
                   (2 * step.similarity - candidate->similarity * candidate->sounding[step.row]) -
               usual.matched *
                   (2 * usual.similarity - candidate->similarity * candidate->sounding[usual.row]);
    }
    return sum / wt_candidate_second(candidate);
}

static int main_key(const wt_form *form) {
    int key = 0;
    double most = -1;
    for (guint i = 0; i < form->segments->len; i++) {
        int own = wt_segment_at(form, i)->transposition;
        double seconds = 0;
        for (guint k = 0; k < form->segments->len; k++)
            if (wt_segment_at(form, k)->transposition == own)
                seconds += wt_segment_at(form, k)->end.audio - wt_segment_at(form, k)->start.audio;
        key = seconds > most ? own : key;
        most = fmax(most, seconds);
    }
    return key;
}

/* Rests would narrow the spread. */
static double chance_of(const wt_candidate *candidate) {
    size_t rows = candidate->rows->frames;
    double sounding = wt_dot(candidate->sounding, candidate->sounding, rows) / (double)rows;
    return wt_corridor_spread(candidate->corridor) / sqrt(sounding + 1e-6);
}

static double blend(double faint, double clear, double clearness) {
    return faint + clearness * (clear - faint);
}

/* Time is strict if the route loses little by keeping a steady tempo. A faint route also bends to
 * fit the noise, so it may lose more, and is then held more firmly. */
static void choose_stiffness(const wt_multiscale_parameters *parameters, double clearness,
                             wt_form *form) {
    double loss = 1 - form->steady_similarity / form->similarity;
    form->faint = clearness < 1;
    form->strict = loss < blend(parameters->faint_loss, parameters->strict_loss, clearness);
    form->stiffness = form->strict ? parameters->strict : parameters->free;
    if (form->strict)
        form->stiffness.penalty = blend(fmax(parameters->faint_penalty, parameters->strict.penalty),
                                        parameters->strict.penalty, clearness);
}

static wt_form *decide_form(const wt_alignment_task *task, wt_sources *sources,
                            const wt_candidate *candidate) {
    const wt_multiscale_parameters *parameters = sources->parameters;
    WT_AUTO(wt_form) form = wt_form_new();
    form->similarity = candidate->similarity;
    form->chance = chance_of(candidate);
    form->steady_similarity = wt_steady_similarity(candidate, STEADY_SECONDS);
    /* Unlike the similarity, its contrast with chance does not move with the features' scale. */
    double contrast = form->similarity / form->chance,
           clearness =
               CLAMP((contrast - parameters->faint_contrast) / parameters->contrast_range, 0, 1);
    choose_stiffness(parameters, clearness, form);
    /* A clear match can ask for more than other music reaches: a share of its own similarity and of
     * chance. A faint one cannot. */
    sources->gap_share = parameters->gap_similarity * clearness * (1 + CHANCE_WEIGHT / contrast);
    g_autofree uint8_t *steady = wt_steady_steps(candidate);
    const wt_midi *score = wt_input_midi(task->score);
    g_autoptr(GArray) cuts =
        score ? wt_midi_written_cuts(score) : g_array_new(FALSE, FALSE, sizeof(wt_written_cut));
    wt_route_terms terms = {
        .allowed = task->design->jumps ? WT_NO_JUMPS : WT_CUTS,
        .cuts = cuts,
        .slowing_relief = form->strict ? 0 : clearness * parameters->slowing_relief,
        .free_steps = steady,
        .step_cost = blend(form->stiffness.penalty, parameters->survey_penalty, clearness) / 2,
        .cost_factor = blend(parameters->faint_reluctance, 1, clearness)};
    g_autofree wt_route *forward = wt_candidate_route(task, sources, candidate, terms);
    terms.allowed = WT_ALL_JUMPS;
    terms.cuts = task->design->jumps ? cuts : NULL;
    terms.usual = forward;
    g_autofree wt_route *free =
        forward ? wt_route_with_endings(task, sources, candidate, terms) : NULL;
    if (!free)
        return NULL;
    wt_route *route = task->design->jumps ? free : forward;
    g_autofree bool *anchored = wt_anchored_columns(candidate, task->anchors);
    wt_reject_false_repeats(sources, candidate, forward,
                            blend(FAINT_REPEAT, CLEAR_REPEAT, clearness), anchored, free);
    wt_reject_leaps((size_t)ceil(SHORTEST_PAUSE / candidate->period) + 1, anchored, route);
    add_segments(form, sources, candidate, route);
    if (score)
        split_at_hurries(score, form);
    sources->transposition = main_key(form);
    form->jumps = task->design->jumps;
    form->jumps_fit_better = !task->design->jumps && task->design->max_shift == 0 &&
                             gain(candidate, free, forward) > parameters->jump_penalty;
    return g_steal_pointer(&form);
}

wt_form *wt_find_form(const wt_alignment_task *task, wt_sources *sources) {
    double coarseness = sqrt(CELLS / sources->parameters->form_cells),
           period = coarseness * wt_period_for_cells(sources, CELLS, SHORTEST_PERIOD),
           longest = coarseness * LONGEST_PERIOD, duration = sources->recording.duration;
    bool whole = wt_period_for_cells(sources, MOST_CELLS, 0) <= LONGEST_PERIOD;
    WT_AUTO(wt_sequence) columns = wt_recording_frames(
        sources, wt_grid_over(duration, whole ? fmin(period, longest) : period));
    WT_AUTO(wt_candidate) first = wt_choose_candidate(task, sources, columns);
    if (!first || whole)
        return first ? decide_form(task, sources, first) : NULL;
    WT_AUTO(wt_sequence) finer = wt_recording_frames(sources, wt_grid_over(duration, longest));
    WT_AUTO(wt_candidate) second =
        wt_candidate_new(task, sources, &first->keys, first->slowing, finer, first);
    return second ? decide_form(task, sources, second) : NULL;
}

void wt_notice_lone_voice(const wt_alignment_task *task, wt_sources *sources, const wt_form *form) {
    const wt_midi *score = wt_input_midi(task->score);
    sources->lone_voice = !(form->strict && form->faint) && score && wt_is_sung_line(score);
    if (sources->lone_voice)
        sources->loudness_weight =
            fmax(sources->loudness_weight, sources->parameters->voice_loudness);
}

void wt_form_free(wt_form *form) {
    if (form)
        g_array_unref(form->segments);
    g_free(form);
}
