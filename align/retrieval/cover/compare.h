/* The second stage: the best local alignment of two tracks, over keys and tempos. */
#ifndef WT_RETRIEVAL_COVER_COMPARE_H
#define WT_RETRIEVAL_COVER_COMPARE_H

#include "align/retrieval/cover/harmony.h"
#include "align/retrieval/cover/local.h"

/* `hint` is a key to try besides the likely ones, or -1. False if memory runs out. */
bool wt_compare_tracks(const wt_cover_parameters *parameters, const wt_scan_kernels *kernels,
                       wt_blob query, wt_blob track, int hint, wt_hit *hit);

/* Fills `local` with the scores of two sequences of features, a layer for each of `layers` keys. */
bool wt_score_features(const wt_cover_parameters *parameters, const wt_sequence *query,
                       const wt_sequence *track, int first_key, size_t layers, wt_local *local);

#endif
