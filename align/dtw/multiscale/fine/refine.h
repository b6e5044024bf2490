/* Coarse-to-fine DTW inside each segment of a form. */
#ifndef WT_DTW_MULTISCALE_FINE_REFINE_H
#define WT_DTW_MULTISCALE_FINE_REFINE_H

#include "align/dtw/multiscale/coarse/form.h"

/* Replaces each segment's path by one at frames of `finest` seconds, and sets its smooth map. False
 * without memory. */
bool wt_refine_form(const wt_alignment_task *task, wt_sources *sources, wt_form *form,
                    double finest);

#endif
