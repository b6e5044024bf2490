#include "align/dtw/multiscale/coarse/hurries.h"

#include <gsl/gsl_statistics_double.h>

static const double OF_A_BAR = 0.7; /* the path makes up the rest before and after */
static const double HURRIED = 1.5;  /* times the usual tempo, from which a step counts */
static const double SPAN = 1,
                    REACH = 6; /* seconds: of one slope, and of the slopes around a place */

/* The median advance in the score of one step near this one. */
static double usual_advance(const wt_timed_path *path, size_t step) {
    size_t span = (size_t)ceil(SPAN / path->period), reach = (size_t)(REACH / path->period),
           count = 0;
    const wt_time_point *points = path->times->points;
    g_autofree double *slopes = g_new(double, 2 * reach + 1);
    for (size_t i = step - MIN(step, reach); i <= step + reach && i + span < path->times->count;
         i += 2)
        slopes[count++] = (points[i + span].midi - points[i].midi) / (double)span;
    return count ? gsl_stats_median(slopes, 1, count) : HUGE_VAL;
}

/* Seconds of the bar that holds a time of the score, or of the last whole one. */
static double bar_length(const wt_beat *beats, size_t count, double time) {
    double start = NAN, length = HUGE_VAL;
    for (size_t i = 0; i < count && !(start > time && length < HUGE_VAL); i++) {
        length = beats[i].beat == 1 && !isnan(start) ? beats[i].time - start : length;
        start = beats[i].beat == 1 ? beats[i].time : start;
    }
    return length;
}

wt_hurry wt_find_hurry(const wt_timed_path *path, const wt_beat *beats, size_t beat_count) {
    const wt_time_point *points = path->times->points;
    size_t margin = (size_t)ceil(2 * SPAN / path->period), count = path->times->count;
    for (size_t first = margin; first + margin < count; first++) {
        double advance = points[first + 1].midi - points[first].midi;
        if (advance * (double)(2 * margin) <
            HURRIED * (points[first + margin].midi - points[first - margin].midi))
            continue;
        double usual = usual_advance(path, first), sum = 0, most = 0;
        size_t last = first;
        for (size_t i = first; sum >= 0 && i + margin < count; i++) {
            sum += points[i + 1].midi - points[i].midi - HURRIED * usual;
            last = sum > most ? i + 1 : last;
            most = fmax(most, sum);
        }
        double even = (double)(last - first) * usual,
               gained = points[last].midi - points[first].midi - even;
        if (last == first || gained < even)
            continue;
        double least = OF_A_BAR * bar_length(beats, beat_count, points[(first + last) / 2].midi);
        if (gained >= least)
            return (wt_hurry){(first + last + 1) / 2, least};
    }
    return (wt_hurry){0};
}
