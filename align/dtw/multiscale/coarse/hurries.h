/* Places where a coarse path may have squeezed in a bar that was left out. */
#ifndef WT_DTW_MULTISCALE_COARSE_HURRIES_H
#define WT_DTW_MULTISCALE_COARSE_HURRIES_H

#include "align/dtw/multiscale/coarse/timed_path.h"

#include <warptune/midi.h>

typedef struct wt_hurry {
    size_t step;       /* in its middle */
    double least_skip; /* seconds of the score that would be about a bar there */
} wt_hurry;

/* The first place in which the path gains about a bar on the tempo around it, at over twice that
 * tempo. `beats` are the score's. The step is 0 if there is none. */
wt_hurry wt_find_hurry(const wt_timed_path *path, const wt_beat *beats, size_t beat_count);

#endif
