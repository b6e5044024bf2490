/* Whether a design for a harsh place would suit a recording. */
#ifndef WT_DTW_ADVICE_H
#define WT_DTW_ADVICE_H

#include <warptune/align.h>

/* "hall" or "noisy", if the score fits the recording much better in that design's room than in no
 * room. NULL otherwise, and for a design that has a room of its own. */
const char *wt_better_design(const wt_design *design, wt_input *score, wt_input *recording,
                             const wt_alignment *alignment);

#endif
