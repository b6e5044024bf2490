/* The cascade that every query runs: scan, sift, refine, and score decoys. */
#include "align/retrieval/engine/ranking.h"

#include <math.h>
#include <string.h>

enum { CANDIDATES_PER_HIT = 8 }; /* an entry can be a candidate in several places */
enum { JOBS_PER_THREAD = 5, JOBS_PER_RANK = 16, LARGEST_CHUNK = 4096 };
static const float SIFTED_GAP = 1e-3F;

typedef struct cascade {
    wt_lookup lookup;
    wt_findings found;
    size_t parts;
    GBytes **offered; /* by segment and part */
    size_t round, sifted, chunk;
    wt_candidate *chunks;
    const wt_candidate *decoyed[WT_DECOYED_ENTRIES];
} cascade;

static bool scan_part(void *context, size_t index, wt_aligner *aligner, wt_error *error) {
    (void)aligner;
    const cascade *work = context;
    const wt_lookup *lookup = &work->lookup;
    g_auto(wt_shortlist) found = wt_shortlist_make(lookup->index, work->found.best.capacity);
    if (!lookup->design->retriever->scan(
            lookup, wt_index_segment(lookup->index, index / work->parts),
            (wt_part){index % work->parts, work->parts}, &found, error))
        return false;
    wt_shortlist_trim(&found);
    work->offered[index] =
        g_bytes_new(found.candidates->data, found.candidates->len * sizeof(wt_candidate));
    return true;
}

static bool lists(const GArray *entries, size_t entry) {
    for (guint i = 0; entries && i < entries->len; i++)
        if (g_array_index(entries, size_t, i) == entry)
            return true;
    return false;
}

/* Enough to keep every thread busy. Ranks may differ in their threads, and must agree on this. */
static size_t count_jobs(const wt_worker_pool *workers) {
    return workers->cluster ? JOBS_PER_RANK * (size_t)workers->cluster->size
                            : JOBS_PER_THREAD * ((size_t)workers->threads - 1) + 1;
}

static bool scan_all(cascade *work, const GArray *excluded, wt_error *error) {
    const wt_lookup *lookup = &work->lookup;
    work->parts = (count_jobs(lookup->workers) - 1) / MAX(lookup->index->segments->len, 1) + 1;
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
            if (!lists(excluded, candidates[i].entry))
                wt_shortlist_offer(&work->found.best, candidates[i]);
    }
    wt_shortlist_trim(&work->found.best);
    wt_candidates_sort(lookup->index, wt_shortlist_at(&work->found.best, 0),
                       work->found.best.candidates->len);
    return scanned;
}

static bool sift_chunk(void *context, size_t index, wt_aligner *aligner, wt_error *error) {
    (void)aligner;
    const cascade *work = context;
    size_t first = index * work->chunk;
    return work->lookup.design->retriever->sift(&work->lookup, work->round, work->chunks + first,
                                                MIN(work->chunk, work->sifted - first), error);
}

/* The first `count` candidates get new scores. The others follow them, with theirs lowered. */
static bool sift_best(cascade *work, size_t count, wt_error *error) {
    wt_candidate *all = wt_shortlist_at(&work->found.best, 0);
    size_t total = work->found.best.candidates->len;
    work->sifted = count = MIN(count, total);
    if (count == 0)
        return true;
    work->chunk = MIN(count / count_jobs(work->lookup.workers) + 1, LARGEST_CHUNK);
    size_t jobs = (count + work->chunk - 1) / work->chunk;
    g_autofree wt_candidate *chunks = work->chunks = g_new0(wt_candidate, jobs * work->chunk);
    memcpy(chunks, all, count * sizeof *all);
    if (!wt_all_succeeded(wt_worker_pool_share(work->lookup.workers, NULL, jobs, sift_chunk, work,
                                               chunks, work->chunk * sizeof *chunks, error),
                          error))
        return false;
    wt_candidates_sort(work->lookup.index, memcpy(all, chunks, count * sizeof *all), count);
    float lowering = count < total ? all[count].score - all[count - 1].score + SIFTED_GAP : 0;
    for (size_t i = count; i < total; i++)
        all[i].score -= lowering;
    return true;
}

/* Moves the promoted entries to just behind the first `count` candidates, and counts them in. */
static size_t promote(wt_shortlist *best, const GArray *promoted, size_t count) {
    wt_candidate *all = wt_shortlist_at(best, 0);
    for (size_t i = count; promoted && count > 0 && i < best->candidates->len; i++) {
        wt_candidate candidate = all[i];
        if (!lists(promoted, candidate.entry))
            continue;
        memmove(all + count + 1, all + count, (i - count) * sizeof *all);
        all[count++] = candidate;
    }
    return count;
}

/* Frames are whole, and a score's last ones are only its notes fading. */
static void end_with_query(const cascade *work, wt_hit *hit) {
    const wt_midi *score = wt_input_midi(work->lookup.input);
    double duration = score ? wt_midi_duration(score) : work->found.traits.duration;
    if (duration <= hit->query_start || duration >= hit->query_end)
        return;
    hit->end -=
        (hit->end - hit->start) * (hit->query_end - duration) / (hit->query_end - hit->query_start);
    hit->query_end = duration;
}

static bool refine_one(void *context, size_t index, wt_aligner *aligner, wt_error *error) {
    const cascade *work = context;
    wt_hit *hit = &work->found.refined[index];
    bool refined = work->lookup.design->retriever->refine(
        &work->lookup, wt_shortlist_at(&work->found.best, index), aligner, hit, error);
    end_with_query(work, hit);
    return refined;
}

/* Lists the entries with the best hits, each once. Returns how many there are. */
static size_t choose_decoyed(cascade *work) {
    const wt_findings *found = &work->found;
    for (size_t count = 0;; count++) {
        size_t best = found->listed;
        for (size_t i = 0; count < WT_DECOYED_ENTRIES && i < found->listed; i++) {
            bool better =
                found->refined[i].refined &&
                (best == found->listed || found->refined[i].score > found->refined[best].score);
            for (size_t k = 0; better && k < count; k++)
                better = work->decoyed[k]->entry != wt_shortlist_at(&found->best, i)->entry;
            best = better ? i : best;
        }
        if (best == found->listed)
            return count;
        work->decoyed[count] = wt_shortlist_at(&found->best, best);
    }
}

static bool score_decoys(void *context, size_t index, wt_aligner *aligner, wt_error *error) {
    (void)aligner;
    cascade *work = context;
    return work->lookup.design->retriever->score_decoys(
        &work->lookup, work->decoyed[index], work->found.decoy_scores + index * WT_DECOYS, error);
}

static bool look_closely(cascade *work, wt_error *error) {
    const wt_worker_pool *workers = work->lookup.workers;
    wt_findings *found = &work->found;
    if (!wt_all_succeeded(wt_worker_pool_share(workers, NULL, found->listed, refine_one, work,
                                               found->refined, sizeof(wt_hit), error),
                          error))
        return false;
    if (work->lookup.design->background.weight > 0 && isfinite(found->traits.doubt) &&
        !found->traits.without_decoys)
        found->decoyed = choose_decoyed(work);
    return wt_all_succeeded(wt_worker_pool_share(workers, NULL, found->decoyed, score_decoys, work,
                                                 found->decoy_scores, WT_DECOYS * sizeof(double),
                                                 error),
                            error);
}

static wt_hits *run_cascade(cascade *work, size_t top, wt_query_rules rules, wt_error *error) {
    const wt_lookup *lookup = &work->lookup;
    size_t sifts[WT_MOST_SIFTS] = {0}, entries = wt_index_size(lookup->index);
    if (lookup->design->retriever->plan_sifts)
        lookup->design->retriever->plan_sifts(lookup, sifts);
    size_t capacity = (size_t)lookup->design->shortlist + MIN(top, entries) * CANDIDATES_PER_HIT;
    for (size_t round = 0; round < WT_MOST_SIFTS; round++)
        capacity = MAX(capacity, sifts[round]);
    capacity = MAX(capacity, rules.promoted ? entries : 0);
    g_auto(wt_shortlist) best = work->found.best =
        wt_shortlist_make(lookup->index, capacity + (rules.excluded ? rules.excluded->len : 0));
    bool sound = scan_all(work, rules.excluded, error);
    for (work->round = 0; sound && work->round < WT_MOST_SIFTS; work->round++)
        sound = sift_best(work, promote(&best, rules.promoted, sifts[work->round]), error);
    if (!sound)
        return NULL;
    work->found.listed = promote(&best, rules.promoted,
                                 MIN(best.candidates->len, (size_t)lookup->design->shortlist));
    g_autofree wt_hit *refined = g_new0(wt_hit, work->found.listed + 1);
    work->found.refined = refined;
    return look_closely(work, error)
               ? wt_rank_hits(lookup, &work->found, top,
                              rules.null ? rules.null : &(wt_null_model){0}, error)
               : NULL;
}

wt_hits *wt_retrieve(const wt_index *index, const wt_retrieval_design *design, wt_input *query,
                     size_t top, const wt_query_rules *rules, const wt_worker_pool *workers,
                     wt_error *error) {
    cascade work = {.lookup = {index, design, workers, wt_scan_kernels_chosen(), query, NULL}};
    void *prepared = design->retriever->prepare(&work.lookup, &work.found.traits, error);
    work.lookup.prepared = prepared;
    wt_hits *hits = wt_cluster_agree(workers->cluster, prepared, error)
                        ? run_cascade(&work, top, rules ? *rules : (wt_query_rules){0}, error)
                        : NULL;
    if (prepared)
        design->retriever->release(prepared);
    return hits;
}

wt_hits *wt_index_query_with(const wt_index *index, const wt_retrieval_design *design,
                             wt_input *query, size_t top, int threads, wt_error *error) {
    if (!wt_retrieval_design_fits(index->design, design, error)) {
        wt_fail(error, "%s: %s", index->path, error->message);
        return NULL;
    }
    WT_AUTO(wt_worker_pool) workers = wt_worker_pool_new(threads, error);
    return workers ? wt_retrieve(index, design, query, top, NULL, workers, error) : NULL;
}

wt_hits *wt_index_query(const wt_index *index, wt_input *query, size_t top, int threads,
                        wt_error *error) {
    return wt_index_query_with(index, index->design, query, top, threads, error);
}
