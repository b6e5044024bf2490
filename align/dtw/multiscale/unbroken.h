/* A design without gaps, such as `version-1`: one path over all that score and recording share. */
#ifndef WT_DTW_MULTISCALE_UNBROKEN_H
#define WT_DTW_MULTISCALE_UNBROKEN_H

#include "align/dtw/multiscale/features/sources.h"

/* Sets the stretch, the scores, the cost and the passages of `result`, and the sources'
 * transposition. False without memory. */
bool wt_align_unbroken(const wt_alignment_task *task, wt_sources *sources, const GArray *onsets,
                       wt_alignment *result);

#endif
