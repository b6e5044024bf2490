#include "align/dtw/multiscale/coarse/attempt.h"

#include <gsl/gsl_statistics_double.h>

/* A long pair is searched again, in blocks of the recording, this near its first route. */
static const double BLOCK_SECONDS = 30, CORRIDOR_SECONDS = 60;
static const double GUESSED_SIMILARITY = 0.2; /* until it is measured */
static const double OFF_THE_BAR = 1.3;        /* times what a jump at a bar line costs */
static const double OUTER_GAP_SHARE = 0.3;    /* of a gap's cost: most recordings start with one */
static const double FAR_SECONDS = 90; /* a jump this far costs double, so the nearer copy wins */
enum { SKIP_SPACING = 4 };            /* the scan for cuts is serial, so it skips some columns */
static const float OUT_OF_BOUNDS = 1; /* the cost of a cell past the largest shift */
static const float BINDING = 100;     /* a bonus that no route can forgo */

double wt_attempt_unit(const wt_attempt *tried) {
    const double FAINTEST = 0.3; /* chance alone would pay for a cheaper gap or jump */
    return fmax(tried->similarity, FAINTEST);
}

void wt_attempt_free(wt_attempt *tried) {
    if (!tried)
        return;
    wt_sequence_free(tried->rows);
    g_free(tried->sounding);
    wt_corridor_free(tried->corridor);
    g_free(tried->route);
    g_free(tried->free_steps);
    g_free(tried);
}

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

/* A player who has stopped may well start again elsewhere. And between two near anchors that go
 * back there is a jump, although waiting would come close to both. */
static float *jump_discounts(const wt_sources *sources, const wt_time_map *anchors,
                             const wt_sequence *columns, float cost) {
    const double JUST_BEFORE = 0.3, NEAR = 5;           /* seconds */
    const float AFTER_SILENCE = 0.7F, ANCHORED = 0.95F; /* shares of the cost */
    float *discounts = g_new0(float, columns->frames);
    for (size_t i = 0; i < columns->frames; i++)
        if (wt_in_long_silence(sources, columns->times[i] - JUST_BEFORE))
            discounts[i] = AFTER_SILENCE * cost;
    for (size_t k = 1; k < anchors->count; k++) {
        wt_time_point from = anchors->points[k - 1], to = anchors->points[k];
        if (to.midi > from.midi || to.audio > from.audio + NEAR)
            continue;
        for (ptrdiff_t i = frame_at(columns, from.audio); i <= frame_at(columns, to.audio); i++)
            discounts[CLAMP(i, 0, (ptrdiff_t)columns->frames - 1)] = ANCHORED * cost;
    }
    return discounts;
}

static bool matches_well(const wt_attempt *tried, const wt_route *route, size_t column) {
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
static wt_favour *favours(const wt_alignment_task *task, const wt_attempt *tried,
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

wt_route *wt_attempt_route(const wt_alignment_task *task, const wt_sources *sources,
                           const wt_attempt *tried, wt_freedom allowed, const wt_route *usual) {
    const wt_multiscale_parameters *parameters = sources->parameters;
    const wt_sequence *rows = tried->rows, *columns = tried->columns;
    double similarity = tried->similarity;
    double second = wt_attempt_unit(tried) / fmin(tried->period, 1);
    g_autofree wt_threshold *threshold = g_new(wt_threshold, columns->frames);
    for (size_t i = 0; i < columns->frames; i++) {
        threshold[i] =
            wt_match_threshold(sources, columns->times[i], similarity, tried->reluctance);
        threshold[i].any += task->design->max_shift > 0 ? OUT_OF_BOUNDS : 0;
    }
    double gap = parameters->gap_penalty * second * tried->reluctance,
           jump = parameters->jump_penalty * second * tried->reluctance;
    g_autofree float *jump_cost = jump_costs(task, rows, (float)jump);
    g_autofree float *jump_discount = jump_discounts(sources, task->anchors, columns, (float)jump);
    g_autofree wt_favour *favoured =
        favours(task, tried, usual, (float)(parameters->jump_margin * similarity));
    wt_route_rules rules = {.sounding = tried->sounding,
                            .threshold = threshold,
                            .jump_cost = jump_cost,
                            .jump_discount = jump_discount,
                            .favours = favoured,
                            .free_steps = tried->free_steps,
                            .step_cost = (float)tried->step_cost,
                            .gap_cost = (float)gap,
                            .outer_gap_cost = (float)(OUTER_GAP_SHARE * gap),
                            .edge_cost = (float)(parameters->edge_penalty * second),
                            .skip_spacing = allowed == WT_CUTS ? SKIP_SPACING : 0,
                            .backward = allowed == WT_ALL_JUMPS,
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
static bool fill_near(const wt_kernels *kernels, wt_attempt *tried, const wt_attempt *coarser) {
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

wt_attempt *wt_attempt_new(const wt_alignment_task *task, wt_sources *sources, wt_key_guess guess,
                           const wt_sequence *columns, const wt_attempt *coarser) {
    WT_AUTO(wt_attempt) tried = g_new(wt_attempt, 1);
    double period = columns->times[1] - columns->times[0];
    sources->transposition = guess.shift;
    wt_sequence *rows = wt_stretched_score_frames(sources, guess.stretch, period);
    *tried = (wt_attempt){.guess = guess,
                          .period = period,
                          .rows = rows,
                          .columns = columns,
                          .sounding = wt_sounding_rows(rows),
                          .corridor = wt_corridor_new(rows->frames),
                          .similarity = GUESSED_SIMILARITY,
                          .step_cost = sources->parameters->survey_penalty / 2,
                          .reluctance = 1};
    const wt_kernels *kernels = task->matrix->kernels;
    if (coarser
            ? !fill_near(kernels, tried, coarser)
            : !wt_corridor_extend(tried->corridor, kernels, rows, NULL, columns, columns->frames))
        return NULL;
    tried->route =
        wt_attempt_route(task, sources, tried, task->design->jumps ? WT_ALL_JUMPS : WT_CUTS, NULL);
    if (!tried->route)
        return NULL;
    tried->similarity = wt_route_similarity(tried->route, tried->sounding);
    tried->guess.reward =
        tried->route->reward + fabs(tried->route->reward) * (wt_key_prior(guess.shift) - 1);
    return g_steal_pointer(&tried);
}

/* The median slope of the unbroken spans of `seconds` that end in the columns from `first` to
 * `end`, or NaN if there are few. */
static double median_slope(const wt_attempt *tried, double seconds, size_t first, size_t end) {
    size_t span = (size_t)(seconds / tried->period) + 4;
    const wt_route_step *steps = tried->route->steps;
    g_autoptr(GArray) slopes = g_array_new(FALSE, FALSE, sizeof(double));
    for (size_t i = first - MIN(first, span), start = i; i < MIN(end, tried->route->length); i++) {
        if (!steps[i].matched || steps[i].jumped)
            start = i + !steps[i].matched;
        else if (i >= start + span)
            g_array_append_vals(slopes,
                                &(double){(steps[i].row - steps[i - span].row) / (double)span}, 1);
    }
    return slopes->len < span / 2
               ? NAN
               : gsl_stats_median(&g_array_index(slopes, double, 0), 1, slopes->len);
}

double wt_attempt_slope(const wt_attempt *tried) {
    const double SECONDS = 4;
    double slope = median_slope(tried, SECONDS, 0, tried->route->length);
    return isnan(slope) ? 1 : CLAMP(slope, 0.5, 2);
}

void wt_attempt_keep_tempo(wt_attempt *tried) {
    const double SPAN = 20, REACH = 25, REFRESH = 4; /* seconds */
    size_t columns = tried->route->length, refresh = (size_t)(REFRESH / tried->period) + 1,
           before = (size_t)((REACH - SPAN / 2) / tried->period),
           after = (size_t)((REACH + SPAN / 2) / tried->period);
    double usual = median_slope(tried, SPAN, 0, columns), slope = 1, row = 0;
    usual = isnan(usual) ? wt_attempt_slope(tried) : usual;
    tried->free_steps = g_new(uint8_t, columns);
    for (size_t i = 0; i < columns; i++) {
        if (i % refresh == 0)
            slope = median_slope(tried, SPAN, i - MIN(i, before), i + after);
        double next = row + (isnan(slope) ? usual : CLAMP(slope, 0.5, 2));
        tried->free_steps[i] = (uint8_t)(floor(next) - floor(row));
        row = next;
    }
}
