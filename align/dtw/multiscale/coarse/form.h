/* The form of a performance: which stretches of the score the recording has, and in what order. */
#ifndef WT_DTW_MULTISCALE_COARSE_FORM_H
#define WT_DTW_MULTISCALE_COARSE_FORM_H

#include "align/dtw/multiscale/coarse/timed_path.h"
#include "align/dtw/multiscale/features/frames.h"

enum { WT_PROFILE_REACH = 14 }; /* frames: a quarter of a beat, down to 46 a minute */

/* How well an onset of the score fits the recording at the finest frames around `centre`. */
typedef struct wt_onset_profile {
    double centre;
    float similarity[2 * WT_PROFILE_REACH + 1];
} wt_onset_profile;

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
    double cut_start, cut_end; /* the score's seconds at which a written cut bounds it, or else 0 */
    double
        least_skip; /* if not 0, it only follows a hurry, and is joined unless it skips as much */
    int transposition;
    wt_onset_profile *profiles; /* once refined: for its onsets, from `first_profiled` on */
    size_t first_profiled;
} wt_segment;

typedef struct wt_form {
    GArray *segments;  /* in the recording's order; at least one */
    double similarity; /* the mean where they match and the score sounds */
    double chance; /* the deviation of the similarity of any two coarse frames, where it sounds */
    double steady_similarity; /* see wt_steady_similarity */
    bool strict;              /* it is aligned in strict time, and not in free time */
    bool faint;
    wt_stiffness stiffness;
    bool jumps, jumps_fit_better; /* they were allowed; they were not, but should be */
} wt_form;

/* One with no segment yet. */
wt_form *wt_form_new(void);

/* Sets the sources' transposition to that of the most music. NULL without memory. */
wt_form *wt_find_form(const wt_alignment_task *task, wt_sources *sources);

/* A sung line has little else beside it, unless it is faint and keeps strict time. Then its
 * loudness counts more. */
void wt_notice_lone_voice(const wt_alignment_task *task, wt_sources *sources, const wt_form *form);

void wt_form_free(wt_form *form);
WT_DEFINE_AUTO(wt_form)

static inline wt_segment *wt_segment_at(const wt_form *form, size_t index) {
    return &g_array_index(form->segments, wt_segment, index);
}

#endif
