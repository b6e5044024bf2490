/* Coarse-to-fine DTW inside each segment of a form. */
#ifndef WT_DTW_MULTISCALE_FINE_REFINE_H
#define WT_DTW_MULTISCALE_FINE_REFINE_H

#include "align/dtw/multiscale/coarse/form.h"

/* Replaces each segment's path by one at the finest frames, and sets its smooth map and the
 * profiles of its onsets. False without memory. */
bool wt_refine_form(const wt_alignment_task *task, wt_sources *sources, const GArray *onsets,
                    wt_form *form);

#endif
