/* The first look at a pair: in which key, and at about what tempo, the score is played. */
#ifndef WT_DTW_MULTISCALE_COARSE_KEY_SEARCH_H
#define WT_DTW_MULTISCALE_COARSE_KEY_SEARCH_H

#include "align/dtw/multiscale/coarse/timed_path.h"
#include "align/dtw/multiscale/features/frames.h"

typedef struct wt_key_guess {
    int shift;      /* semitones */
    double stretch; /* the recording's seconds for each of the score's */
    double reward;
} wt_key_guess;

enum { WT_KEY_FINALISTS = 4 };

/* The guesses that deserve a closer look, best first. None if memory runs out. */
typedef struct wt_key_finalists {
    wt_key_guess guesses[WT_KEY_FINALISTS];
    size_t count;
} wt_key_finalists;

wt_key_finalists wt_search_keys(const wt_alignment_task *task, const wt_sources *sources);

/* The factor on a guess's reward, by which the written key wins a close call. */
double wt_key_prior(int shift);

/* The frame period at which the whole matrix has about that many cells, but at least `finest`. A
 * fixed number of cells keeps the time linear in the music's length. */
double wt_period_for_cells(const wt_sources *sources, double cells, double finest);

/* The coarse path of a design without gaps: one unbroken overlap of score and recording, under the
 * best finalist, whose transposition it sets. NULL without memory. */
wt_timed_path *wt_find_overlap(const wt_alignment_task *task, wt_sources *sources,
                               const wt_key_finalists *finalists);

#endif
