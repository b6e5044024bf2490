/* The second stage: the best local alignment of two tracks, over keys and tempos. */
#ifndef WT_RETRIEVAL_COVER_COMPARE_H
#define WT_RETRIEVAL_COVER_COMPARE_H

#include "align/retrieval/cover/harmony.h"
#include "align/retrieval/cover/local.h"

enum { WT_MOST_TEMPOS = 7 };

/* What comparisons need of one track. */
typedef struct wt_cover_track {
    wt_sequence *features[WT_MOST_TEMPOS]; /* by tempo */
    double mean_chroma[WT_OCTAVE];
    double length_discount;
} wt_cover_track;

/* A query is prepared at each of the design's tempos, and an entry only as it is. */
wt_cover_track *wt_cover_track_new(const wt_cover_parameters *parameters, wt_blob data, bool query);
void wt_cover_track_free(wt_cover_track *track);
WT_DEFINE_AUTO(wt_cover_track)

/* Sets the hit's score and what follows it. `hint` is a key to try besides the likely ones, or -1.
 * False if memory runs out. */
bool wt_compare_tracks(const wt_cover_parameters *parameters, const wt_scan_kernels *kernels,
                       const wt_cover_track *query, const wt_cover_track *track, int hint,
                       wt_hit *hit);

/* Only the score, in one key and at one of the design's tempos. Negative if memory runs out. */
double wt_compare_in_key(const wt_cover_parameters *parameters, wt_local *local,
                         const wt_cover_track *query, const wt_cover_track *track, int key,
                         int tempo);

/* Fills `local` with the scores of two sequences of features, a layer for each of `layers` keys. */
bool wt_score_features(const wt_cover_parameters *parameters, const wt_sequence *query,
                       const wt_sequence *track, int first_key, size_t layers, wt_local *local);

#endif
