#include "align/dtw/anchors.h"

#include <math.h>

static const double CLEARANCE = 1e-3; /* seconds around an anchor with no other point */
static const double EDGE = 2;         /* seconds beyond the frames that still count as on them */

/* The nearest frame, or -1 if the time lies elsewhere. */
static ptrdiff_t frame_at(const wt_sequence *sequence, double time) {
    if (time < sequence->times[0] - EDGE || time > sequence->times[sequence->frames - 1] + EDGE)
        return -1;
    size_t frame = 0;
    while (frame + 1 < sequence->frames &&
           sequence->times[frame + 1] + sequence->times[frame] < 2 * time)
        frame++;
    return (ptrdiff_t)frame;
}

void wt_region_obey_anchors(wt_region *region, const wt_time_map *anchors, const wt_sequence *rows,
                            const wt_sequence *columns) {
    for (size_t i = 0; i < anchors->count; i++) {
        ptrdiff_t row = frame_at(rows, anchors->points[i].midi),
                  column = frame_at(columns, anchors->points[i].audio);
        if (row >= 0 && column >= region->first[row] && column <= region->last[row])
            wt_region_pass_through(region, row, column);
    }
}

bool wt_map_meets_anchor(const wt_time_map *map, wt_time_point anchor, double tolerance) {
    return wt_time_map_covers(map, anchor.midi) &&
           fabs(wt_time_map_to_audio(map, anchor.midi) - anchor.audio) < tolerance;
}

void wt_map_obey_anchors(wt_time_map **map, const wt_time_map *anchors) {
    if (anchors->count == 0)
        return;
    WT_AUTO(wt_time_map) loose = *map;
    *map = wt_time_map_new();
    wt_time_point before = {-HUGE_VAL, -HUGE_VAL};
    for (size_t i = 0, next = 0; i <= anchors->count; i++) {
        wt_time_point anchor =
            i < anchors->count ? anchors->points[i] : (wt_time_point){HUGE_VAL, HUGE_VAL};
        for (; next < loose->count && loose->points[next].midi < anchor.midi - CLEARANCE; next++) {
            wt_time_point point = loose->points[next];
            if (point.midi > before.midi + CLEARANCE && point.audio > before.audio + CLEARANCE &&
                point.audio < anchor.audio - CLEARANCE)
                wt_time_map_advance(*map, point.midi, point.audio);
        }
        if (i < anchors->count)
            wt_time_map_advance(*map, anchor.midi, anchor.audio);
        before = anchor;
    }
}
