/* Confidence as the chance that a hit is right, after BLAST's E-value. */
#ifndef WT_RETRIEVAL_ENGINE_SIGNIFICANCE_H
#define WT_RETRIEVAL_ENGINE_SIGNIFICANCE_H

#include "align/retrieval/design.h"

/* How wrong entries score for one query: E(s) = exp((midpoint - s) / width) of them are expected to
 * reach a score of s for each right one that does. */
typedef struct wt_null_model {
    double midpoint, width;
} wt_null_model;

/* For an index of `entries` and a query of `length` times the usual one. `scores` are those of the
 * entries on its short list, best first. */
wt_null_model wt_null_model_fit(const wt_retrieval_design *design, size_t entries, double length,
                                const double *scores, size_t count);

/* 1 / (1 + E(score)). */
double wt_null_model_confidence(wt_null_model null, double score);

/* The same for the entry at `index`, if only one song can be right: the odds of the others against
 * it are added to E. An equal score is a copy, and a group far above the rest is versions of one
 * song, so those do not compete. */
double wt_contested_confidence(wt_null_model null, const double *scores, size_t count,
                               size_t index);

#endif
