/* At exactly which onsets the segments of a form start and end. */
#ifndef WT_DTW_MULTISCALE_FINE_BOUNDARIES_H
#define WT_DTW_MULTISCALE_FINE_BOUNDARIES_H

#include "align/dtw/multiscale/coarse/form.h"

/* Sharpens the start and end of each coarse segment at the finest frames, and sets its onsets, of
 * which it keeps at least one. An end that reaches the edge of the score or the recording is left
 * open. False without memory. */
bool wt_place_boundaries(const wt_alignment_task *task, const wt_sources *sources,
                         const GArray *onsets, wt_form *form);

#endif
