/* Finding other versions of a song. See docs/covers.md. */
#include "align/features/input_analysis.h"
#include "align/retrieval/cover/blast.h"
#include "align/retrieval/cover/codes.h"
#include "align/retrieval/cover/harmony.h"
#include "align/retrieval/retriever.h"

/* Noise and speech have a tonality of up to 0.03, or more by chance in a few frames; the tracks of
 * covers80 have from 0.04. An untrained singer can have none either, so a clear result still
 * counts: the odds fall 150 times. */
static double doubt_of(double tonality, size_t frames) {
    const double LEAST_TONALITY = 0.035, BY_CHANCE = 0.3, DOUBT = 5;
    return tonality < fmax(LEAST_TONALITY, BY_CHANCE / sqrt((double)frames)) ? DOUBT : 0;
}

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
    GBytes *frames = wt_encode_harmony(input, &(double){0}, error);
    return frames ? wt_add_chance(&design->cover, frames) : NULL;
}

typedef struct cover_query {
    wt_cover_track *tracks[1 + WT_DECOYS]; /* itself, and then its decoys */
    float chance;
    wt_seed_query *seeds; /* these two are NULL if they are not needed */
    wt_coded_query *codes;
} cover_query;

static void release(void *prepared) {
    cover_query *query = prepared;
    for (size_t i = 0; i <= WT_DECOYS; i++)
        wt_cover_track_free(query->tracks[i]);
    wt_seed_query_free(query->seeds);
    wt_coded_query_free(query->codes);
    g_free(query);
}

static void *prepare(const wt_lookup *lookup, wt_query_traits *traits, wt_error *error) {
    const wt_cover_parameters *parameters = &lookup->design->cover;
    double tonality = 0;
    GBytes *harmony = wt_encode_harmony(lookup->input, &tonality, error);
    if (!harmony)
        return NULL;
    g_autoptr(GBytes) encoded = wt_add_chance(&lookup->index->design->cover, harmony);
    wt_blob data = wt_blob_of(encoded);
    traits->doubt = doubt_of(tonality, wt_harmony_frames(data));
    traits->duration = wt_input_duration(lookup->input, WT_PITCH_CLASSES, error);
    cover_query *query = g_new(cover_query, 1);
    *query = (cover_query){.chance = wt_chance_of(data)};
    for (unsigned decoy = 0; decoy <= WT_DECOYS; decoy++) {
        g_autoptr(GBytes) frames = wt_harmony_decoy(data, decoy);
        query->tracks[decoy] = wt_cover_track_new(parameters, wt_blob_of(frames), WT_COVER_QUERY);
    }
    if (parameters->method == WT_COVER_SCAN)
        query->codes = wt_coded_query_new(parameters, data);
    bool seeded = query->codes ? wt_index_size(lookup->index) > (size_t)parameters->scanned
                               : parameters->method == WT_COVER_INDEX;
    if (!seeded || (query->seeds = wt_seed_query_new(lookup, data, error)))
        return query;
    release(query);
    return NULL;
}

/* An entry, ready to be compared. */
typedef struct opened_track {
    wt_entry entry;
    wt_cover_track *track;
    double discount; /* for what it and the query score by chance */
} opened_track;

static void opened_track_clear(opened_track *opened) {
    wt_cover_track_free(opened->track);
}
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(opened_track, opened_track_clear)

static bool open_track(const wt_lookup *lookup, size_t number, wt_cover_role role,
                       opened_track *opened, wt_error *error) {
    const wt_cover_parameters *parameters = &lookup->design->cover;
    const cover_query *query = lookup->prepared;
    if (!wt_index_entry(lookup->index, number, true, &opened->entry, error))
        return false;
    if (wt_harmony_frames(opened->entry.data) < WT_FEWEST_HARMONY_FRAMES)
        return wt_index_damaged(lookup->index, error);
    opened->track = wt_cover_track_new(parameters, opened->entry.data, role);
    opened->discount = pow(query->chance * wt_chance_of(opened->entry.data), parameters->discount);
    return true;
}

static wt_cover_pair pair_with(const wt_lookup *lookup, size_t decoy, const opened_track *opened,
                               wt_local *local) {
    const cover_query *query = lookup->prepared;
    return (wt_cover_pair){&lookup->design->cover, query->tracks[decoy], opened->track, local};
}

static bool out_of_memory(const opened_track *opened, wt_error *error) {
    return wt_fail(error, "%s: out of memory while aligning it", opened->entry.path);
}

/* Where a passage stands out, its lead adds to the score, and it gives the key. In an index of more
 * than `candidates`, the scan would have lost a track in an unlikely key, so none is sought. */
static wt_cover_fit compare(const wt_lookup *lookup, wt_cover_pair pair, int hint) {
    bool thorough = pair.parameters->method == WT_COVER_SCAN &&
                    wt_index_size(lookup->index) <= (size_t)pair.parameters->candidates;
    wt_cover_fit passage = thorough ? wt_find_passage(pair) : (wt_cover_fit){0};
    wt_cover_fit fit = wt_compare_tracks(pair, passage.score > 0 ? passage.key : hint);
    if (passage.score == 0 || fit.score < 0)
        return fit;
    return (wt_cover_fit){fit.score + passage.score, passage.key,
                          fit.key == passage.key ? fit.tempo : passage.tempo};
}

static bool refine(const wt_lookup *lookup, const wt_candidate *candidate, wt_aligner *aligner,
                   wt_hit *hit, wt_error *error) {
    (void)aligner;
    g_auto(opened_track) opened = {0};
    if (!open_track(lookup, candidate->entry, WT_COVER_ENTRY, &opened, error))
        return false;
    g_auto(wt_local) local = {.kernels = lookup->kernels};
    wt_cover_pair pair = pair_with(lookup, 0, &opened, &local);
    wt_cover_fit fit = compare(lookup, pair, candidate->shift);
    if (fit.score < 0 || !wt_describe_fit(pair, fit, hit))
        return out_of_memory(&opened, error);
    hit->score = fit.score / opened.discount;
    hit->start += opened.entry.clip_start;
    hit->end += opened.entry.clip_start;
    hit->refined = true;
    return true;
}

/* No passage is sought, as unrelated music has none that stands out. */
static bool score_decoys(const wt_lookup *lookup, const wt_candidate *candidate,
                         double scores[WT_DECOYS], wt_error *error) {
    g_auto(opened_track) opened = {0};
    if (!open_track(lookup, candidate->entry, WT_COVER_ENTRY, &opened, error))
        return false;
    g_auto(wt_local) local = {.kernels = lookup->kernels};
    for (size_t i = 0; i < WT_DECOYS; i++) {
        scores[i] = wt_compare_tracks(pair_with(lookup, i + 1, &opened, &local), -1).score /
                    opened.discount;
        if (scores[i] < 0)
            return out_of_memory(&opened, error);
    }
    return true;
}

/* Short tracks' sums are scaled up, and chance with them. On piano and pop, the best wrong score's
 * lead over the next grows about as the root of that scale. */
static double scatter(const wt_lookup *lookup, wt_blob entry) {
    const cover_query *query = lookup->prepared;
    double discount =
        query->tracks[0]->length_discount * wt_length_discount(&lookup->design->cover, entry);
    return 1 / sqrt(fmin(discount, 1));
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

/* The rounds of sifting. What seeds have found is extended or, with codes, scanned. */
enum { AFTER_SEEDS, RESCANNING, ALIGNING };

static void plan_sifts(const wt_lookup *lookup, size_t counts[WT_MOST_SIFTS]) {
    const wt_cover_parameters *parameters = &lookup->design->cover;
    const cover_query *query = lookup->prepared;
    size_t entries = wt_index_size(lookup->index);
    if (!query->codes) {
        size_t shares = (entries + WT_SEGMENT_ENTRIES - 1) / WT_SEGMENT_ENTRIES;
        counts[AFTER_SEEDS] = query->seeds ? (size_t)parameters->extensions * shares : 0;
        return;
    }
    size_t scanned = MIN(entries, (size_t)parameters->scanned),
           least = (size_t)MAX(2 * parameters->candidates, lookup->design->shortlist);
    counts[AFTER_SEEDS] = query->seeds ? scanned : 0;
    counts[RESCANNING] =
        CLAMP((size_t)(parameters->rescanned * (double)scanned), MIN(least, scanned), scanned);
    counts[ALIGNING] = (size_t)parameters->candidates;
}

static bool align_as_scanned(const wt_lookup *lookup, wt_candidate *candidates, size_t count,
                             wt_error *error) {
    g_auto(wt_local) local = {.kernels = lookup->kernels};
    for (wt_candidate *candidate = candidates; candidate < candidates + count; candidate++) {
        g_auto(opened_track) opened = {0};
        if (!open_track(lookup, candidate->entry, WT_COVER_CANDIDATE, &opened, error))
            return false;
        wt_cover_fit fit = wt_compare_in_key(pair_with(lookup, 0, &opened, &local),
                                             MAX(candidate->shift, 0), candidate->part);
        if (fit.score < 0)
            return out_of_memory(&opened, error);
        candidate->score = (float)(fit.score / opened.discount);
    }
    return true;
}

static bool sift(const wt_lookup *lookup, size_t round, wt_candidate *candidates, size_t count,
                 wt_error *error) {
    const cover_query *query = lookup->prepared;
    if (round == ALIGNING)
        return align_as_scanned(lookup, candidates, count, error);
    if (!query->codes)
        return wt_extend_clusters(lookup, query->seeds, candidates, count, error);
    return wt_scan_codes_of(lookup, query->codes,
                            round == RESCANNING ? WT_OTHER_TEMPOS : WT_MIDDLE_TEMPO, candidates,
                            count, error);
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
                                     "rescanned",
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
    .score_decoys = score_decoys,
    .scatter = scatter,
};
