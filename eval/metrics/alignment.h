/* Errors of alignments, in seconds. A truth is a set of points, in any order, and may jump. Points
 * with one audio time that lie apart in the score are copies of one event: any of them is right. */
#ifndef WT_EVAL_METRICS_ALIGNMENT_H
#define WT_EVAL_METRICS_ALIGNMENT_H

#include <math.h>
#include <warptune/section_map.h>

#define WT_ERROR_CLIP 0.5 /* beyond this, all errors are equally wrong (Raffel and Ellis 2016) */
#define WT_ON_TIME 0.05

/* The logarithm of an error, above a floor of 10 ms below which differences matter little. A mean
 * of these owes far less than the plain one to whether one pair happens to fail. */
static inline double wt_softened_error(double error) {
    return log1p(error / 0.01);
}

typedef struct wt_event_errors {
    double mean;    /* of min(error, WT_ERROR_CLIP) */
    double on_time; /* the share within WT_ON_TIME */
} wt_event_errors;

/* Over the truth's events: the distance, in the recording, to the nearest time at which the map is
 * at a right copy. An event that the map never reaches counts WT_ERROR_CLIP. */
wt_event_errors wt_section_event_error(const wt_section_map *map, const wt_time_map *truth);

/* The same for a map of one section. */
wt_event_errors wt_event_error(const wt_time_map *map, const wt_time_map *truth);

/* The paper's error: over the steps of the path, in the score's time, clipped likewise. */
double wt_path_error(const wt_time_map *path, const wt_time_map *truth);

#endif
