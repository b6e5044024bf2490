#include "align/dtw/multiscale/stages.h"

#include <gsl/gsl_statistics_float.h>
#include <warptune/limits.h>

enum { TEMPO_STEPS = 100 }; /* at an end, over which its tempo is measured */

wt_trace *wt_trace_new(double period) {
    wt_trace *trace = g_new(wt_trace, 1);
    *trace = (wt_trace){wt_time_map_new(), g_array_new(FALSE, FALSE, sizeof(float)), period};
    return trace;
}

void wt_trace_free(wt_trace *trace) {
    if (!trace)
        return;
    wt_time_map_free(trace->times);
    g_array_unref(trace->distances);
    g_free(trace);
}

void wt_trace_add(wt_trace *trace, wt_cell cell, const wt_sequence *rows,
                  const wt_sequence *columns) {
    wt_time_point point = {rows->times[cell.row], columns->times[cell.column]};
    const wt_time_point *last =
        trace->times->count ? &trace->times->points[trace->times->count - 1] : NULL;
    if (last && (point.midi < last->midi || point.audio < last->audio))
        return;
    wt_time_map_add(trace->times, point.midi, point.audio);
    g_array_append_vals(trace->distances, &(float){1 + cell.distance}, 1);
}

double wt_trace_similarity(const wt_trace *trace) {
    return 1 - gsl_stats_float_mean(&g_array_index(trace->distances, float, 0), 1,
                                    trace->distances->len);
}

/* A point far beyond `end`, on the line from `inner` through it. */
static wt_time_point continued(wt_time_point inner, wt_time_point end, double direction) {
    double run = fabs(end.midi - inner.midi), rise = fabs(end.audio - inner.audio);
    double slope = run > 0 && rise > 0 ? CLAMP(rise / run, 0.25, 4) : 1,
           far = direction * 8 * WT_MAX_SECONDS;
    return (wt_time_point){end.midi + far, end.audio + far * slope};
}

wt_time_map *wt_trace_smooth(const wt_trace *trace, double reach) {
    const wt_time_point *points = trace->times->points;
    size_t last = trace->times->count - 1, inset = MIN(last, TEMPO_STEPS), whole = (size_t)reach;
    wt_time_map *map = wt_time_map_new();
    wt_time_point before = continued(points[inset], points[0], -1),
                  after = continued(points[last - inset], points[last], 1);
    wt_time_map_add(map, before.midi, before.audio);
    for (size_t i = 0; i <= last; i++) {
        /* A triangular window, which narrows at the ends so as to stay centred. */
        size_t half = MIN(whole, MIN(i, last - i));
        wt_time_point sum = {0};
        double total = 0;
        for (size_t j = i - half; j <= i + half; j++) {
            double weight = reach + 1 - fabs((double)j - (double)i);
            sum.midi += weight * points[j].midi;
            sum.audio += weight * points[j].audio;
            total += weight;
        }
        wt_time_map_advance(map, sum.midi / total, sum.audio / total);
    }
    wt_time_map_add(map, after.midi, after.audio);
    return map;
}
