/* From the segments of a form to the maps of an alignment. */
#ifndef WT_DTW_MULTISCALE_FINE_STRETCHES_H
#define WT_DTW_MULTISCALE_FINE_STRETCHES_H

#include "align/dtw/multiscale/coarse/form.h"

#define WT_EDGE                                                                                    \
    0.1 /* seconds: a note this far outside the recording is taken to be on its edge               \
         */

/* One strictly increasing map for each segment, whose boundaries are placed, through its timed
 * onsets and its anchors. Sets each segment's start and end to those of its music. */
wt_section_map *wt_form_stretches(const wt_alignment_task *task, const wt_sources *sources,
                                  const GArray *onsets, wt_form *form);

/* A map through a refined segment's onsets, which leads up to the first at the tempo there. */
wt_time_map *wt_timed_segment(const wt_alignment_task *task, const wt_sources *sources,
                              const GArray *onsets, const wt_segment *segment);

/* Appends the points of `map` that lie between the stretch's last and `end`, and then `end`. */
void wt_extend_stretch(wt_time_map *stretch, const wt_time_map *map, wt_time_point end);

/* Carries a stretch that has reached the score's last note on to its last event, at the closing
 * tempo, but not past `latest` in the recording. `score` may be NULL. */
void wt_run_out(wt_time_map *stretch, const wt_midi *score, double latest);

#endif
