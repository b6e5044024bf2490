#include "eval/metrics/alignment.h"

#include <math.h>

wt_event_errors wt_event_error(const wt_time_map *map, const wt_time_map *truth) {
    double sum = 0, on_time = 0;
    for (size_t i = 0; i < truth->count; i++) {
        wt_time_point point = truth->points[i];
        double error = wt_time_map_covers(map, point.midi)
                           ? fabs(wt_time_map_to_audio(map, point.midi) - point.audio)
                           : WT_ERROR_CLIP;
        sum += fmin(error, WT_ERROR_CLIP);
        on_time += error <= WT_ON_TIME;
    }
    return (wt_event_errors){sum / (double)truth->count, on_time / (double)truth->count};
}

double wt_path_error(const wt_time_map *path, const wt_time_map *truth) {
    double sum = 0;
    for (size_t i = 0; i < path->count; i++)
        sum += fmin(fabs(path->points[i].midi - wt_time_map_to_midi(truth, path->points[i].audio)),
                    WT_ERROR_CLIP);
    return sum / (double)path->count;
}
