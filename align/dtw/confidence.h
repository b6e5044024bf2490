/* How far to trust a path. */
#ifndef WT_DTW_CONFIDENCE_H
#define WT_DTW_CONFIDENCE_H

#include "align/dtw/method.h"

/* A path as its times and the distance at each. */
typedef struct wt_scored_path {
    const wt_time_map *times;
    const float *distances;
    double penalty;       /* of a step on which one input stands still */
    double mean_distance; /* between any two frames, on the path or off it */
} wt_scored_path;

/* Sets the eight scores, the cost, which is the last of them, and the passages with their costs. */
void wt_score_path(const wt_scored_path *path, wt_alignment *result);

/* Turns the costs of the alignment and of its passages into confidences, and sets its shares of a
 * score and a recording of that many seconds. */
void wt_complete_confidence(wt_alignment *result, const wt_calibration *calibration,
                            double score_seconds, double recording_seconds);

double wt_calibrate(const wt_calibration *calibration, double cost);

#endif
