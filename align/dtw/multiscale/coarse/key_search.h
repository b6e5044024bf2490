/* The first look at a pair: in which key, and at about what tempo, the score is played. */
#ifndef WT_DTW_MULTISCALE_COARSE_KEY_SEARCH_H
#define WT_DTW_MULTISCALE_COARSE_KEY_SEARCH_H

#include "align/dtw/multiscale/features/frames.h"
#include "align/dtw/path.h"

typedef struct wt_key_guess {
    int shift;      /* semitones */
    double slowing; /* the recording's seconds for each of the score's */
    double reward;
} wt_key_guess;

enum { WT_MOST_GUESSES = 4 };

typedef struct wt_key_guesses {
    wt_key_guess at[WT_MOST_GUESSES];
    size_t count;
} wt_key_guesses;

/* The guesses that deserve a closer look, the likeliest first. None if memory runs out. */
wt_key_guesses wt_search_keys(const wt_alignment_task *task, const wt_sources *sources);

/* The keys in which a passage of the recording fits somewhere in the score much better than in its
 * `present` one. `score` is at the passage's tempo and `period`, and moved up by `shift`. */
wt_key_guesses wt_search_passage_keys(const wt_alignment_task *task, const wt_sources *sources,
                                      const wt_sequence *score, int shift,
                                      const wt_sequence *passage, double period, int present);

/* The best path through the whole matrix. Similarity is a reward, so it covers all that the two
 * share, and either may be an excerpt of the other. NULL without memory. */
wt_path *wt_best_overlap(const wt_alignment_task *task, const wt_sequence *rows,
                         const wt_sequence *columns);

/* The guess that such a path makes of one that it was found under. */
wt_key_guess wt_judge_overlap(const wt_path *path, int shift, double slowing);

/* The factor on a guess's reward, by which the written key wins a close call. */
double wt_key_prior(int shift);

/* The frame period at which the whole matrix has about that many cells, but at least `finest`. A
 * fixed number of cells keeps the time linear in the music's length. */
double wt_period_for_cells(const wt_sources *sources, double cells, double finest);

#endif
