/* Beat tracking by dynamic programming (Ellis 2007). */
#ifndef WT_FEATURES_BEATS_H
#define WT_FEATURES_BEATS_H

#include "align/features/analysis.h"

/* Beat times in seconds, as doubles. `bpm` is the tempo to expect, and becomes the one found. */
GArray *wt_track_beats(const wt_analysis *analysis, double *bpm);

#endif
