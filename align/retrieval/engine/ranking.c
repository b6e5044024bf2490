/* The best scores of unrelated entries have an exponential tail (Karlin and Altschul 1990), so the
 * number that are expected above s is E(s) = exp((midpoint - s) / width). If one right answer is
 * expected there too, a hit is right with the chance 1 / (1 + E(s)).
 *
 * Where the tail lies depends on the query and on the collection: a plain query fits many entries,
 * and clean piano music fits other piano music. Decoys have the query's sound, length, chords and
 * repeats, and are in no collection. They score as wrong songs do, so even an index of one entry
 * gives a sample of wrong scores. In a large index, the results that are no match add to it. A
 * small one has few of those to show how far real songs outscore decoys, so its odds are cut. */
#include "align/retrieval/engine/ranking.h"

#include <gsl/gsl_sort_double.h>
#include <gsl/gsl_statistics_double.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

static const double UNREFINED_GAP = 1e-3;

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

/* Refined hits come first. */
static int compare_hits(const void *first, const void *second) {
    const wt_hit *a = first, *b = second;
    if (a->refined != b->refined)
        return b->refined - a->refined;
    if (a->refined && a->score != b->score)
        return a->score < b->score ? 1 : -1;
    return (a->scan_rank > b->scan_rank) - (a->scan_rank < b->scan_rank);
}

/* Keeps each entry's best candidate, in the scan's order. Stops once there are `top` beyond the
 * short list. Returns how many entries the short list has. */
static size_t merge_by_entry(const wt_shortlist *best, const wt_hit *refined, size_t listed,
                             size_t top, wt_hits *merged) {
    g_autoptr(GHashTable) by_entry = g_hash_table_new(NULL, NULL);
    size_t entries_listed = 0;
    for (size_t i = 0; i < best->candidates->len && (i < listed || merged->count < top); i++) {
        const wt_candidate *candidate = wt_shortlist_at(best, i);
        wt_hit hit = i < listed ? refined[i] : (wt_hit){0};
        wt_hit *kept = g_hash_table_lookup(by_entry, GUINT_TO_POINTER(candidate->entry));
        hit.entry = candidate->entry;
        hit.scan_rank = kept ? kept->scan_rank : merged->count + 1;
        hit.scan_score = kept ? kept->scan_score : candidate->score;
        if (!kept) {
            merged->at[merged->count] = hit;
            g_hash_table_insert(by_entry, GUINT_TO_POINTER(hit.entry),
                                &merged->at[merged->count++]);
        } else if (compare_hits(&hit, kept) < 0) {
            *kept = hit;
        }
        entries_listed = i < listed ? merged->count : entries_listed;
    }
    return entries_listed;
}

/* An entry of the short list that could not be refined, as when its file is gone, keeps the rank
 * that the scan gave it. The hits are sorted, so such entries follow the `refined` ones. */
static void restore_unrefined(wt_hit *hits, size_t refined, size_t listed) {
    for (size_t from = refined; from < listed; from++) {
        wt_hit hit = hits[from];
        size_t to = hit.scan_rank - 1;
        memmove(hits + to + 1, hits + to, (from - to) * sizeof *hits);
        hits[to] = hit;
    }
}

/* Scores fall all the way down the list: an unrefined hit lies just above the next refined one, and
 * after the last the scan's scores are lowered to follow it. */
static void score_unrefined(wt_hit *hits, size_t count) {
    size_t end = count;
    while (end > 0 && !hits[end - 1].refined)
        end--;
    for (size_t i = end; i-- > 0;)
        if (!hits[i].refined)
            hits[i].score = hits[i + 1].score + UNREFINED_GAP;
    double lowering =
        end > 0 && end < count ? hits[end].scan_score - hits[end - 1].score + UNREFINED_GAP : 0;
    for (size_t i = end; i < count; i++)
        hits[i].score = hits[i].scan_score - lowering;
}

/* No hit is less confident than one that it outranks. */
static bool set_confidence(const wt_lookup *lookup, const wt_findings *found, wt_hit *hits,
                           size_t count, wt_null_model *null, wt_error *error) {
    const wt_retriever *retriever = lookup->design->retriever;
    g_autofree wt_scored_result *results = g_new(wt_scored_result, count + 1);
    for (size_t i = 0; i < count; i++) {
        wt_entry entry;
        if (retriever->scatter &&
            !wt_index_entry(lookup->index, hits[i].entry, true, &entry, error))
            return false;
        results[i] = (wt_scored_result){
            hits[i].score, retriever->scatter ? retriever->scatter(lookup, entry.data) : 1};
    }
    *null = wt_null_model_fit(lookup->design,
                              (wt_query_scores){wt_index_size(lookup->index), found->decoy_scores,
                                                results, found->decoyed * WT_DECOYS, count,
                                                found->traits.doubt});
    double confidence = 0;
    for (size_t i = count; i-- > 0;)
        hits[i].confidence = confidence =
            fmax(confidence, wt_null_model_confidence(*null, results[i]));
    return true;
}

wt_hits *wt_rank_hits(const wt_lookup *lookup, const wt_findings *found, size_t top,
                      wt_null_model *null, wt_error *error) {
    size_t candidates = found->best.candidates->len,
           room = MIN(candidates, found->listed + MIN(top, candidates));
    WT_AUTO(wt_hits) hits = g_malloc0(sizeof *hits + room * sizeof(wt_hit));
    size_t entries_listed = merge_by_entry(&found->best, found->refined, found->listed, top, hits),
           scored = 0;
    qsort(hits->at, entries_listed, sizeof(wt_hit), compare_hits);
    while (scored < entries_listed && hits->at[scored].refined)
        scored++;
    if (!set_confidence(lookup, found, hits->at, scored, null, error))
        return NULL;
    restore_unrefined(hits->at, scored, entries_listed);
    score_unrefined(hits->at, hits->count);
    hits->count = MIN(hits->count, top);
    for (size_t i = 0; i < hits->count; i++) {
        wt_entry entry;
        if (!wt_index_entry(lookup->index, hits->at[i].entry, false, &entry, error))
            return NULL;
        hits->at[i].path = entry.path;
    }
    return g_steal_pointer(&hits);
}

void wt_hits_free(wt_hits *hits) {
    g_free(hits);
}
