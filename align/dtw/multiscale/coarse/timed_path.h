/* A DTW path as times, with the similarity of score and recording at each step. */
#ifndef WT_DTW_MULTISCALE_COARSE_TIMED_PATH_H
#define WT_DTW_MULTISCALE_COARSE_TIMED_PATH_H

#include "align/dtw/path.h"

typedef struct wt_step_match {
    float similarity;
    /* At the finest frames only: */
    float specific; /* the similarity, less what any music with that rhythm would have */
    float sounding; /* from 0 in a rest of the score to 1 */
} wt_step_match;

typedef struct wt_timed_path {
    wt_time_map *times; /* neither goes back, but either may stand still */
    GArray *matches;    /* a wt_step_match for each */
    double period;      /* of its frames */
} wt_timed_path;

wt_timed_path *wt_timed_path_new(double period);
void wt_timed_path_free(wt_timed_path *path);
WT_DEFINE_AUTO(wt_timed_path)

static inline wt_step_match wt_match_at(const wt_timed_path *path, size_t step) {
    return g_array_index(path->matches, wt_step_match, step);
}

/* Appends a step, unless it lies before the last. */
void wt_timed_path_add(wt_timed_path *path, wt_time_point point, wt_step_match match);

static inline wt_time_point wt_cell_times(wt_cell cell, const wt_sequence *rows,
                                          const wt_sequence *columns) {
    return (wt_time_point){rows->times[cell.row], columns->times[cell.column]};
}

/* The steps from `start` to `end` seconds of the recording, or the nearest if there are none. */
wt_timed_path *wt_timed_path_slice(const wt_timed_path *path, double start, double end);

/* A strictly increasing map: the mean of the steps within `reach` of each. It goes on beyond both
 * ends at the tempo that it has there. */
wt_time_map *wt_timed_path_smooth(const wt_timed_path *path, double reach);

#endif
