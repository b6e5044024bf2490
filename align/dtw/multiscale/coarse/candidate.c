#include "align/dtw/multiscale/coarse/candidate.h"

#include "align/media/midi/bars.h"

/* A long pair is searched again, in blocks of the recording, this near its first route. */
static const double BLOCK_SECONDS = 30, CORRIDOR_SECONDS = 60;
static const double GUESSED_SIMILARITY = 0.2; /* until it is measured */
static const double OFF_THE_BAR = 1.3;        /* times what a jump at a bar line costs */
static const double OUTER_GAP_SHARE = 0.3;    /* of a gap's cost: most recordings start with one */
static const double FAR_SECONDS = 90; /* a jump this far costs double, so the nearer copy wins */
/* A short jump costs `bar_penalty`, times these elsewhere, and that share more if it goes back. It
 * grows to a full jump's over these seconds, so that several never stand in for one long one. They
 * were set on endings and repeats spliced from piano recordings. */
static const double SHORT_ON_A_BEAT = 2, SHORT_OFF_THE_BEAT = 3, SHORT_BACKWARD = 0.5,
                    SHORT_SECONDS = 20;
enum { SKIP_SPACING = 4 };            /* the scan for cuts is serial, so it skips some columns */
static const float OUT_OF_BOUNDS = 1; /* the cost of a cell past the largest shift */
static const float BINDING = 100;     /* a bonus that no route can forgo */

int wt_key_at(const wt_keys *keys, double time) {
    size_t index = keys->count - 1;
    while (index > 0 && keys->at[index].start > time)
        index--;
    return keys->at[index].shift;
}

double wt_candidate_second(const wt_candidate *candidate) {
    const double FAINTEST = 0.3; /* chance alone would pay for a cheaper gap or jump */
    return fmax(candidate->similarity, FAINTEST) / fmin(candidate->period, 1);
}

void wt_candidate_free(wt_candidate *candidate) {
    if (!candidate)
        return;
    wt_sequence_free(candidate->rows);
    g_free(candidate->sounding);
    wt_corridor_free(candidate->corridor);
    g_free(candidate->route);
    g_free(candidate);
}

/* By row, of leaving it or landing on it: half of `cost` at a bar line, and `elsewhere` times that
 * between beats. */
static float *jump_costs(const wt_midi *midi, const wt_sequence *rows, double cost,
                         double elsewhere, double on_a_beat) {
    float *costs = g_new(float, rows->frames);
    for (size_t row = 0; row < rows->frames; row++)
        costs[row] = (float)(cost / 2 * elsewhere);
    size_t count = 0;
    g_autofree wt_beat *beats = midi ? wt_midi_beats(midi, &count) : NULL;
    for (size_t i = 0; i < count; i++) {
        ptrdiff_t line = wt_sequence_frame_at(rows, beats[i].time);
        for (ptrdiff_t row = MAX(line - 1, 0); row <= line && row < (ptrdiff_t)rows->frames; row++)
            costs[row] =
                fminf(costs[row], (float)(cost / 2 * (beats[i].beat == 1 ? 1 : on_a_beat)));
    }
    return costs;
}

/* Also clears the cost of leaving at each, which may lie within a bar, so that it can be the best
 * place to leave. */
static GArray *cuts_in_rows(const GArray *written, const wt_sequence *rows, float *short_cost) {
    GArray *cuts = g_array_new(FALSE, FALSE, sizeof(wt_row_cut));
    for (guint i = 0; written && i < written->len; i++) {
        wt_written_cut cut = g_array_index(written, wt_written_cut, i);
        wt_row_cut between = {wt_sequence_frame_at(rows, cut.from),
                              wt_sequence_frame_at(rows, cut.to)};
        g_array_append_val(cuts, between);
        short_cost[CLAMP(between.from - 1, 0, (ptrdiff_t)rows->frames - 1)] = 0;
    }
    return cuts;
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
        for (ptrdiff_t i = wt_sequence_frame_at(columns, from.audio);
             i <= wt_sequence_frame_at(columns, to.audio); i++)
            discounts[CLAMP(i, 0, (ptrdiff_t)columns->frames - 1)] = ANCHORED * cost;
    }
    return discounts;
}

static bool matches_well(const wt_candidate *candidate, const wt_route *route, size_t column) {
    const double SECONDS = 2, SHARE = 0.65; /* on either side; of the ordinary similarity */
    size_t reach = (size_t)(SECONDS / candidate->period) + 1;
    double surplus = 0;
    for (size_t i = column - MIN(column, reach); i <= column + reach && i < route->length; i++)
        if (route->steps[i].matched)
            surplus += route->steps[i].similarity -
                       SHARE * candidate->similarity * candidate->sounding[route->steps[i].row];
    return route->steps[column].matched && surplus >= 0;
}

/* What the caller demands, and else a bonus for staying on the route `usual` where that is good. */
static wt_favour *favours(const wt_alignment_task *task, const wt_candidate *candidate,
                          const wt_route *usual, float bonus) {
    const wt_sequence *rows = candidate->rows, *columns = candidate->columns;
    wt_favour *favoured = g_new0(wt_favour, columns->frames);
    double shift = task->design->max_shift;
    for (size_t i = 0; i < columns->frames; i++) {
        if (shift > 0)
            favoured[i] = (wt_favour){wt_sequence_frame_at(rows, columns->times[i] - shift) - 1,
                                      wt_sequence_frame_at(rows, columns->times[i] + shift) + 1,
                                      OUT_OF_BOUNDS};
        else if (usual && matches_well(candidate, usual, i))
            favoured[i] = (wt_favour){(ptrdiff_t)usual->steps[i].row - 2,
                                      (ptrdiff_t)usual->steps[i].row + 2, bonus};
    }
    for (size_t i = 0; i < task->anchors->count; i++) {
        ptrdiff_t row = wt_sequence_frame_at(rows, task->anchors->points[i].midi),
                  column = wt_sequence_frame_at(columns, task->anchors->points[i].audio);
        row = MIN(row, (ptrdiff_t)rows->frames - 1);
        favoured[CLAMP(column, 0, (ptrdiff_t)columns->frames - 1)] =
            (wt_favour){row - 1, row + 1, BINDING};
    }
    return favoured;
}

wt_route *wt_candidate_route(const wt_alignment_task *task, const wt_sources *sources,
                             const wt_candidate *candidate, wt_route_terms terms) {
    const wt_multiscale_parameters *parameters = sources->parameters;
    const wt_midi *midi = wt_input_midi(task->score);
    const wt_sequence *rows = candidate->rows, *columns = candidate->columns;
    double similarity = candidate->similarity, second = wt_candidate_second(candidate);
    g_autofree wt_threshold *threshold = g_new(wt_threshold, columns->frames);
    for (size_t i = 0; i < columns->frames; i++) {
        threshold[i] =
            wt_match_threshold(sources, columns->times[i], similarity, terms.cost_factor);
        threshold[i].any += task->design->max_shift > 0 ? OUT_OF_BOUNDS : 0;
    }
    double gap = parameters->gap_penalty * second * terms.cost_factor,
           jump = parameters->jump_penalty * second * terms.cost_factor,
           short_jump = parameters->bar_penalty * second * terms.cost_factor;
    g_autofree float *jump_cost = jump_costs(midi, rows, jump, OFF_THE_BAR, OFF_THE_BAR);
    g_autofree float *short_cost =
        terms.cuts ? jump_costs(midi, rows, short_jump, SHORT_OFF_THE_BEAT, SHORT_ON_A_BEAT) : NULL;
    g_autoptr(GArray) cuts = cuts_in_rows(terms.cuts, rows, short_cost);
    g_autofree float *jump_discount = jump_discounts(sources, task->anchors, columns, (float)jump);
    g_autofree wt_favour *favoured =
        favours(task, candidate, terms.usual, (float)(parameters->jump_margin * similarity));
    wt_route_rules rules = {
        .sounding = candidate->sounding,
        .threshold = threshold,
        .jump_cost = jump_cost,
        .jump_discount = jump_discount,
        .favours = favoured,
        .free_steps = terms.free_steps,
        .step_cost = (float)terms.step_cost,
        .slowing_relief = (float)terms.slowing_relief,
        .gap_cost = (float)gap,
        .outer_gap_cost = (float)(OUTER_GAP_SHARE * gap),
        .edge_cost = (float)(parameters->edge_penalty * second),
        .skip_spacing = terms.allowed == WT_CUTS ? SKIP_SPACING : 0,
        .backward = terms.allowed == WT_ALL_JUMPS,
        .distance_cost = (float)(jump * candidate->period / FAR_SECONDS),
        .most_distance_cost = (float)jump,
        .short_cost = short_cost,
        .short_distance_cost = (float)(jump * candidate->period / SHORT_SECONDS),
        .turning_cost = (float)(SHORT_BACKWARD * short_jump),
        .short_rows =
            terms.allowed == WT_NO_JUMPS ? 0 : (size_t)(SHORT_SECONDS / candidate->period),
        .cuts = cuts,
        .last_cuts = cuts->len - terms.guessed_cuts};
    size_t count = 0;
    const wt_note *notes = midi ? wt_midi_notes(midi, &count) : NULL;
    rules.first_row = notes ? (size_t)MAX(wt_sequence_frame_at(rows, notes[0].start), 0) : 0;
    rules.last_row = notes ? (size_t)MAX(wt_sequence_frame_at(rows, notes[count - 1].start), 0)
                           : rows->frames - 2;
    wt_work_add(task->work, WT_WORK_CELLS, candidate->corridor->cell_count);
    return wt_find_route(candidate->corridor, &rules);
}

/* By row: whether it lies near a place that `coarser` visits during some columns. */
static bool *rows_near(const wt_candidate *candidate, const wt_candidate *coarser, size_t first,
                       size_t end) {
    const wt_sequence *rows = candidate->rows;
    ptrdiff_t reach = (ptrdiff_t)(CORRIDOR_SECONDS / candidate->period),
              from = wt_sequence_frame_at(coarser->columns, candidate->columns->times[first]) - 2,
              to = wt_sequence_frame_at(coarser->columns, candidate->columns->times[end - 1]) + 2;
    bool *wanted = g_new0(bool, rows->frames);
    for (ptrdiff_t i = from; i <= to; i++) {
        wt_route_step step =
            coarser->route->steps[CLAMP(i, 0, (ptrdiff_t)coarser->route->length - 1)];
        ptrdiff_t centre = MIN(wt_sequence_frame_at(rows, coarser->rows->times[step.row]),
                               (ptrdiff_t)rows->frames - 1);
        for (ptrdiff_t row = MAX(centre - reach, 0);
             row < MIN(centre + reach, (ptrdiff_t)rows->frames); row++)
            wanted[row] = true;
    }
    return wanted;
}

static wt_sequence *rows_in_key(wt_sources *sources, const wt_candidate *candidate, size_t key) {
    sources->transposition = candidate->keys.at[key].shift;
    return wt_slowed_score_frames(sources, candidate->slowing, candidate->period);
}

/* Key by key, and given `coarser`, in blocks near its route. */
static bool fill_corridor(const wt_kernels *kernels, wt_sources *sources, wt_candidate *candidate,
                          const wt_candidate *coarser) {
    const wt_sequence *columns = candidate->columns;
    size_t width = coarser ? (size_t)(BLOCK_SECONDS / candidate->period) : columns->frames, end = 0;
    for (size_t key = 0; key < candidate->keys.count; key++) {
        WT_AUTO(wt_sequence) moved = key > 0 ? rows_in_key(sources, candidate, key) : NULL;
        double until =
            key + 1 < candidate->keys.count ? candidate->keys.at[key + 1].start : HUGE_VAL;
        for (size_t first = end; first < columns->frames && columns->times[first] < until;
             first = end) {
            while (end < MIN(first + width, columns->frames) && columns->times[end] < until)
                end++;
            g_autofree bool *wanted = coarser ? rows_near(candidate, coarser, first, end) : NULL;
            if (!wt_corridor_extend(candidate->corridor, kernels, moved ? moved : candidate->rows,
                                    wanted, columns, end - first))
                return false;
        }
    }
    return true;
}

wt_candidate *wt_candidate_new(const wt_alignment_task *task, wt_sources *sources,
                               const wt_keys *keys, double slowing, const wt_sequence *columns,
                               const wt_candidate *coarser) {
    WT_AUTO(wt_candidate) candidate = g_new(wt_candidate, 1);
    *candidate = (wt_candidate){.keys = *keys,
                                .slowing = slowing,
                                .period = columns->times[1] - columns->times[0],
                                .columns = columns,
                                .similarity = GUESSED_SIMILARITY};
    candidate->rows = rows_in_key(sources, candidate, 0);
    candidate->sounding = wt_sounding_rows(candidate->rows);
    candidate->corridor = wt_corridor_new(candidate->rows->frames);
    if (!fill_corridor(task->matrix->kernels, sources, candidate, coarser))
        return NULL;
    wt_work_add(task->work, WT_WORK_PRODUCTS,
                candidate->corridor->cell_count * columns->dimensions);
    candidate->route =
        wt_candidate_route(task, sources, candidate,
                           (wt_route_terms){.allowed = task->design->jumps ? WT_ALL_JUMPS : WT_CUTS,
                                            .step_cost = sources->parameters->survey_penalty / 2,
                                            .cost_factor = 1});
    if (!candidate->route)
        return NULL;
    candidate->similarity = wt_route_similarity(candidate->route, candidate->sounding);
    return g_steal_pointer(&candidate);
}
