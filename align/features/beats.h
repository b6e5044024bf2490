/* Beat tracking by dynamic programming (Ellis 2007). */
#ifndef WT_FEATURES_BEATS_H
#define WT_FEATURES_BEATS_H

#include "align/features/analysis.h"

/* Beat times in seconds, as doubles. `bpm` is the tempo to expect, and becomes the one found. */
GArray *wt_track_beats(const wt_analysis *analysis, double *bpm);

/* Raffel and Ellis (2015) double the tempo up to this, so that no beat is half a beat out of phase.
 */
enum { WT_HASH_PAPER_BPM = 240 };

/* Halves every beat until the mean tempo is at least `bpm`. */
GArray *wt_subdivide_beats(const GArray *beats, double bpm);

/* The times of a MIDI file's written beats. */
GArray *wt_written_beats(const wt_midi *midi);

#endif
