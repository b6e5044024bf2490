/* Where along a path the two sides really agree. A local alignment gains a little even from
 * unrelated music, as it picks its way, so it runs on past the end of a song in a medley. */
#ifndef WT_RETRIEVAL_SPAN_H
#define WT_RETRIEVAL_SPAN_H

#include <stddef.h>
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

#endif
