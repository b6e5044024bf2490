/* The form of a performance: which stretches of the score the recording has, and in what order. */
#ifndef WT_DTW_MULTISCALE_COARSE_FORM_H
#define WT_DTW_MULTISCALE_COARSE_FORM_H

#include "align/dtw/multiscale/coarse/key_search.h"

/* A stretch in which score and recording run together. Each stage sharpens it. */
typedef struct wt_segment {
    wt_timed_path *path;  /* once refined, it runs on a little beyond both ends */
    wt_time_map *smooth;  /* of the refined path */
    wt_time_map *anchors; /* those of the task that it must meet */
    wt_time_point start, end;
    size_t first_onset, end_onset; /* that it holds, of the score's */
    double audible[2];             /* the score's seconds that it may use: from, and until */
    bool open_start, open_end;     /* it runs to the edge of the score or of the recording */
    bool continues;                /* the score goes on from the segment before, after a pause */
} wt_segment;

typedef struct wt_form {
    GArray *segments;  /* in the recording's order; at least one */
    double similarity; /* the mean where they match and the score sounds */
    bool strict;       /* it is aligned in strict time, and not in free time */
    wt_stiffness stiffness;
    bool jumps, jumps_fit_better; /* they were allowed; they were not, but should be */
} wt_form;

/* Takes ownership of `path`, which is the one segment. */
wt_form *wt_form_unbroken(const wt_alignment_task *task, wt_timed_path *path);

/* Chooses among the finalists, and sets the transposition. NULL without memory. */
wt_form *wt_find_form(const wt_alignment_task *task, wt_sources *sources,
                      const wt_key_finalists *finalists);

void wt_form_free(wt_form *form);
WT_DEFINE_AUTO(wt_form)

static inline wt_segment *wt_segment_at(const wt_form *form, size_t index) {
    return &g_array_index(form->segments, wt_segment, index);
}

#endif
