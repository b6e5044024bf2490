/* Which key music is in, and which transpositions of a query can fit a piece. */
#ifndef WT_RETRIEVAL_HASH_KEYS_H
#define WT_RETRIEVAL_HASH_KEYS_H

#include "align/features/analysis.h"
#include "align/features/sequence.h"

/* The strength of each pitch class, in the bass and above it. The product of two is a correlation.
 */
enum { WT_PROFILE_SIZE = 2 * WT_OCTAVE };

/* Of some frames of features, with `key` as its first class. */
void wt_key_profile(const wt_sequence *features, size_t first, size_t end, int key, float *profile);

/* The major key, or its relative minor, that fits the features best. */
int wt_find_key(const wt_sequence *features);

/* The semitones, from -6 to 5, that move a key to C. */
static inline int wt_shift_from(int key) {
    return (WT_OCTAVE + 6 - key) % WT_OCTAVE - 6;
}

/* The profiles of overlapping windows of `length` frames, each from all twelve keys in turn.
 * Each is a column. */
wt_sequence *wt_key_profiles(const wt_sequence *features, size_t length);

/* For each piece and key: the best correlation of the piece's profile with any window in that key.
 */
wt_sequence *wt_fit_profiles(const wt_sequence *pieces, const wt_sequence *windows);

#endif
