#include "align/retrieval/engine/significance.h"

wt_null_model wt_null_model_fit(const wt_retrieval_design *design, size_t entries, double seconds,
                                const double *scores, size_t count) {
    (void)entries;
    (void)seconds;
    (void)scores;
    (void)count;
    return (wt_null_model){design->calibration.confidence_midpoint,
                           design->calibration.confidence_width};
}

double wt_null_model_confidence(wt_null_model null, double score) {
    return 1 / (1 + exp((null.midpoint - score) / null.width));
}
