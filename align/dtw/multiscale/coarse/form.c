#include "align/dtw/multiscale/coarse/form.h"

#include "align/dtw/multiscale/coarse/attempt.h"

static const double CELLS = 1e6, MOST_CELLS = 4e6;                /* of a whole matrix */
static const double SHORTEST_PERIOD = 0.1, LONGEST_PERIOD = 0.25; /* at which the form is decided */
static const double WRONG_TEMPO = 1.15; /* a ratio past which the score is stretched again */
static const double MUCH_LONGER = 1.6, SLOWEST = 8;           /* ratios of durations */
static const double SHORTEST_PAUSE = 0.7, TEMPO_SLACK = 0.12; /* seconds; a share */
static const double SHORTEST_SKIP = 0.6; /* seconds; over less, the score just continues */
/* Of a piano's frames. It puts an attempt's similarity on the scale of `clarity`. */
static const double USUAL_SOUNDING = 0.62;
static const double CLEAR_SIMILARITY = 0.58, FAINT_SIMILARITY = 0.4;

/* The guesses of key and tempo, all tried against the same frames of the recording. */
typedef struct contest {
    const wt_alignment_task *task;
    wt_sources *sources;
    const wt_sequence *columns;
    wt_attempt **best;
} contest;

/* Keeps the attempt if it is the best so far. False without memory. */
static bool try_guess(const contest *all, int shift, double stretch) {
    wt_attempt *other = wt_attempt_new(all->task, all->sources, (wt_key_guess){shift, stretch, 0},
                                       all->columns, NULL);
    if (!other)
        return false;
    bool better = !*all->best || other->guess.reward > (*all->best)->guess.reward;
    wt_attempt_free(better ? *all->best : other);
    *all->best = better ? other : *all->best;
    return true;
}

static wt_attempt *choose_guess(const wt_alignment_task *task, wt_sources *sources,
                                const wt_key_finalists *finalists, const wt_sequence *columns) {
    WT_AUTO(wt_attempt) best = NULL;
    const contest all = {task, sources, columns, &best};
    bool any_tempo = task->design->max_shift == 0;
    for (size_t i = 0; i < finalists->count; i++)
        if (!try_guess(&all, finalists->guesses[i].shift,
                       any_tempo ? finalists->guesses[i].stretch : 1))
            return NULL;
    if (!best)
        return NULL;
    /* In a close call the tempo is often found, from the rhythm, where the key is not. */
    if (finalists->count > 1 && best->guess.shift != 0 && best->guess.stretch != 1 &&
        !try_guess(&all, 0, best->guess.stretch))
        return NULL;
    /* A recording that is much longer has repeats, or is slower than the key search looks. */
    double whole = sources->recording.duration / sources->score.duration;
    if (any_tempo && whole > MUCH_LONGER * best->guess.stretch && whole < SLOWEST &&
        !try_guess(&all, best->guess.shift, whole))
        return NULL;
    /* Repeats mislead the key search about the tempo. */
    for (int round = 0; round < 2; round++) {
        double before = best->guess.stretch, stretch = before / wt_attempt_slope(best);
        if (fabs(log(stretch / before)) < log(WRONG_TEMPO))
            break;
        if (!try_guess(&all, best->guess.shift, stretch))
            return NULL;
        if (best->guess.stretch == before)
            break;
    }
    return g_steal_pointer(&best);
}

/* Music with a drum kit keeps time. So, for want of evidence, must a recording that matches
 * faintly. */
static void choose_stiffness(const wt_alignment_task *task, double similarity, wt_form *form) {
    const double KIT_SHARE = 0.05; /* of the notes */
    const wt_multiscale_parameters *parameters = &task->design->multiscale;
    const wt_midi *score = wt_input_midi(task->score);
    size_t count = 0, drums = 0;
    const wt_note *notes = score ? wt_midi_notes(score, &count) : NULL;
    for (size_t i = 0; i < count; i++)
        drums += notes[i].drum;
    bool faint = similarity < parameters->clarity;
    form->strict = faint || (double)drums > KIT_SHARE * (double)count;
    form->stiffness = form->strict ? parameters->strict : parameters->free;
    if (faint)
        form->stiffness.penalty = fmax(form->stiffness.penalty, parameters->faint_penalty);
}

static void clear_segment(void *element) {
    wt_segment *segment = element;
    wt_timed_path_free(segment->path);
    wt_time_map_free(segment->smooth);
    wt_time_map_free(segment->anchors);
}

static wt_form *form_new(double similarity) {
    wt_form *form = g_new(wt_form, 1);
    *form = (wt_form){.segments = g_array_new(FALSE, FALSE, sizeof(wt_segment)),
                      .similarity = similarity};
    g_array_set_clear_func(form->segments, clear_segment);
    return form;
}

wt_form *wt_form_unbroken(const wt_alignment_task *task, wt_timed_path *path) {
    wt_form *form = form_new(wt_timed_path_similarity(path));
    choose_stiffness(task, form->similarity, form);
    wt_segment whole = {.path = path,
                        .start = {0, -HUGE_VAL},
                        .end = {HUGE_VAL, HUGE_VAL},
                        .audible = {-HUGE_VAL, HUGE_VAL},
                        .open_start = true,
                        .open_end = true};
    g_array_append_val(form->segments, whole);
    return form;
}

/* Whether the music just went on between a segment's end and `point`: the same time passed in the
 * score and in the recording. Such a passage is aligned, and left to its confidence. */
static bool goes_on(const wt_sources *sources, const wt_attempt *tried, wt_time_point end,
                    wt_time_point point) {
    double score = (point.midi - end.midi) * tried->guess.stretch,
           recording = point.audio - end.audio;
    return score >= 0 && fabs(score - recording) < SHORTEST_PAUSE + TEMPO_SLACK * recording &&
           (recording < 2 * SHORTEST_PAUSE ||
            wt_audible_seconds(sources, end.audio, point.audio) > recording / 4);
}

static void add_segments(wt_form *form, const wt_sources *sources, const wt_attempt *tried,
                         const wt_route *route) {
    wt_segment *segment = NULL;
    for (size_t i = 0; i < route->length; i++) {
        wt_route_step step = route->steps[i];
        if (!step.matched)
            continue;
        wt_time_point point = {tried->rows->times[step.row], tried->columns->times[i]};
        if (!segment || ((step.jumped || !route->steps[i - 1].matched) &&
                         !goes_on(sources, tried, segment->end, point))) {
            double skipped = segment ? point.midi - segment->end.midi : -1;
            wt_segment next = {.path = wt_timed_path_new(tried->period),
                               .start = point,
                               .continues =
                                   skipped >= 0 && (!step.jumped || skipped < SHORTEST_SKIP)};
            segment = wt_segment_at(form, g_array_append_val(form->segments, next)->len - 1);
        }
        for (int missing = (int)lround((point.audio - segment->end.audio) / tried->period) - 1;
             segment->path->times->count > 0 && missing > 0; missing--) {
            segment->end.midi += (point.midi - segment->end.midi) / (missing + 1);
            segment->end.audio += tried->period;
            wt_timed_path_add(segment->path, segment->end, (wt_step_match){0});
        }
        wt_timed_path_add(segment->path, point, (wt_step_match){.similarity = step.similarity});
        segment->end = point;
    }
}

/* Seconds of an ordinary match that one route finds beyond another. What is only half as similar is
 * worth nothing, since jumps find that much in any music. */
static double gain(const wt_attempt *tried, const wt_route *route, const wt_route *other) {
    double sum = 0;
    for (size_t i = 0; i < route->length; i++) {
        wt_route_step step = route->steps[i], usual = other->steps[i];
        sum +=
            step.matched * (2 * step.similarity - tried->similarity * tried->sounding[step.row]) -
            usual.matched * (2 * usual.similarity - tried->similarity * tried->sounding[usual.row]);
    }
    return sum * tried->period / wt_attempt_unit(tried);
}

static wt_form *decide_form(const wt_alignment_task *task, wt_sources *sources, wt_attempt *tried) {
    WT_AUTO(wt_form) form = form_new(tried->similarity);
    double similarity = USUAL_SOUNDING * tried->similarity; /* so that rests do not make it faint */
    choose_stiffness(task, similarity, form);
    /* A clear match can ask for more than other music reaches by chance. A faint one cannot. */
    sources->gap_share *= CLAMP(pow(tried->similarity / CLEAR_SIMILARITY, 3), 0.2, 1.4);
    if (form->strict) {
        wt_attempt_keep_tempo(tried);
        double faintness =
            (CLEAR_SIMILARITY - tried->similarity) / (CLEAR_SIMILARITY - FAINT_SIMILARITY);
        tried->reluctance = pow(sources->parameters->faint_reluctance, CLAMP(faintness, 0, 1));
    }
    if (similarity < sources->parameters->clarity)
        tried->step_cost = form->stiffness.penalty / 2;
    g_autofree wt_route *forward =
        wt_attempt_route(task, sources, tried, task->design->jumps ? WT_NO_JUMPS : WT_CUTS, NULL);
    g_autofree wt_route *free =
        forward ? wt_attempt_route(task, sources, tried, WT_ALL_JUMPS, forward) : NULL;
    if (!free)
        return NULL;
    add_segments(form, sources, tried, task->design->jumps ? free : forward);
    form->jumps = task->design->jumps;
    form->jumps_fit_better = !task->design->jumps && task->design->max_shift == 0 &&
                             gain(tried, free, forward) > sources->parameters->jump_penalty;
    return g_steal_pointer(&form);
}

wt_form *wt_find_form(const wt_alignment_task *task, wt_sources *sources,
                      const wt_key_finalists *finalists) {
    double period = wt_period_for_cells(sources, CELLS, SHORTEST_PERIOD),
           duration = sources->recording.duration;
    bool whole = wt_period_for_cells(sources, MOST_CELLS, 0) <= LONGEST_PERIOD;
    WT_AUTO(wt_sequence) columns = wt_recording_frames(
        sources, wt_grid_over(duration, whole ? fmin(period, LONGEST_PERIOD) : period));
    WT_AUTO(wt_attempt) first = choose_guess(task, sources, finalists, columns);
    if (!first)
        return NULL;
    sources->transposition = first->guess.shift;
    if (whole)
        return decide_form(task, sources, first);
    WT_AUTO(wt_sequence) finer =
        wt_recording_frames(sources, wt_grid_over(duration, LONGEST_PERIOD));
    WT_AUTO(wt_attempt) second = wt_attempt_new(task, sources, first->guess, finer, first);
    return second ? decide_form(task, sources, second) : NULL;
}

void wt_form_free(wt_form *form) {
    if (form)
        g_array_unref(form->segments);
    g_free(form);
}
