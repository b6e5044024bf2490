/* Finding other versions of a song. See docs/covers.md. */
#include "align/retrieval/cover/background.h"
#include "align/retrieval/cover/blast.h"
#include "align/retrieval/cover/codes.h"
#include "align/retrieval/cover/designs.h"

static const char *lacks(const wt_retrieval_design *stored, const wt_retrieval_design *wanted) {
    return wanted->cover.method == WT_COVER_SCAN && stored->cover.method != WT_COVER_SCAN
               ? "codes (method=scan)"
               : NULL;
}

static GBytes *arrange(const wt_retrieval_design *design, const wt_blob *entries, size_t count) {
    GBytes *words = wt_arrange_words(design, entries, count);
    return design->cover.method == WT_COVER_SCAN ? wt_append_codes(words, entries, count) : words;
}

static GBytes *encode(const wt_retrieval_design *design, wt_input *input, wt_error *error) {
    GBytes *frames = wt_encode_harmony(input, error);
    return frames ? wt_add_chance(&design->cover, frames) : NULL;
}

typedef struct cover_query {
    wt_cover_track *track;
    float chance;
    wt_seed_query *seeds; /* these two are NULL if they are not needed */
    wt_coded_query *codes;
} cover_query;

static void release(void *prepared) {
    cover_query *query = prepared;
    wt_cover_track_free(query->track);
    wt_seed_query_free(query->seeds);
    wt_coded_query_free(query->codes);
    g_free(query);
}

static void *prepare(const wt_lookup *lookup, wt_query_traits *traits, wt_error *error) {
    const wt_cover_parameters *parameters = &lookup->design->cover;
    g_autoptr(GBytes) encoded = encode(lookup->index->design, lookup->input, error);
    if (!encoded)
        return NULL;
    wt_blob data = wt_blob_of(encoded);
    traits->length = (double)wt_harmony_frames(data) / WT_USUAL_HARMONY_FRAMES;
    cover_query *query = g_new(cover_query, 1);
    *query = (cover_query){.track = wt_cover_track_new(parameters, data, true),
                           .chance = wt_chance_of(data)};
    if (parameters->method == WT_COVER_SCAN)
        query->codes = wt_coded_query_new(parameters, data);
    bool seeded = query->codes ? wt_index_size(lookup->index) > (size_t)parameters->scanned
                               : parameters->method == WT_COVER_INDEX;
    if (!seeded || (query->seeds = wt_seed_query_new(lookup, data, error)))
        return query;
    release(query);
    return NULL;
}

static wt_cover_track *open_track(const wt_lookup *lookup, size_t number, wt_entry *entry,
                                  wt_error *error) {
    return wt_index_entry(lookup->index, number, true, entry, error) &&
                   (wt_harmony_frames(entry->data) >= WT_FEWEST_HARMONY_FRAMES ||
                    wt_index_damaged(lookup->index, error))
               ? wt_cover_track_new(&lookup->design->cover, entry->data, false)
               : NULL;
}

static double discount_for(const wt_lookup *lookup, const wt_entry *entry) {
    const cover_query *query = lookup->prepared;
    return pow(query->chance * wt_chance_of(entry->data), lookup->design->cover.discount);
}

static bool refine(const wt_lookup *lookup, const wt_candidate *candidate, wt_aligner *aligner,
                   wt_hit *hit, wt_error *error) {
    (void)aligner;
    const wt_cover_parameters *parameters = &lookup->design->cover;
    const cover_query *query = lookup->prepared;
    wt_entry entry;
    WT_AUTO(wt_cover_track) track = open_track(lookup, candidate->entry, &entry, error);
    if (!track)
        return false;
    if (!wt_compare_tracks(parameters, lookup->kernels, query->track, track, candidate->shift, hit))
        return wt_fail(error, "%s: out of memory while aligning it", entry.path);
    hit->score = hit->score / discount_for(lookup, &entry);
    hit->start += entry.clip_start;
    hit->end += entry.clip_start;
    return true;
}

static bool scan(const wt_lookup *lookup, const wt_segment *segment, wt_part part,
                 wt_shortlist *found, wt_error *error) {
    const cover_query *query = lookup->prepared;
    if (query->seeds)
        return wt_scan_seeds(lookup, query->seeds, segment, part, found, error);
    if (query->codes)
        return wt_scan_all_codes(lookup, query->codes, segment, part, found, error);
    for (size_t i = part.number; i < segment->header.entries; i += part.count) {
        wt_candidate candidate = {.entry = (uint32_t)(segment->first_entry + i), .shift = -1};
        wt_hit hit = {0};
        if (!refine(lookup, &candidate, NULL, &hit, error))
            return false;
        candidate.score = (float)hit.score;
        wt_shortlist_offer(found, candidate);
    }
    return true;
}

enum { EXTENDING, SCANNING, ALIGNING }; /* the rounds of sifting */

static void plan_sifts(const wt_lookup *lookup, size_t counts[WT_MOST_SIFTS]) {
    const wt_cover_parameters *parameters = &lookup->design->cover;
    const cover_query *query = lookup->prepared;
    size_t shares = (wt_index_size(lookup->index) + WT_SEGMENT_ENTRIES - 1) / WT_SEGMENT_ENTRIES;
    counts[EXTENDING] = query->seeds && !query->codes ? (size_t)parameters->extensions * shares : 0;
    counts[SCANNING] = query->seeds && query->codes ? (size_t)parameters->scanned : 0;
    counts[ALIGNING] = query->codes ? (size_t)parameters->candidates : 0;
}

static bool align_as_scanned(const wt_lookup *lookup, wt_candidate *candidates, size_t count,
                             wt_error *error) {
    const cover_query *query = lookup->prepared;
    g_auto(wt_local) local = {.kernels = lookup->kernels};
    for (wt_candidate *candidate = candidates; candidate < candidates + count; candidate++) {
        wt_entry entry;
        WT_AUTO(wt_cover_track) track = open_track(lookup, candidate->entry, &entry, error);
        if (!track)
            return false;
        double score = wt_compare_in_key(&lookup->design->cover, &local, query->track, track,
                                         MAX(candidate->shift, 0), candidate->part);
        if (score < 0)
            return wt_fail(error, "%s: out of memory while aligning it", entry.path);
        candidate->score = (float)(score / discount_for(lookup, &entry));
    }
    return true;
}

static bool sift(const wt_lookup *lookup, size_t round, wt_candidate *candidates, size_t count,
                 wt_error *error) {
    const cover_query *query = lookup->prepared;
    return round == EXTENDING  ? wt_extend_clusters(lookup, query->seeds, candidates, count, error)
           : round == SCANNING ? wt_scan_codes_of(lookup, query->codes, candidates, count, error)
                               : align_as_scanned(lookup, candidates, count, error);
}

const wt_retriever wt_cover_retriever = {
    .kind = "cover",
    .options = WT_COVER_OPTIONS,
    .named_designs = (const char *const[]){"default", "exhaustive", "paper", "paper-clusters",
                                           "paper-exhaustive", WT_VERSION_1_DESIGN, NULL},
    .built_in = (const char *const[]){"step", "seed_smoothing", "seed_centring", "seed_length",
                                      "seed_spacing", NULL},
    .untuned = (const char *const[]){"method",
                                     "features",
                                     "step",
                                     "tempos",
                                     "budget",
                                     "extensions",
                                     "clusters",
                                     "jump",
                                     "keys",
                                     "scanned",
                                     "scan_keys",
                                     "scan_tempos",
                                     "scan_tempo_ratio",
                                     "scan_key_weight",
                                     "scan_threshold",
                                     "scan_gap",
                                     "scan_discount",
                                     "candidates",
                                     WT_BACKGROUND_NAMES,
                                     NULL},
    .set_named_values = wt_set_cover_design,
    .encode = encode,
    .lacks = lacks,
    .arrange = arrange,
    .prepare = prepare,
    .release = release,
    .scan = scan,
    .plan_sifts = plan_sifts,
    .sift = sift,
    .refine = refine,
};
