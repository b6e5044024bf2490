/* The first stage, after BLAST: look up the query's seeds, keep the tracks on which they cluster
 * along a diagonal, and extend those clusters. */
#ifndef WT_RETRIEVAL_COVER_BLAST_H
#define WT_RETRIEVAL_COVER_BLAST_H

#include "align/retrieval/cover/words.h"
#include "align/retrieval/retriever.h"

enum { WT_MOST_TEMPOS = 7, WT_MOST_CLUSTERS = 16 };

typedef struct wt_seed {
    uint32_t word;
    uint16_t position;
    uint8_t letter, tempo;
    float weight;
    float occurrences; /* in the whole index */
} wt_seed;

typedef struct wt_cover_query {
    GBytes *harmony;
    GArray *seeds; /* by tempo and position */
    wt_sequence *features[WT_MOST_TEMPOS];
} wt_cover_query;

/* Fills the seeds and features of a query that has its harmony. */
bool wt_choose_seeds(const wt_lookup *lookup, wt_cover_query *query, wt_error *error);

/* Candidates have their key as `shift`, or -1. */
bool wt_scan_seeds(const wt_lookup *lookup, const wt_segment *segment, wt_shortlist *found,
                   wt_error *error);

/* The alignment's features at a mean length of 1, since an extension cannot standardize its scores.
 */
wt_sequence *wt_extension_features(const wt_cover_parameters *parameters, wt_blob data,
                                   double step);

/* The score of the best path through a cell, which is followed both ways until it has dropped by
 * `x_drop`. The query is taken `key` semitones lower. */
float wt_extend_seed(const wt_cover_parameters *parameters, const wt_sequence *query,
                     const wt_sequence *track, int key, int row, int column);

#endif
