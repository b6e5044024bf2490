/* What a kind of search provides. Every kind has the same two stages: a fast scan of a segment's
 * layout offers candidates, and the best of those are refined one by one. */
#ifndef WT_RETRIEVAL_RETRIEVER_H
#define WT_RETRIEVAL_RETRIEVER_H

#include "align/retrieval/design.h"
#include "align/retrieval/index.h"
#include "align/retrieval/kernels.h"
#include "align/retrieval/shortlist.h"
#include "align/work/worker_pool.h"

/* One query on its way. Threads share it, and change nothing in it. */
typedef struct wt_lookup {
    const wt_index *index;
    const wt_retrieval_design *design;
    const wt_worker_pool *workers;
    const wt_scan_kernels *kernels;
    wt_input *input;
    void *prepared;
} wt_lookup;

struct wt_retriever {
    const char *kind;
    const wt_option *options;         /* offsets into a wt_retrieval_design */
    const char *const *named_designs; /* these three lists end with NULL */
    const char *const *built_in;      /* the options that an index's layout depends on */
    const char *const *untuned;       /* those that a search leaves alone unless asked */
    bool holds_midi;                  /* rather than recordings */

    /* "default" comes first, and any other name then changes that. */
    void (*set_named_values)(wt_retrieval_design *design, const char *name);

    /* What the index keeps of an entry, and the layout that is scanned for many of them. */
    GBytes *(*encode)(const wt_retrieval_design *design, wt_input *input, wt_error *error);
    GBytes *(*arrange)(const wt_retrieval_design *design, const wt_blob *entries, size_t count);

    void *(*prepare)(const wt_lookup *lookup, wt_error *error);
    void (*release)(void *prepared);
    /* Jobs that the scan of a segment is cut into; NULL for one. */
    size_t (*count_parts)(const wt_retrieval_design *design);
    bool (*scan)(const wt_lookup *lookup, const wt_segment *segment, size_t part,
                 wt_shortlist *found, wt_error *error);
    /* Sets the hit's score and what follows it, or leaves it unrefined. */
    bool (*refine)(const wt_lookup *lookup, const wt_candidate *candidate, wt_aligner *aligner,
                   wt_hit *hit, wt_error *error);
};

extern const wt_retriever wt_match_retriever, wt_melody_retriever, wt_cover_retriever;

/* wt_index_query with another design that fits the index, on a workers's threads and cluster.
 * The entry of the file `excluded`, unless that is NULL, is never a hit. */
wt_hits *wt_retrieve(const wt_index *index, const wt_retrieval_design *design, wt_input *query,
                     size_t top, const char *excluded, const wt_worker_pool *workers,
                     wt_error *error);

#endif
