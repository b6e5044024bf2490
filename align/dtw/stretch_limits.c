#include "align/dtw/stretch_limits.h"

#include "align/base/time_map_csv.h"
#include "align/dtw/anchors.h"

#include <string.h>

static const double APART = 1e-4;    /* seconds between points that would coincide */
static const double HELD_BACK = 0.1; /* seconds by which a passage may move and still be trusted */

typedef enum axis { SCORE, RECORDING } axis;

static double time_on(axis along, wt_time_point point) {
    return along == SCORE ? point.midi : point.audio;
}

static void add_point_at(wt_time_map *part, const wt_time_map *whole, axis along, double time) {
    wt_time_map_advance(part, along == SCORE ? time : wt_time_map_to_midi(whole, time),
                        along == SCORE ? wt_time_map_to_audio(whole, time) : time);
}

/* Keeps the part between two times. If that is nothing, it removes the stretch and returns false.
 */
static bool crop(wt_section_map *stretches, size_t index, axis along, double from, double until) {
    wt_time_map **place = &stretches->sections[index];
    WT_AUTO(wt_time_map) whole = *place;
    WT_AUTO(wt_time_map) part = wt_time_map_new();
    from = fmax(from, time_on(along, whole->points[0]));
    until = fmin(until, time_on(along, wt_time_map_last(whole)));
    if (from < until) {
        add_point_at(part, whole, along, from);
        for (const wt_time_point *at = whole->points; at < whole->points + whole->count; at++)
            if (time_on(along, *at) > from && time_on(along, *at) < until)
                wt_time_map_advance(part, at->midi, at->audio);
        add_point_at(part, whole, along, until);
    }
    if (part->count >= 2) {
        *place = g_steal_pointer(&part);
        return true;
    }
    memmove(place, place + 1, (--stretches->count - index) * sizeof *place);
    return false;
}

/* The time of the last anchor that the stretch passes through, or minus infinity. */
static double last_anchored(const wt_time_map *stretch, const wt_time_map *anchors, axis along) {
    for (size_t i = anchors->count; i-- > 0;)
        if (wt_map_meets_anchor(stretch, anchors->points[i], APART))
            return time_on(along, anchors->points[i]);
    return -HUGE_VAL;
}

static void separate(wt_section_map *stretches, const wt_time_map *anchors, axis along) {
    for (size_t i = 1; i < stretches->count;) {
        const wt_time_map *before = stretches->sections[i - 1];
        double start = time_on(along, stretches->sections[i]->points[0]),
               end = time_on(along, wt_time_map_last(before)),
               cut = fmax(start - APART, last_anchored(before, anchors, along));
        if (end < start)
            i++;
        else if (crop(stretches, i, along, fmax(cut + APART, start), HUGE_VAL) &&
                 !crop(stretches, i - 1, along, -HUGE_VAL, cut))
            i = MAX(i - 1, 1);
    }
}

void wt_separate_stretches(wt_section_map *stretches, const wt_time_map *anchors, bool jumps) {
    if (anchors->count == 0)
        return;
    separate(stretches, anchors, RECORDING);
    if (!jumps)
        separate(stretches, anchors, SCORE);
}

void wt_end_stretches(wt_section_map *stretches, double audio) {
    const double SHORTEST = 0.05;
    if (stretches->sections[0]->points[0].audio > audio - SHORTEST)
        return;
    while (stretches->count > 1 &&
           stretches->sections[stretches->count - 1]->points[0].audio > audio - SHORTEST)
        wt_time_map_free(stretches->sections[--stretches->count]);
    const wt_time_map *last = stretches->sections[stretches->count - 1];
    bool remains = wt_time_map_to_midi(last, audio) > last->points[0].midi + APART;
    if (remains && wt_time_map_last(last).audio > audio)
        crop(stretches, stretches->count - 1, RECORDING, -HUGE_VAL, audio);
}

/* Returns how far it moved. */
static double clamp_shift(wt_time_point *point, double limit) {
    double loose = point->audio;
    point->audio = CLAMP(loose, point->midi - limit, point->midi + limit);
    return fabs(point->audio - loose);
}

double wt_limit_shift(wt_alignment *result, double limit) {
    double reached = -HUGE_VAL, held_back = 0;
    for (size_t i = 0; i < result->matched->count; i++) {
        WT_AUTO(wt_time_map) loose = result->matched->sections[i];
        wt_time_map *stretch = result->matched->sections[i] = wt_time_map_new();
        for (wt_time_point *point = loose->points; point < loose->points + loose->count; point++) {
            clamp_shift(point, limit);
            /* Clamping keeps each stretch increasing, but may push it into the one before. */
            reached = fmax(point->audio, reached + APART / 5);
            wt_time_map_advance(stretch, point->midi, reached);
        }
    }
    for (size_t i = 0; i < result->passage_count; i++) {
        wt_passage *passage = &result->passages[i];
        if (passage->confidence == HUGE_VAL)
            continue; /* unmatched, so it has no shift */
        if (fmax(clamp_shift(&passage->start, limit), clamp_shift(&passage->end, limit)) >
            HELD_BACK) {
            passage->confidence = HUGE_VAL;
            held_back += passage->end.midi - passage->start.midi;
        }
    }
    return held_back;
}
