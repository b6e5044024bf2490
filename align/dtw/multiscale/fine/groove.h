/* Timing within the beat that the score does not have, such as swing. A path that pays for every
 * change of tempo gives it up, but the onsets at one place in the beat all point the same way. */
#ifndef WT_DTW_MULTISCALE_FINE_GROOVE_H
#define WT_DTW_MULTISCALE_FINE_GROOVE_H

#include "align/dtw/multiscale/coarse/form.h"
#include "align/dtw/multiscale/features/score_onsets.h"

/* Moves each of `count` `times`, at which the segment's path has its onsets, to where its profile
 * and those of like onsets nearby agree that it lies: by up to `reach` of a beat. */
void wt_follow_groove(const wt_segment *segment, const wt_onset *onsets, size_t count, double reach,
                      double *times);

/* Writes the indices of the onsets at that place in the beat, and returns how many there are. */
size_t wt_onsets_at_phase(const wt_onset *onsets, size_t count, int phase, size_t *indices);

#endif
