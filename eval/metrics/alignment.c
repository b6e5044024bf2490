#include "eval/metrics/alignment.h"

#include <glib.h>
#include <math.h>

/* Points that lie closer than this in the score are notes of one chord, and not copies. */
static const double APART = 0.5;

static int compare_in_recording(const void *first, const void *second) {
    const wt_time_point *a = first, *b = second;
    if (a->audio != b->audio)
        return a->audio < b->audio ? -1 : 1;
    return (a->midi > b->midi) - (a->midi < b->midi);
}

static wt_time_point *in_recording_order(const wt_time_map *truth) {
    wt_time_point *points = g_memdup2(truth->points, truth->count * sizeof *points);
    qsort(points, truth->count, sizeof *points, compare_in_recording);
    return points;
}

/* The end of the run of points that share the audio time of the one at `first`. */
static size_t end_of_run(const wt_time_point *points, size_t count, size_t first) {
    size_t end = first + 1;
    while (end < count && points[end].audio == points[first].audio)
        end++;
    return end;
}

static double error_of(const wt_section_map *map, wt_time_point point) {
    double error = WT_ERROR_CLIP;
    for (size_t i = 0; i < map->count; i++)
        if (wt_time_map_covers(map->sections[i], point.midi))
            error =
                fmin(error, fabs(wt_time_map_to_audio(map->sections[i], point.midi) - point.audio));
    return error;
}

wt_event_errors wt_section_event_error(const wt_section_map *map, const wt_time_map *truth) {
    g_autofree wt_time_point *points = in_recording_order(truth);
    double sum = 0, on_time = 0, events = 0;
    for (size_t first = 0, end = 0; first < truth->count; events++) {
        end = first < end ? end : end_of_run(points, truth->count, first);
        size_t next = points[end - 1].midi - points[first].midi >= APART ? end : first + 1;
        double error = WT_ERROR_CLIP;
        for (; first < next; first++)
            error = fmin(error, error_of(map, points[first]));
        sum += error;
        on_time += error <= WT_ON_TIME;
    }
    return (wt_event_errors){sum / events, on_time / events};
}

wt_event_errors wt_event_error(const wt_time_map *map, const wt_time_map *truth) {
    wt_time_map section = *map;
    return wt_section_event_error(&(wt_section_map){(wt_time_map *[]){&section}, 1}, truth);
}

static bool goes_back(const wt_time_point *points, size_t count) {
    for (size_t i = 1; i < count; i++)
        if (points[i].midi <= points[i - 1].midi - APART)
            return true;
    return false;
}

/* How far a step lies from the line between any copy of the event before it and the nearest copy,
 * further on in the score, of the event after it. Across a jump there is no such line, and the
 * score goes on at its written tempo. */
static double distance_from_copies(const wt_time_point *points, size_t count, wt_time_point step) {
    const double FASTEST = 4; /* seconds of the score in one of the recording, short of a jump */
    size_t after = 0;
    for (size_t high = count; after < high;) {
        size_t middle = (after + high) / 2;
        if (points[middle].audio <= step.audio)
            after = middle + 1;
        else
            high = middle;
    }
    size_t last = after ? after - 1 : end_of_run(points, count, 0) - 1;
    size_t end = after < count ? end_of_run(points, count, after) : count;
    double distance = HUGE_VAL;
    for (size_t i = last + 1; i-- > 0 && points[i].audio == points[last].audio;) {
        size_t next = after;
        while (next < end && points[next].midi <= points[i].midi)
            next++;
        double tempo = after > 0 && next < end ? (points[next].midi - points[i].midi) /
                                                     (points[next].audio - points[i].audio)
                                               : 1;
        double midi =
            points[i].midi + (step.audio - points[i].audio) * (tempo < FASTEST ? tempo : 1);
        distance = fmin(distance, fabs(step.midi - midi));
    }
    return distance;
}

double wt_path_error(const wt_time_map *path, const wt_time_map *truth) {
    g_autofree wt_time_point *points = in_recording_order(truth);
    bool jumps = goes_back(points, truth->count);
    double sum = 0;
    for (size_t i = 0; i < path->count; i++) {
        wt_time_point step = path->points[i];
        sum += fmin(jumps ? distance_from_copies(points, truth->count, step)
                          : fabs(step.midi - wt_time_map_to_midi(truth, step.audio)),
                    WT_ERROR_CLIP);
    }
    return sum / (double)path->count;
}
