/* A synthetic pair under the conditions of real recordings. docs/corruptions.md has the model. */
#ifndef WT_CORRUPT_REAL_REAL_PAIR_H
#define WT_CORRUPT_REAL_REAL_PAIR_H

#include "corrupt/corruption.h"

typedef struct wt_real_pair {
    wt_midi *score;
    GArray *recording;  /* float samples that peak below 1 */
    wt_time_map *truth; /* at each onset of the score that is played, in the recording's order */
    wt_time_map *warp;  /* at every step of its grid, rests too */
    char *conditions;   /* their names, with spaces between */
} wt_real_pair;

/* The result depends only on the song, the settings, the seed and the name of the stream. */
wt_real_pair *wt_real_pair_new(const wt_midi *song, const wt_corrupter *corrupter,
                               const char *stream, wt_error *error);
void wt_real_pair_free(wt_real_pair *pair);
WT_DEFINE_AUTO(wt_real_pair)

#endif
