/* The tempo and the keys in which the score is played. */
#ifndef WT_DTW_MULTISCALE_COARSE_CHOICE_H
#define WT_DTW_MULTISCALE_COARSE_CHOICE_H

#include "align/dtw/multiscale/coarse/candidate.h"

/* The candidate whose route through the whole matrix earns the most. NULL without memory. */
wt_candidate *wt_choose_candidate(const wt_alignment_task *task, wt_sources *sources,
                                  const wt_sequence *columns);

#endif
