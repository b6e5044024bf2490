/* The form's search once more, at fine frames, over a few seconds around one break in it. The
 * segments on both sides compete for the same frames, so that no sound is claimed twice. */
#ifndef WT_DTW_MULTISCALE_FINE_JUNCTION_H
#define WT_DTW_MULTISCALE_FINE_JUNCTION_H

#include "align/dtw/multiscale/coarse/form.h"
#include "align/media/midi/bars.h"

typedef struct wt_junction {
    const wt_alignment_task *task;
    const wt_sources *sources;
    const wt_form *form;
    const GArray *onsets;
    double period;
    const wt_segment *before, *after; /* one is NULL at an end of the form */
    const wt_written_cut *cut;        /* that the jump between them takes, or NULL */
} wt_junction;

typedef struct wt_break {
    wt_time_point end, start; /* of the segment before it, and of the one after */
    bool jumps;
} wt_break;

/* False without memory. */
bool wt_find_break(const wt_junction *junction, wt_break *found);

#endif
