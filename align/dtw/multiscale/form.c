/* Costs here are counted in seconds of an ordinary match, so that they mean the same for a solo
 * piano as for a vocal line that is faint in a mix. A first pass measures that similarity. */
#include "align/dtw/multiscale/form.h"

#include "align/base/time_map_csv.h"
#include "align/dtw/multiscale/viterbi.h"

#include <gsl/gsl_statistics_double.h>

static const double CELLS = 1e6, MOST_CELLS = 4e6;                /* of a whole matrix */
static const double SHORTEST_PERIOD = 0.1, LONGEST_PERIOD = 0.25; /* at which the form is decided */
/* A longer pair is searched again, in blocks of the recording, this near its first route. */
static const double BLOCK_SECONDS = 30, CORRIDOR_SECONDS = 60;
static const double GUESSED_SIMILARITY = 0.2; /* until it is measured */
static const double FAINTEST_UNIT = 0.3;      /* chance alone pays for a cheaper gap or jump */
static const double OFF_THE_BAR = 1.3;        /* times what a jump at a bar line costs */
static const double WRONG_TEMPO = 1.15;       /* a ratio past which the score is stretched again */
static const double SHORTEST_SKIP = 0.6;      /* seconds; over less, the score just continues */
static const double LOCAL_SECONDS = 4, STEADY_SECONDS = 64; /* over which a tempo is measured */
static const double USUAL_SOUNDING = 0.62;
static const double MIDDLING_SIMILARITY = 0.5;
static const double OUTER_GAP_SHARE = 0.3; /* most recordings start and end with one */
static const double FAR_SECONDS = 90; /* a jump this far costs double, so the nearer copy wins */
enum { SKIP_SPACING = 4 }; /* the scan for cuts is serial, so it runs in only some columns */
static const float OUT_OF_BOUNDS = 1; /* the cost of a cell past the largest shift */
static const float BINDING = 100;     /* a bonus that no route can forgo */

/* A key and tempo, and the best route under them. */
typedef struct attempt {
    wt_key_guess guess;
    double period;
    wt_sequence *rows;
    const wt_sequence *columns;
    float *sounding; /* by row */
    wt_corridor *corridor;
    wt_route *route;
    double similarity;
    double slope, step_cost; /* of later routes; see wt_route_rules */
} attempt;

static void attempt_free(attempt *tried) {
    if (!tried)
        return;
    wt_sequence_free(tried->rows);
    g_free(tried->sounding);
    wt_corridor_free(tried->corridor);
    g_free(tried->route);
    g_free(tried);
}
WT_DEFINE_AUTO(attempt)

static ptrdiff_t frame_at(const wt_sequence *frames, double time) {
    return lround((time - frames->times[0]) / (frames->times[1] - frames->times[0]));
}

static float *jump_costs(const wt_alignment_task *task, const wt_sequence *rows, float cost) {
    float *costs = g_new(float, rows->frames);
    for (size_t row = 0; row < rows->frames; row++)
        costs[row] = cost / 2 * (float)OFF_THE_BAR;
    size_t count = 0;
    const wt_midi *midi = wt_input_midi(task->score);
    g_autofree wt_beat *beats = midi ? wt_midi_beats(midi, &count) : NULL;
    for (size_t i = 0; i < count; i++) {
        ptrdiff_t line = frame_at(rows, beats[i].time);
        for (ptrdiff_t row = MAX(line - 1, 0);
             beats[i].beat == 1 && row <= line && row < (ptrdiff_t)rows->frames; row++)
            costs[row] = cost / 2;
    }
    return costs;
}

static bool matches_well(const attempt *tried, const wt_route *route, size_t column) {
    const double SECONDS = 2, SHARE = 0.65; /* on either side; of the ordinary similarity */
    size_t reach = (size_t)(SECONDS / tried->period) + 1;
    double surplus = 0;
    for (size_t i = column - MIN(column, reach); i <= column + reach && i < route->length; i++)
        if (route->steps[i].matched)
            surplus += route->steps[i].similarity -
                       SHARE * tried->similarity * tried->sounding[route->steps[i].row];
    return route->steps[column].matched && surplus >= 0;
}

/* What the caller demands, and else a bonus for staying on the route `usual` where that is good. */
static wt_favour *favours(const wt_alignment_task *task, const attempt *tried,
                          const wt_route *usual, float bonus) {
    const wt_sequence *rows = tried->rows, *columns = tried->columns;
    wt_favour *favoured = g_new0(wt_favour, columns->frames);
    double shift = task->design->max_shift;
    for (size_t i = 0; i < columns->frames; i++) {
        if (shift > 0)
            favoured[i] = (wt_favour){frame_at(rows, columns->times[i] - shift) - 1,
                                      frame_at(rows, columns->times[i] + shift) + 1, OUT_OF_BOUNDS};
        else if (usual && matches_well(tried, usual, i))
            favoured[i] = (wt_favour){(ptrdiff_t)usual->steps[i].row - 2,
                                      (ptrdiff_t)usual->steps[i].row + 2, bonus};
    }
    for (size_t i = 0; i < task->anchors->count; i++) {
        ptrdiff_t row = frame_at(rows, task->anchors->points[i].midi),
                  column = frame_at(columns, task->anchors->points[i].audio);
        row = MIN(row, (ptrdiff_t)rows->frames - 1);
        favoured[CLAMP(column, 0, (ptrdiff_t)columns->frames - 1)] =
            (wt_favour){row - 1, row + 1, BINDING};
    }
    return favoured;
}

typedef enum freedom { NO_JUMPS, CUTS, ALL_JUMPS } freedom;

/* With `usual`, the route must beat that one by a margin wherever it leaves it. */
static wt_route *find_route(const wt_alignment_task *task, const wt_sources *sources,
                            const attempt *tried, freedom allowed, const wt_route *usual) {
    const wt_multiscale_parameters *parameters = sources->parameters;
    const wt_sequence *rows = tried->rows, *columns = tried->columns;
    double similarity = tried->similarity;
    double second = fmax(similarity, FAINTEST_UNIT) / fmin(tried->period, 4 * LONGEST_PERIOD);
    g_autofree wt_threshold *threshold = g_new(wt_threshold, columns->frames);
    for (size_t i = 0; i < columns->frames; i++) {
        threshold[i] = wt_match_threshold(sources, columns->times[i], similarity);
        threshold[i].any += task->design->max_shift > 0 ? OUT_OF_BOUNDS : 0;
    }
    double jump = parameters->jump_penalty * second;
    g_autofree float *jump_cost = jump_costs(task, rows, (float)jump);
    g_autofree wt_favour *favoured =
        favours(task, tried, usual, (float)(parameters->jump_margin * similarity));
    wt_route_rules rules = {.sounding = tried->sounding,
                            .threshold = threshold,
                            .jump_cost = jump_cost,
                            .favours = favoured,
                            .slope = tried->slope,
                            .step_cost = (float)tried->step_cost,
                            .gap_cost = (float)(parameters->gap_penalty * second),
                            .outer_gap_cost =
                                (float)(OUTER_GAP_SHARE * parameters->gap_penalty * second),
                            .edge_cost = (float)(parameters->edge_penalty * second),
                            .skip_spacing = allowed == CUTS ? SKIP_SPACING : 0,
                            .backward = allowed == ALL_JUMPS,
                            .distance_cost = (float)(jump * tried->period / FAR_SECONDS),
                            .most_distance_cost = (float)jump};
    const wt_midi *midi = wt_input_midi(task->score);
    size_t count = 0;
    const wt_note *notes = midi ? wt_midi_notes(midi, &count) : NULL;
    rules.first_row = notes ? (size_t)MAX(frame_at(rows, notes[0].start), 0) : 0;
    rules.last_row =
        notes ? (size_t)MAX(frame_at(rows, notes[count - 1].start), 0) : rows->frames - 2;
    return wt_find_route(tried->corridor, &rules);
}

/* Fills the corridor in blocks, near the places that a coarser attempt visits. */
static bool fill_near(const wt_kernels *kernels, attempt *tried, const attempt *coarser) {
    const wt_sequence *rows = tried->rows, *columns = tried->columns;
    size_t width = (size_t)(BLOCK_SECONDS / tried->period);
    ptrdiff_t reach = (ptrdiff_t)(CORRIDOR_SECONDS / tried->period);
    for (size_t first = 0; first < columns->frames; first += width) {
        size_t count = MIN(width, columns->frames - first);
        g_autofree bool *wanted = g_new0(bool, rows->frames);
        ptrdiff_t from = frame_at(coarser->columns, columns->times[first]) - 2,
                  to = frame_at(coarser->columns, columns->times[first + count - 1]) + 2;
        for (ptrdiff_t i = from; i <= to; i++) {
            wt_route_step step =
                coarser->route->steps[CLAMP(i, 0, (ptrdiff_t)coarser->route->length - 1)];
            ptrdiff_t centre =
                MIN(frame_at(rows, coarser->rows->times[step.row]), (ptrdiff_t)rows->frames - 1);
            for (ptrdiff_t row = MAX(centre - reach, 0);
                 row < MIN(centre + reach, (ptrdiff_t)rows->frames); row++)
                wanted[row] = true;
        }
        if (!wt_corridor_extend(tried->corridor, kernels, rows, wanted, columns, count))
            return false;
    }
    return true;
}

static attempt *try_guess(const wt_alignment_task *task, wt_sources *sources, wt_key_guess guess,
                          const wt_sequence *columns, const attempt *coarser) {
    WT_AUTO(attempt) tried = g_new(attempt, 1);
    double period = columns->times[1] - columns->times[0];
    sources->transposition = guess.shift;
    wt_sequence *rows = wt_stretched_score_frames(sources, guess.stretch, period);
    *tried = (attempt){guess,
                       period,
                       rows,
                       columns,
                       wt_sounding_rows(rows),
                       wt_corridor_new(rows->frames),
                       NULL,
                       GUESSED_SIMILARITY,
                       1,
                       sources->parameters->survey_penalty / 2};
    const wt_kernels *kernels = task->matrix->kernels;
    if (coarser
            ? !fill_near(kernels, tried, coarser)
            : !wt_corridor_extend(tried->corridor, kernels, rows, NULL, columns, columns->frames))
        return NULL;
    tried->route = find_route(task, sources, tried, task->design->jumps ? ALL_JUMPS : CUTS, NULL);
    if (!tried->route)
        return NULL;
    tried->similarity = wt_route_similarity(tried->route, tried->sounding);
    tried->guess.reward =
        tried->route->reward + fabs(tried->route->reward) * (wt_key_prior(guess.shift) - 1);
    return g_steal_pointer(&tried);
}

/* The median of the rows that the route advances in a column, over unbroken spans of `seconds`, or
 * over shorter ones if it has none. */
static double measured_slope(const attempt *tried, double seconds) {
    size_t span = (size_t)(seconds / tried->period) + 4;
    const wt_route_step *steps = tried->route->steps;
    g_autoptr(GArray) slopes = g_array_new(FALSE, FALSE, sizeof(double));
    for (size_t i = 0, start = 0; i < tried->route->length; i++) {
        if (!steps[i].matched || steps[i].jumped)
            start = i + !steps[i].matched;
        else if (i >= start + span)
            g_array_append_vals(slopes,
                                &(double){(steps[i].row - steps[i - span].row) / (double)span}, 1);
    }
    if (slopes->len < span / 2)
        return seconds > LOCAL_SECONDS ? measured_slope(tried, seconds / 2) : 1;
    double slope = gsl_stats_median(&g_array_index(slopes, double, 0), 1, slopes->len);
    return CLAMP(slope, 0.5, 2);
}

/* Keeps the better of the two in `best`. False if `other` could not be made. */
static bool keep_better(attempt **best, attempt *other) {
    if (!other)
        return false;
    bool better = !*best || other->guess.reward > (*best)->guess.reward;
    attempt_free(better ? *best : other);
    *best = better ? other : *best;
    return true;
}

static attempt *choose_guess(const wt_alignment_task *task, wt_sources *sources,
                             const wt_key_finalists *finalists, const wt_sequence *columns) {
    WT_AUTO(attempt) best = NULL;
    for (size_t i = 0; i < finalists->count; i++) {
        wt_key_guess guess = finalists->guesses[i];
        guess.stretch = task->design->max_shift > 0 ? 1 : guess.stretch;
        if (!keep_better(&best, try_guess(task, sources, guess, columns, NULL)))
            return NULL;
    }
    /* Repeats mislead the key search about the tempo. */
    for (int round = 0; best && round < 2; round++) {
        wt_key_guess guess = {best->guess.shift,
                              best->guess.stretch / measured_slope(best, LOCAL_SECONDS), 0};
        double before = best->guess.stretch;
        if (fabs(log(guess.stretch / before)) < log(WRONG_TEMPO))
            break;
        if (!keep_better(&best, try_guess(task, sources, guess, columns, NULL)))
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

static void add_segments(wt_form *form, const attempt *tried, const wt_route *route) {
    wt_segment *segment = NULL;
    for (size_t i = 0; i < route->length; i++) {
        wt_route_step step = route->steps[i];
        if (!step.matched)
            continue;
        wt_time_point point = {tried->rows->times[step.row], tried->columns->times[i]};
        if (!segment || step.jumped || !route->steps[i - 1].matched) {
            double skipped = segment ? point.midi - segment->end.midi : -1;
            wt_segment next = {.path = wt_timed_path_new(tried->period),
                               .start = point,
                               .continues =
                                   skipped >= 0 && (!step.jumped || skipped < SHORTEST_SKIP)};
            segment = wt_segment_at(form, g_array_append_val(form->segments, next)->len - 1);
        }
        wt_timed_path_add(segment->path, point, (wt_step_match){.similarity = step.similarity});
        segment->end = point;
    }
}

/* Seconds of an ordinary match that one route finds beyond another. What is only half as similar is
 * worth nothing, since jumps find that much in any music. */
static double gain(const attempt *tried, const wt_route *route, const wt_route *other) {
    double sum = 0;
    for (size_t i = 0; i < route->length; i++) {
        wt_route_step step = route->steps[i], usual = other->steps[i];
        sum +=
            step.matched * (2 * step.similarity - tried->similarity * tried->sounding[step.row]) -
            usual.matched * (2 * usual.similarity - tried->similarity * tried->sounding[usual.row]);
    }
    return sum * tried->period / fmax(tried->similarity, FAINTEST_UNIT);
}

static wt_form *decide_form(const wt_alignment_task *task, wt_sources *sources, attempt *tried) {
    WT_AUTO(wt_form) form = form_new(tried->similarity);
    double similarity = USUAL_SOUNDING * tried->similarity; /* so that rests do not make it faint */
    choose_stiffness(task, similarity, form);
    /* A clear match can ask for more than other music reaches by chance. A faint one cannot. */
    sources->gap_share *= CLAMP(tried->similarity / MIDDLING_SIMILARITY, 0.7, 1.4);
    if (similarity < sources->parameters->clarity) {
        tried->slope = measured_slope(tried, STEADY_SECONDS);
        tried->step_cost = form->stiffness.penalty / 2;
    }
    g_autofree wt_route *forward =
        find_route(task, sources, tried, task->design->jumps ? NO_JUMPS : CUTS, NULL);
    g_autofree wt_route *free =
        forward ? find_route(task, sources, tried, ALL_JUMPS, forward) : NULL;
    if (!free)
        return NULL;
    add_segments(form, tried, task->design->jumps ? free : forward);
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
    WT_AUTO(attempt) first = choose_guess(task, sources, finalists, columns);
    if (!first)
        return NULL;
    sources->transposition = first->guess.shift;
    if (whole)
        return decide_form(task, sources, first);
    WT_AUTO(wt_sequence) finer =
        wt_recording_frames(sources, wt_grid_over(duration, LONGEST_PERIOD));
    WT_AUTO(attempt) second = try_guess(task, sources, first->guess, finer, first);
    return second ? decide_form(task, sources, second) : NULL;
}

void wt_form_free(wt_form *form) {
    if (form)
        g_array_unref(form->segments);
    g_free(form);
}
