/* Confidence as the chance that a hit is right, after BLAST's E-value. */
#ifndef WT_RETRIEVAL_ENGINE_SIGNIFICANCE_H
#define WT_RETRIEVAL_ENGINE_SIGNIFICANCE_H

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

#endif
