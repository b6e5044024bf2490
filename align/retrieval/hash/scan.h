/* The first stage of matching: DTW on hashes, in the transpositions that can fit each piece. */
#ifndef WT_RETRIEVAL_HASH_SCAN_H
#define WT_RETRIEVAL_HASH_SCAN_H

#include "align/retrieval/hash/codes.h"

typedef struct wt_match_query {
    size_t rows;
    uint8_t *tables[WT_OCTAVE]; /* by the key of the query that is moved to C */
    wt_sequence *profiles;
    wt_design aligner;
} wt_match_query;

/* Fills all but the aligner. */
bool wt_hash_query(const wt_lookup *lookup, wt_match_query *query, wt_error *error);

bool wt_scan_pieces(const wt_lookup *lookup, const wt_segment *segment, wt_part part,
                    wt_shortlist *found, wt_error *error);

#endif
