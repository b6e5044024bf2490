#include "align/dtw/multiscale/coarse/timed_path.h"

#include <math.h>
#include <warptune/limits.h>

enum { TEMPO_STEPS = 100 }; /* at an end, over which its tempo is measured */

wt_timed_path *wt_timed_path_new(double period) {
    wt_timed_path *path = g_new(wt_timed_path, 1);
    *path = (wt_timed_path){wt_time_map_new(), g_array_new(FALSE, FALSE, sizeof(wt_step_match)),
                            period};
    return path;
}

void wt_timed_path_free(wt_timed_path *path) {
    if (!path)
        return;
    wt_time_map_free(path->times);
    g_array_unref(path->matches);
    g_free(path);
}

void wt_timed_path_add(wt_timed_path *path, wt_time_point point, wt_step_match match) {
    const wt_time_point *last =
        path->times->count ? &path->times->points[path->times->count - 1] : NULL;
    if (last && (point.midi < last->midi || point.audio < last->audio))
        return;
    wt_time_map_add(path->times, point.midi, point.audio);
    g_array_append_val(path->matches, match);
}

wt_timed_path *wt_timed_path_slice(const wt_timed_path *path, double start, double end) {
    wt_timed_path *slice = wt_timed_path_new(path->period);
    const wt_time_point *points = path->times->points;
    size_t step = 0;
    while (step + 1 < path->times->count && points[step].audio < start)
        step++;
    do
        wt_timed_path_add(slice, points[step], wt_match_at(path, step));
    while (++step < path->times->count && points[step].audio <= end);
    return slice;
}

/* A point far beyond `end`, on the line from `inner` through it. */
static wt_time_point continued(wt_time_point inner, wt_time_point end, double direction) {
    double run = fabs(end.midi - inner.midi), rise = fabs(end.audio - inner.audio);
    double slope = run > 0 && rise > 0 ? CLAMP(rise / run, 0.25, 4) : 1,
           far = direction * 8 * WT_MAX_SECONDS;
    return (wt_time_point){end.midi + far, end.audio + far * slope};
}

wt_time_map *wt_timed_path_smooth(const wt_timed_path *path, double reach) {
    const wt_time_point *points = path->times->points;
    size_t last = path->times->count - 1, inset = MIN(last, TEMPO_STEPS), whole = (size_t)reach;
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
