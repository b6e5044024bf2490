/* From candidates to the list of hits, with their confidence. */
#ifndef WT_RETRIEVAL_ENGINE_RANKING_H
#define WT_RETRIEVAL_ENGINE_RANKING_H

#include "align/retrieval/retriever.h"

/* The best of the short list, which the decoys are aligned with. */
enum { WT_DECOYED_ENTRIES = 10 };

typedef struct wt_scored_result {
    double score, scatter; /* the second as the retriever gives it */
} wt_scored_result;

/* The scores of one query in an index of `entries`. */
typedef struct wt_query_scores {
    size_t entries;
    const double *decoys;
    const wt_scored_result *results; /* best first */
    size_t decoy_count, result_count;
    double doubt; /* as in its traits */
} wt_query_scores;

/* Without decoys, the levels are NaN and the midpoint is the design's. */
wt_null_model wt_null_model_fit(const wt_retrieval_design *design, wt_query_scores scores);

double wt_null_model_confidence(wt_null_model null, wt_scored_result result);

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
