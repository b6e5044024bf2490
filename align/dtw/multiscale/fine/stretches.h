/* From the segments of a form to the maps of an alignment. */
#ifndef WT_DTW_MULTISCALE_FINE_STRETCHES_H
#define WT_DTW_MULTISCALE_FINE_STRETCHES_H

#include "align/dtw/multiscale/coarse/form.h"

/* One strictly increasing map for each segment, whose boundaries are placed, through its timed
 * onsets and its anchors. Sets each segment's start and end to those of its map. */
wt_section_map *wt_form_stretches(const wt_alignment_task *task, const wt_sources *sources,
                                  const GArray *onsets, wt_form *form);

/* The same for the one segment of a design without gaps: all that lies within both inputs. */
wt_section_map *wt_unbroken_stretch(const wt_alignment_task *task, const wt_sources *sources,
                                    const GArray *onsets, const wt_form *form);

#endif
