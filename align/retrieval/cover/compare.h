/* The second stage: the best local alignment of two tracks, over keys and tempos. */
#ifndef WT_RETRIEVAL_COVER_COMPARE_H
#define WT_RETRIEVAL_COVER_COMPARE_H

#include "align/retrieval/cover/harmony.h"
#include "align/retrieval/cover/local.h"

enum { WT_MOST_TEMPOS = 7 };

/* What comparisons need of one track. */
typedef struct wt_cover_track {
    wt_sequence *features[WT_MOST_TEMPOS]; /* by tempo */
    wt_sequence *plain;                    /* for the ends of a span; NULL for a candidate */
    double mean_chroma[WT_OCTAVE];         /* zeros for a candidate */
    double length_discount;
} wt_cover_track;

/* A query is prepared at each of the design's tempos, and an entry only as it is. A candidate is an
 * entry whose key is known. */
typedef enum wt_cover_role { WT_COVER_QUERY, WT_COVER_ENTRY, WT_COVER_CANDIDATE } wt_cover_role;

wt_cover_track *wt_cover_track_new(const wt_cover_parameters *parameters, wt_blob data,
                                   wt_cover_role role);
void wt_cover_track_free(wt_cover_track *track);
WT_DEFINE_AUTO(wt_cover_track)

typedef struct wt_cover_pair {
    const wt_cover_parameters *parameters;
    const wt_cover_track *query, *track;
    wt_local *local; /* scratch */
} wt_cover_pair;

typedef struct wt_cover_fit {
    double score; /* negative if memory ran out */
    int key, tempo;
} wt_cover_fit;

/* In one key, and at one of the design's tempos. */
wt_cover_fit wt_compare_in_key(wt_cover_pair pair, int key, int tempo);

/* The best of the likely keys, at all tempos. `hint` is a key to try besides, or -1. */
wt_cover_fit wt_compare_tracks(wt_cover_pair pair, int hint);

/* The key in which some passage agrees most closely, scored by its lead over what the other keys
 * allow for, or 0. It finds a song in a medley, which says little of that song's key as a whole. */
wt_cover_fit wt_find_passage(wt_cover_pair pair);

/* Sets the hit's times, transposition and tempo. False if memory runs out. */
bool wt_describe_fit(wt_cover_pair pair, wt_cover_fit fit, wt_hit *hit);

/* Fills `local` with the scores of two sequences of features, a layer for each of `layers` keys. */
bool wt_score_features(const wt_cover_parameters *parameters, const wt_sequence *query,
                       const wt_sequence *track, int first_key, size_t layers, wt_local *local);

#endif
