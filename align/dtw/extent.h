/* The times of an input that an alignment can match. */
#ifndef WT_DTW_EXTENT_H
#define WT_DTW_EXTENT_H

#include <warptune/design.h>
#include <warptune/input.h>
#include <warptune/played.h>

/* MIDI lasts from its first note to its last. `input` has been aligned by `design`, so its features
 * are at hand, and this cannot fail. */
wt_interval wt_input_extent(wt_input *input, const wt_design *design);

#endif
