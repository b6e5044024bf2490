/* The best scores of unrelated entries have an exponential tail (Karlin and Altschul 1990), so the
 * number that are expected above s is E(s) = exp((midpoint - s) / width), where the midpoint grows
 * with the logarithm of the index's size. If one right answer is expected there too, a hit is right
 * with the chance 1 / (1 + E(s)).
 *
 * Where the tail lies differs much between queries: a plain one fits many entries. It is therefore
 * read off the query's own results, as the score of the tenth best, here called the background. The
 * size of the index and the length of the query predict that score. The prediction stands in when
 * there are few results, and bounds the background when many of them are right. */
#include "align/retrieval/engine/significance.h"

enum { USUAL_ENTRIES = 1000, BACKGROUND_RANK = 10, TRUSTED_RANK = 5, ENTRIES_PER_RANK = 8 };
/* In widths: a drop that sets off a group of right answers; how far the background may pass its
 * prediction; and how far the midpoint may fall, since even a few songs can have two alike. */
static const double CLIFF = 3, MOST_RISE = 7, MOST_FALL = 2.5;

static double observe_background(const double *scores, size_t count, size_t rank, double width) {
    for (size_t below = rank; below < count; below++)
        if (scores[below - 1] - scores[below] > CLIFF * width)
            return scores[below];
    return scores[rank - 1];
}

wt_null_model wt_null_model_fit(const wt_retrieval_design *design, size_t entries, double length,
                                const double *scores, size_t count) {
    const wt_background_model *model = &design->background;
    double midpoint = design->calibration.confidence_midpoint,
           width = design->calibration.confidence_width;
    double background = model->usual +
                        model->per_size * log((double)MAX(entries, 1) / USUAL_ENTRIES) +
                        model->per_length * log(length);
    size_t rank = MIN(MIN(entries / ENTRIES_PER_RANK, count), BACKGROUND_RANK);
    if (rank > 1) {
        double trust = fmin((double)(rank - 1) / (TRUSTED_RANK - 1), 1);
        background += trust * fmin(observe_background(scores, count, rank, width) - background,
                                   MOST_RISE * width);
    }
    return (wt_null_model){
        midpoint + fmax(model->weight * (background - model->usual), -MOST_FALL * width), width};
}

static double expected_wrong(wt_null_model null, double score) {
    return exp((null.midpoint - score) / null.width);
}

double wt_null_model_confidence(wt_null_model null, double score) {
    return 1 / (1 + expected_wrong(null, score));
}

double wt_contested_confidence(wt_null_model null, const double *scores, size_t count,
                               size_t index) {
    const double EQUAL = 1e-3; /* widths */
    size_t versions = 0;
    for (size_t below = MIN(count - 1, BACKGROUND_RANK); below > 0; below--)
        versions = scores[below - 1] - scores[below] > CLIFF * null.width ? below : versions;
    double against = expected_wrong(null, scores[index]);
    for (size_t other = index < versions ? versions : 0; other < count; other++) {
        double lead = (scores[other] - scores[index]) / null.width;
        against += fabs(lead) > EQUAL ? exp(lead) : 0;
    }
    return 1 / (1 + against);
}
