#include "align/played/stretches.h"

#include "align/base/time_map_csv.h"

#include <math.h>

static const double ROUNDING = 1e-5;        /* seconds; a map's times are no finer */
static const double SAME_PLACE = 1e-3;      /* where one stretch ends and the next goes on */
static const double SHORTEST_RESUMED = 0.5; /* of a note, for it to be struck again after a pause */

GArray *wt_stretches_of(const wt_section_map *matched) {
    GArray *stretches = g_array_new(FALSE, FALSE, sizeof(wt_stretch));
    for (size_t i = 0; i < matched->count; i++) {
        const wt_time_map *map = matched->sections[i];
        if (map->count < 2)
            continue;
        wt_stretch next = {
            .map = map, .index = i, .start = map->points[0], .end = wt_time_map_last(map)};
        next.from = next.start.midi - ROUNDING;
        next.marks_from = next.from - WT_MARK_LEAD;
        next.until = next.marks_until = next.end.midi + ROUNDING;
        if (stretches->len > 0) { /* what lies on a boundary belongs after it */
            wt_stretch *last = &g_array_index(stretches, wt_stretch, stretches->len - 1);
            next.resumes = fabs(next.start.midi - last->end.midi) <= SAME_PLACE + ROUNDING;
            last->until = next.resumes ? next.from : last->end.midi - ROUNDING;
            last->marks_until = last->until - WT_MARK_LEAD;
        }
        g_array_append_val(stretches, next);
    }
    return stretches;
}

double wt_stretch_time(const wt_stretch *stretch, double midi_time) {
    double inside = CLAMP(midi_time, stretch->start.midi, stretch->end.midi);
    return fmax(wt_time_map_to_audio(stretch->map, inside), 0);
}

bool wt_stretch_plays(const wt_stretch *stretch, double midi_time) {
    return midi_time >= stretch->from && midi_time < stretch->until;
}

bool wt_stretch_plays_mark(const wt_stretch *stretch, double midi_time) {
    return midi_time >= stretch->marks_from && midi_time < stretch->marks_until;
}

bool wt_stretch_holds(const wt_stretch *stretch, const wt_note *note) {
    double left = fmin(note->end, stretch->end.midi) - stretch->start.midi;
    return note->start < stretch->from && !note->drum &&
           left >= (stretch->resumes ? SHORTEST_RESUMED : WT_SHORTEST_OVERLAP);
}
