/* Local alignment of a query with a stored spectrogram, along paths that keep a steady tempo. Wrong
 * recordings gain much from a path that bends freely, and right ones little. */
#ifndef WT_RETRIEVAL_HASH_STEADY_H
#define WT_RETRIEVAL_HASH_STEADY_H

#include "align/retrieval/hash/spectrogram.h"
#include "align/retrieval/kernels.h"

#include <warptune/retrieval.h>

typedef struct wt_steady_job {
    const wt_match_parameters *parameters;
    const wt_scan_kernels *kernels;
    const wt_sequence *query, *query_peaks; /* from wt_query_features and wt_query_peaks */
    const wt_stored_frame *frames;
    size_t count;
    int transposition; /* semitones that the recording lies above the query */
    int tempos;        /* how many to try on either side of the query's own */
    bool trace;
    unsigned decoy; /* one of the WT_DECOYS, or 0 */
} wt_steady_job;

/* The most frames that one job should have, so that its memory is bounded and no sum overflows. */
size_t wt_steady_capacity(const wt_sequence *query);

/* Sets the hit's score to the similarity and, with `trace`, its times, which start at the first of
 * the frames. False if memory runs out. */
bool wt_align_steadily(const wt_steady_job *job, wt_hit *hit);

#endif
