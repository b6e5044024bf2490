/* The first stage, after BLAST: look up the query's seeds, keep the tracks on which they cluster
 * along a diagonal, and extend those clusters. */
#ifndef WT_RETRIEVAL_COVER_BLAST_H
#define WT_RETRIEVAL_COVER_BLAST_H

#include "align/retrieval/cover/compare.h"
#include "align/retrieval/cover/words.h"
#include "align/retrieval/retriever.h"

enum { WT_MOST_CLUSTERS = 16 };

typedef struct wt_seed {
    uint32_t word;
    uint16_t position;
    uint8_t letter, tempo;
    float weight;
    double occurrences; /* in the whole index */
} wt_seed;

typedef struct wt_seed_query {
    GArray *seeds;                         /* by tempo and position */
    wt_sequence *features[WT_MOST_TEMPOS]; /* for extensions */
} wt_seed_query;

/* The seeds of a track that are worth looking up in the index. NULL if that is damaged. */
wt_seed_query *wt_seed_query_new(const wt_lookup *lookup, wt_blob data, wt_error *error);
void wt_seed_query_free(wt_seed_query *query);
WT_DEFINE_AUTO(wt_seed_query)

/* Offers every track, with the score of its strongest cluster and that one's key as `shift`, or -1.
 */
bool wt_scan_seeds(const wt_lookup *lookup, const wt_seed_query *query, const wt_segment *segment,
                   wt_part part, wt_shortlist *found, wt_error *error);

/* Adds to each candidate's score that of the best extension of its clusters. */
bool wt_extend_clusters(const wt_lookup *lookup, const wt_seed_query *query,
                        wt_candidate *candidates, size_t count, wt_error *error);

/* The alignment's features at a mean length of 1, since an extension cannot standardize its scores.
 */
wt_sequence *wt_extension_features(const wt_cover_parameters *parameters, wt_blob data,
                                   double step);

/* The score of the best path through a cell, which is followed both ways until it has dropped by
 * `x_drop`. The query is taken `key` semitones lower. */
float wt_extend_seed(const wt_cover_parameters *parameters, const wt_sequence *query,
                     const wt_sequence *track, int key, int row, int column);

#endif
