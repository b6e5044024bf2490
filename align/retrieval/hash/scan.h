/* The first stage of matching: DTW on hashes, in the transpositions that can fit each piece. */
#ifndef WT_RETRIEVAL_HASH_SCAN_H
#define WT_RETRIEVAL_HASH_SCAN_H

#include "align/retrieval/hash/codes.h"

typedef struct wt_hashed_query {
    size_t rows;
    uint8_t *tables[WT_OCTAVE]; /* by the key of the query that is moved to C */
    wt_sequence *profiles;
} wt_hashed_query;

/* From the wt_hash_spectra of one modality. */
wt_hashed_query *wt_hashed_query_new(const wt_lookup *lookup, const wt_sequence *spectra,
                                     int modality);
void wt_hashed_query_free(wt_hashed_query *query);

/* Offers every entry with the score of its best piece. `part` is that piece's number in the entry,
 * and `shift` the semitones, from -6 to 5, that it lies above the query. */
bool wt_scan_pieces(const wt_lookup *lookup, const wt_hashed_query *query,
                    const wt_segment *segment, wt_part part, wt_shortlist *found, wt_error *error);

#endif
