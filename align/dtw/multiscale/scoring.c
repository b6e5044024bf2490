#include "align/dtw/multiscale/scoring.h"

#include "align/dtw/confidence.h"

static const double DOUBT_SECONDS = 3;

void wt_score_form(const wt_sources *sources, const wt_form *form, double penalty,
                   wt_alignment *result) {
    WT_AUTO(wt_time_map) inside = wt_time_map_new();
    g_autoptr(GArray) distances = g_array_new(FALSE, FALSE, sizeof(float));
    for (size_t k = 0; k < form->segments->len; k++) {
        const wt_segment *segment = wt_segment_at(form, k);
        for (size_t i = 0; i < segment->path->times->count; i++) {
            wt_time_point point = segment->path->times->points[i];
            if (point.midi >= 0 && point.midi <= sources->score.duration &&
                point.audio >= fmax(0, segment->start.audio) &&
                point.audio <= fmin(segment->end.audio, sources->recording.duration)) {
                wt_time_map_add(inside, point.midi, point.audio);
                g_array_append_vals(distances, &(float){1 - wt_similarity_at(segment->path, i)}, 1);
            }
        }
    }
    if (inside->count == 0) {
        wt_time_map_add(inside, 0, 0);
        g_array_append_vals(distances, &(float){1}, 1);
    }
    double seconds = (double)inside->count * wt_segment_at(form, 0)->path->period;
    for (guint i = 0; i < distances->len; i++) {
        float *distance = &g_array_index(distances, float, i);
        *distance = (float)(1 - (1 - *distance) * seconds / (seconds + DOUBT_SECONDS));
    }
    wt_score_path(&(wt_scored_path){inside, &g_array_index(distances, float, 0), penalty, 1},
                  result);
}
