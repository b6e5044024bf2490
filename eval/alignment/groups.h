/* Which pairs must stay on one side of a split, so that nothing leaks from one side to the other.
 */
#ifndef WT_EVAL_ALIGNMENT_GROUPS_H
#define WT_EVAL_ALIGNMENT_GROUPS_H

#include "eval/alignment/pairs.h"

/* Two pairs are in one group if they share a work, or a file by content (a score, a recording, or
 * the original that a work names), or are joined by a chain of such pairs. Returns, for each pair,
 * the index of the first pair of its group; the caller frees that with g_free. A file that cannot
 * be read is known by its path. */
size_t *wt_pairs_group(wt_pair *const *pairs, size_t count);

/* A work that starts with this gives its song's wt_file_checksum, which outlasts the file. */
#define WT_CHECKSUM_PREFIX "checksum:"

/* Of the song that the pair was made from, if its work names one, and otherwise of its score. NULL
 * if that cannot be read. The caller frees it. */
char *wt_pair_song_checksum(const wt_pair *pair, wt_error *error);

#endif
