#include "align/dtw/multiscale/coarse/false_jumps.h"

#include <string.h>

/* A step's similarity, less most of what the rhythm alone gives it in the farthest key. Drums have
 * little else, so some is left. */
static float evidence_at(const wt_sources *sources, const wt_candidate *candidate,
                         wt_route_step step, size_t column) {
    const float MOST = 0.7F;
    const wt_keys *keys = &candidate->keys;
    int moved = wt_key_at(keys, candidate->columns->times[column]) - keys->at[0].shift;
    return step.similarity -
           MOST * wt_transposed_similarity(sources, wt_sequence_frame(candidate->rows, step.row),
                                           wt_sequence_frame(candidate->columns, column),
                                           (moved + 6) % 12);
}

/* By row: the evidence that is due there, from what a route has within half a second of it, or else
 * from what it has in all. */
static float *evidence_by_row(const wt_sources *sources, const wt_candidate *candidate,
                              const wt_route *route) {
    size_t rows = candidate->rows->frames, reach = (size_t)(1 / candidate->period) / 2;
    float *sums = g_new0(float, rows), all = 0, all_weight = 1;
    g_autofree float *weights = g_new0(float, rows);
    for (size_t i = 0; i < route->length; i++) {
        wt_route_step step = route->steps[i];
        if (!step.matched)
            continue;
        float evidence = evidence_at(sources, candidate, step, i);
        all += evidence;
        all_weight += candidate->sounding[step.row];
        for (size_t row = step.row - MIN(step.row, reach); row <= step.row + reach && row < rows;
             row++) {
            sums[row] += evidence;
            weights[row] += candidate->sounding[step.row];
        }
    }
    for (size_t row = 0; row < rows; row++)
        sums[row] =
            candidate->sounding[row] * (2 * sums[row] + all / all_weight) / (2 * weights[row] + 1);
    return sums;
}

bool *wt_anchored_columns(const wt_candidate *candidate, const wt_time_map *anchors) {
    size_t columns = candidate->columns->frames;
    bool *anchored = g_new0(bool, columns);
    for (size_t i = 0; i < anchors->count; i++) {
        ptrdiff_t column = wt_sequence_frame_at(candidate->columns, anchors->points[i].audio);
        anchored[CLAMP(column, 0, (ptrdiff_t)columns - 1)] = true;
    }
    return anchored;
}

static bool any_of(const bool *flags, size_t first, size_t end) {
    return memchr(flags + first, true, end - first) != NULL;
}

/* Unmatches some columns. The route then jumps to its next match, unless that follows on. */
static void open_gap(wt_route *route, size_t first, size_t end) {
    wt_route_step *steps = route->steps, waiting = {.row = steps[first - MIN(first, 1)].row};
    for (; first < route->length && (first < end || !steps[first].matched); first++)
        steps[first] = waiting;
    if (first < route->length)
        steps[first].jumped = steps[first].row < waiting.row || steps[first].row > waiting.row + 2;
}

/* A route may go astray before a false repeat, or come back only after it. So from `column` on, in
 * that direction, it takes the steps of `straight` until both meet, unless its own match better. */
static void rejoin(const wt_route *straight, size_t column, int direction, const bool *anchored,
                   wt_route *route) {
    double gain = 0;
    size_t met = column;
    for (; met < route->length && labs((long)route->steps[met].row - straight->steps[met].row) > 2;
         met += (size_t)direction)
        gain += anchored[met] ? -HUGE_VAL
                              : straight->steps[met].similarity - route->steps[met].similarity;
    for (size_t i = column; gain > 0 && i != met; i += (size_t)direction)
        route->steps[i] = straight->steps[i];
}

void wt_reject_false_repeats(const wt_sources *sources, const wt_candidate *candidate,
                             const wt_route *straight, double share, const bool *anchored,
                             wt_route *route) {
    g_autofree float *due = NULL, *shortfalls = g_new0(float, route->length);
    for (size_t first = 0, end = 0; first < route->length; first = ++end) {
        double sum = 0;
        for (; end < route->length && !straight->steps[end].matched; end++) {
            wt_route_step step = route->steps[end];
            if (!step.matched)
                continue;
            due = due ? due : evidence_by_row(sources, candidate, straight);
            shortfalls[end] =
                (float)share * due[step.row] - evidence_at(sources, candidate, step, end);
            sum += shortfalls[end];
        }
        if (any_of(anchored, first, end))
            continue;
        /* A gap in only a part of it has to pay for itself. */
        wt_column_span part = wt_best_span(shortfalls + first, end - first);
        part.sum -= sources->parameters->gap_penalty * wt_candidate_second(candidate);
        if (part.sum > fmax(sum, 0)) {
            open_gap(route, first + part.first, first + part.end);
        } else if (sum > 0) {
            rejoin(straight, first - 1, -1, anchored, route);
            rejoin(straight, end, 1, anchored, route);
            open_gap(route, first, end);
        }
    }
}

void wt_reject_leaps(size_t shortest, const bool *anchored, wt_route *route) {
    size_t left = 0;
    for (size_t i = 0; i < route->length; i++)
        left += route->steps[i].matched;
    for (size_t first = 0, end = 0; first < route->length; first = end) {
        size_t matched = 0;
        do
            matched += route->steps[end++].matched;
        while (end < route->length && !route->steps[end].jumped);
        if (matched < shortest && matched < left && !any_of(anchored, first, end)) {
            open_gap(route, first, end);
            left -= matched;
        }
    }
}
