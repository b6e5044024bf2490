/* The best scores of unrelated entries have an exponential tail (Karlin and Altschul 1990), so the
 * number that are expected above s is E(s) = exp((midpoint - s) / width). If one right answer is
 * expected there too, a hit is right with the chance 1 / (1 + E(s)).
 *
 * Where the tail lies depends on the query and on the collection: a plain query fits many entries,
 * and clean piano music fits other piano music. Decoys have the query's sound, length, chords and
 * repeats, and are in no collection. They score as wrong songs do, so even an index of one entry
 * gives a sample of wrong scores. In a large index, the results that are no match add to it. A
 * small one has few of those to show how far real songs outscore decoys, so its odds are cut. */
#include "align/retrieval/engine/significance.h"

#include <gsl/gsl_sort_double.h>
#include <gsl/gsl_statistics_double.h>
#include <math.h>
#include <string.h>

/* The best scores of the sample, whose mean is its level. One is too noisy, and a dozen reach too
 * far down for a short hum. */
enum { TAIL = 4 };
enum { LARGE_INDEX = 1000 }; /* entries; as in eval/peers/confidence.py */

typedef struct tail {
    double scores[TAIL + 1]; /* in ascending order */
    size_t count;
} tail;

static double level_after_adding(tail *best, double score) {
    best->scores[best->count] = score;
    gsl_sort(best->scores, 1, best->count + 1);
    if (best->count < TAIL)
        best->count++;
    else
        memmove(best->scores, best->scores + 1, TAIL * sizeof *best->scores);
    return gsl_stats_mean(best->scores, 1, best->count);
}

wt_null_model wt_null_model_fit(const wt_retrieval_design *design, wt_query_scores scores) {
    const wt_background_model *model = &design->background;
    double width = design->calibration.confidence_width,
           midpoint = design->calibration.confidence_midpoint + scores.doubt * width;
    wt_null_model null = {NAN, NAN, midpoint, width};
    if (scores.decoy_count == 0)
        return null;
    midpoint +=
        width * model->small_index_doubt * log(fmax(LARGE_INDEX / (double)scores.entries, 1));
    tail best = {0};
    for (size_t i = 0; i < scores.decoy_count; i++)
        null.decoys = level_after_adding(&best, scores.decoys[i]);
    /* The decoys met a few entries, and the query all. */
    null.background =
        null.decoys + model->per_size * log(fmax((double)scores.entries / WT_DECOYED_ENTRIES, 1));
    /* From the worst result up, until one stands out. So right answers never raise the background,
     * however many there are, and no result is measured against itself. */
    for (size_t left = scores.result_count;; left--) {
        null.midpoint = midpoint + model->weight * (null.background - model->usual);
        if (left <= 1 ||
            wt_null_model_confidence(null, scores.results[left - 1]) >= WT_CONFIDENCE_THRESHOLD)
            return null;
        null.background =
            fmax(null.background, level_after_adding(&best, scores.results[left - 1].score));
    }
}

double wt_null_model_confidence(wt_null_model null, wt_scored_result result) {
    double score = result.score > null.background
                       ? null.background + (result.score - null.background) / result.scatter
                       : result.score;
    return 1 / (1 + exp((null.midpoint - score) / null.width));
}
