/* From candidates to the list of hits, with their confidence. */
#ifndef WT_RETRIEVAL_ENGINE_RANKING_H
#define WT_RETRIEVAL_ENGINE_RANKING_H

#include "align/retrieval/engine/significance.h"

/* What a cascade has found. */
typedef struct wt_findings {
    wt_shortlist best; /* sorted */
    size_t listed;
    wt_hit *refined; /* for each of the first `listed` candidates */
    wt_query_traits traits;
    size_t decoyed; /* entries */
    double decoy_scores[WT_DECOYED_ENTRIES * WT_DECOYS];
} wt_findings;

/* Sets `null` to what their confidence is measured against. */
wt_hits *wt_rank_hits(const wt_lookup *lookup, const wt_findings *found, size_t top,
                      wt_null_model *null, wt_error *error);

#endif
