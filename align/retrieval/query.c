/* The two stages of every query, and the ranking that they make. */
#include "align/dtw/confidence.h"
#include "align/retrieval/retriever.h"

#include <stdlib.h>
#include <string.h>

enum { CANDIDATES_PER_HIT = 8 }; /* an entry can be a candidate in several places */
static const double UNREFINED_GAP = 1e-3;

typedef struct stages {
    wt_lookup lookup;
    size_t capacity, parts;
    GBytes **offered;
    wt_shortlist best;
    wt_hit *hits;
} stages;

static bool scan_part(void *context, size_t index, wt_aligner *aligner, wt_error *error) {
    (void)aligner;
    const stages *work = context;
    const wt_retriever *retriever = work->lookup.design->retriever;
    g_auto(wt_shortlist) found = wt_shortlist_make(work->capacity);
    if (!retriever->scan(&work->lookup, wt_index_segment(work->lookup.index, index / work->parts),
                         index % work->parts, &found, error))
        return false;
    wt_shortlist_settle(&found);
    work->offered[index] =
        g_bytes_new(found.candidates->data, found.candidates->len * sizeof(wt_candidate));
    return true;
}

static bool drop_excluded(stages *work, const char *excluded, wt_error *error) {
    g_autofree char *absolute = g_canonicalize_filename(excluded, NULL);
    for (guint i = work->best.candidates->len; i-- > 0;) {
        wt_entry entry;
        if (!wt_index_entry(work->lookup.index, wt_shortlist_at(&work->best, i)->entry, false,
                            &entry, error))
            return false;
        if (strcmp(entry.absolute, absolute) == 0)
            g_array_remove_index(work->best.candidates, i);
    }
    return true;
}

static bool scan_all(stages *work, wt_error *error) {
    const wt_lookup *lookup = &work->lookup;
    size_t jobs = lookup->index->segments->len * work->parts;
    g_autofree GBytes **offered = work->offered = g_new0(GBytes *, jobs + 1);
    bool scanned = wt_all_succeeded(wt_worker_pool_share(lookup->workers, NULL, jobs, scan_part,
                                                         work, offered, WT_RESULT_BYTES, error),
                                    error);
    for (size_t job = 0; job < jobs; job++) {
        g_autoptr(GBytes) bytes = offered[job];
        size_t size = 0;
        const wt_candidate *candidates = bytes ? g_bytes_get_data(bytes, &size) : NULL;
        for (size_t i = 0; i < size / sizeof *candidates; i++)
            if (wt_index_is_current(lookup->index, candidates[i].entry))
                wt_shortlist_offer(&work->best, candidates[i]);
    }
    wt_shortlist_settle(&work->best);
    return scanned;
}

static bool refine_one(void *context, size_t index, wt_aligner *aligner, wt_error *error) {
    const stages *work = context;
    return work->lookup.design->retriever->refine(
        &work->lookup, wt_shortlist_at(&work->best, index), aligner, &work->hits[index], error);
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

/* Keeps each entry's best candidate, and returns how many entries there are. */
static size_t merge_by_entry(const stages *work, wt_hit *merged) {
    g_autoptr(GHashTable) by_entry = g_hash_table_new(NULL, NULL);
    size_t count = 0;
    for (guint i = 0; i < work->best.candidates->len; i++) {
        const wt_candidate *candidate = wt_shortlist_at(&work->best, i);
        wt_hit hit = work->hits[i];
        wt_hit *kept = g_hash_table_lookup(by_entry, GUINT_TO_POINTER(candidate->entry));
        hit.entry = candidate->entry;
        hit.scan_rank = kept ? kept->scan_rank : count + 1;
        hit.scan_score = kept ? kept->scan_score : candidate->score;
        if (!kept) {
            merged[count] = hit;
            g_hash_table_insert(by_entry, GUINT_TO_POINTER(candidate->entry), &merged[count++]);
        } else if (compare_hits(&hit, kept) < 0) {
            *kept = hit;
        }
    }
    return count;
}

static wt_hits *rank(const stages *work, size_t top, wt_error *error) {
    WT_AUTO(wt_hits) hits = g_malloc0(sizeof *hits + work->best.candidates->len * sizeof(wt_hit));
    size_t count = merge_by_entry(work, hits->at);
    qsort(hits->at, count, sizeof(wt_hit), compare_hits);
    hits->count = MIN(count, top);
    double lowering = 0; /* of the scan's scores, so that scores fall all the way down the list */
    for (size_t i = 0; i < hits->count; i++) {
        wt_hit *hit = &hits->at[i];
        wt_entry entry;
        if (!wt_index_entry(work->lookup.index, hit->entry, false, &entry, error))
            return NULL;
        hit->path = entry.path;
        if (hit->refined) {
            hit->confidence = 1 - wt_calibrate(&work->lookup.design->calibration, hit->score);
            continue;
        }
        if (i > 0 && hit[-1].refined)
            lowering = hit->scan_score - hit[-1].score + UNREFINED_GAP;
        hit->score = hit->scan_score - lowering;
    }
    return g_steal_pointer(&hits);
}

static wt_hits *run_stages(stages *work, size_t top, const char *excluded, wt_error *error) {
    if (!scan_all(work, error) || (excluded && !drop_excluded(work, excluded, error)))
        return NULL;
    size_t count = work->best.candidates->len;
    g_autofree wt_hit *hits = work->hits = g_new0(wt_hit, count + 1);
    wt_failures *failures = wt_worker_pool_share(work->lookup.workers, NULL,
                                                 MIN(count, (size_t)work->lookup.design->shortlist),
                                                 refine_one, work, hits, sizeof *hits, error);
    return wt_all_succeeded(failures, error) ? rank(work, top, error) : NULL;
}

wt_hits *wt_retrieve(const wt_index *index, const wt_retrieval_design *design, wt_input *query,
                     size_t top, const char *excluded, const wt_worker_pool *workers,
                     wt_error *error) {
    size_t capacity = (size_t)design->shortlist + g_hash_table_size(index->replaced) + 1 +
                      MIN(top, index->entries) * CANDIDATES_PER_HIT;
    g_auto(wt_shortlist) best = wt_shortlist_make(capacity);
    stages work = {.lookup = {index, design, workers, wt_scan_kernels_chosen(), query, NULL},
                   .capacity = capacity,
                   .parts =
                       design->retriever->count_parts ? design->retriever->count_parts(design) : 1,
                   .best = best};
    void *prepared = work.lookup.prepared = design->retriever->prepare(&work.lookup, error);
    wt_hits *hits = wt_cluster_agree(workers->cluster, prepared, error)
                        ? run_stages(&work, top, excluded, error)
                        : NULL;
    if (prepared)
        design->retriever->release(prepared);
    return hits;
}

wt_hits *wt_index_query(const wt_index *index, wt_input *query, size_t top, int threads,
                        wt_error *error) {
    WT_AUTO(wt_worker_pool) workers = wt_worker_pool_new(threads, error);
    return workers ? wt_retrieve(index, index->design, query, top, NULL, workers, error) : NULL;
}

void wt_hits_free(wt_hits *hits) {
    g_free(hits);
}
