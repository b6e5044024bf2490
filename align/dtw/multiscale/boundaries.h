/* At exactly which onsets the segments of a form start and end. */
#ifndef WT_DTW_MULTISCALE_BOUNDARIES_H
#define WT_DTW_MULTISCALE_BOUNDARIES_H

#include "align/dtw/multiscale/form.h"

/* A note this far outside the recording is taken to be on its edge. */
#define WT_EDGE_SECONDS 0.1

/* Sets `first_onset` and `end_onset` of each refined segment, to one onset or more. */
void wt_place_boundaries(const wt_alignment_task *task, const wt_sources *sources,
                         const GArray *onsets, wt_form *form);

#endif
