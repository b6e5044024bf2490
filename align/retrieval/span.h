/* Where along a path the two sides really agree. A local alignment gains a little even from
 * unrelated music, as it picks its way, so it runs on past the end of a song in a medley. */
#ifndef WT_RETRIEVAL_SPAN_H
#define WT_RETRIEVAL_SPAN_H

#include "align/features/sequence.h"

#include <warptune/retrieval.h>

/* Two frames on a path. */
typedef struct wt_frame_pair {
    double query_start, query_end, start, end; /* seconds */
    double agreement;                          /* the cosine of their features */
} wt_frame_pair;

/* Of two vectors, the first of which has its elements `stride` apart. Silence agrees with nothing.
 */
double wt_agreement(const float *strided, size_t stride, const float *plain, size_t dimensions);

/* Sets the hit's times and tempo to the run of pairs that stands out most clearly from `chance`,
 * the usual agreement on a path through unrelated music. Returns how clearly, or 0 if none does,
 * and the span is then the whole path. There must be a pair. */
double wt_set_span(const wt_frame_pair *path, size_t count, double chance, wt_hit *hit);

/* Frames of each side that keep what a passage has throughout, such as its key. */
typedef struct wt_plain_frames {
    const wt_sequence *query, *entry;
    size_t first_bin; /* of the query, which meets the entry's first; its bins wrap around */
    double period;
} wt_plain_frames;

/* After wt_set_span, moves each end of the span by up to 3 s to where these stop agreeing. The
 * features that tell songs apart leave the key out, but it best tells where another song starts. */
void wt_refine_span(const wt_frame_pair *path, size_t count, wt_plain_frames frames, wt_hit *hit);

#endif
