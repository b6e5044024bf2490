/* Sections of a recording that lie in another key than the rest. */
#ifndef WT_DTW_MULTISCALE_COARSE_KEY_CHANGES_H
#define WT_DTW_MULTISCALE_COARSE_KEY_CHANGES_H

#include "align/dtw/multiscale/coarse/candidate.h"

/* The keys that explain the recording best, at the candidate's tempo, where each change costs
 * `key_penalty`. A count of 0 means no memory. */
wt_keys wt_find_key_changes(const wt_alignment_task *task, wt_sources *sources,
                            const wt_candidate *best);

#endif
