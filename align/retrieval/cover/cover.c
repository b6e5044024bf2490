/* Finding other versions of a song. See docs/covers.md. */
#include "align/retrieval/cover/background.h"
#include "align/retrieval/cover/blast.h"
#include "align/retrieval/cover/codes.h"

#include <string.h>

#define FIELD(name) #name, offsetof(wt_retrieval_design, cover.name)
#define STYLE(name) #name, offsetof(wt_retrieval_design, cover.style.name)
#define SEED_STYLE(name) "seed_" #name, offsetof(wt_retrieval_design, cover.seed_style.name)

static const wt_option OPTIONS[] = {
    {FIELD(method), WT_CHOICE("index", "exhaustive", "scan"),
     "find the short list by seeds and extensions, align every track, or scan codes"},
    {FIELD(features), WT_CHOICE("chroma", "letters"), "what is aligned and extended"},
    {FIELD(step), WT_INTEGER(1, 3), "stored frames, of 372 ms, in a frame"},
    {FIELD(tempos), WT_INTEGER(1, WT_MOST_TEMPOS), "tempos to try the query at"},
    {FIELD(tempo_ratio), WT_REAL(1.05, 1.4), "between one and the next"},
    {SEED_STYLE(smoothing), WT_REAL(1, 8), "stored frames behind a letter"},
    {SEED_STYLE(centring), WT_REAL(0, 1), "share of the passage's mean that it leaves out"},
    {FIELD(seed_length), WT_INTEGER(3, WT_LONGEST_WORD), "letters in a seed"},
    {FIELD(seed_spacing), WT_INTEGER(1, 4), "frames from one of them to the next"},
    {FIELD(doubt), WT_REAL(0, 0.5), "lead under which a letter's runner-up is tried too"},
    {FIELD(budget), WT_INTEGER(1, 100000), "hits for each track; the commonest seeds go first"},
    {FIELD(rarity), WT_REAL(0, 1), "exponent that weights rare seeds up"},
    {FIELD(band), WT_INTEGER(1, 24), "diagonals in half a cluster"},
    {FIELD(extensions), WT_INTEGER(0, WT_SEGMENT_ENTRIES),
     "tracks extended, for each 32,768 in the index"},
    {FIELD(clusters), WT_INTEGER(1, WT_MOST_CLUSTERS), "clusters of each"},

    {FIELD(extension_threshold), WT_REAL(0.1, 0.7), "similarity at which an extension gains"},
    {FIELD(extension_ceiling), WT_REAL(0.4, 3), "most that it gains or loses in a frame"},
    {FIELD(x_drop), WT_REAL(1, 12), "loss at which it stops"},
    {FIELD(seed_weight), WT_LOG_REAL(0.003, 1), "of a cluster beside its extension"},
    {FIELD(seed_discount), WT_REAL(0, 1.5), "exponent of what the track scores by chance"},
    {FIELD(scanned), WT_INTEGER(1, 1e9),
     "most tracks to scan; in a larger index, seeds choose them"},
    {FIELD(scan_keys), WT_INTEGER(1, 12), "the likeliest keys to scan each in"},
    {FIELD(scan_tempos), WT_INTEGER(1, WT_MOST_TEMPOS), "tempos to scan it at"},
    {FIELD(scan_tempo_ratio), WT_REAL(1.02, 1.4), "between one and the next"},
    {FIELD(scan_key_weight), WT_REAL(0, 1), "share of its score that a key loses for not fitting"},
    {FIELD(scan_threshold), WT_REAL(0, 0.6), "similarity at which a scan gains"},
    {FIELD(scan_gap), WT_REAL(0, 2), "its cost of skipping a frame"},
    {FIELD(scan_discount), WT_REAL(0, 2), "exponent of what the track scores by chance"},
    {FIELD(candidates), WT_INTEGER(0, 100000), "tracks aligned in the key and tempo that it found"},
    {STYLE(power), WT_REAL(0.2, 1.2), "exponent of the chroma's power"},
    {STYLE(smoothing), WT_REAL(1, 5), "stored frames behind a vector"},
    {STYLE(centring), WT_REAL(0, 1), "share of the passage's mean that it leaves out"},
    {STYLE(memory), WT_LOG_REAL(16, 600), "stored frames in that passage"},
    {STYLE(sharpening), WT_REAL(0, 0.8), "share of its neighbours that a pitch class loses"},
    {STYLE(quiet), WT_LOG_REAL(0.05, 2), "length under which a vector stays short"},
    {FIELD(context), WT_INTEGER(1, 12), "frames that are compared together"},
    {FIELD(threshold), WT_REAL(0.3, 1.6), "standard deviations at which they gain"},
    {FIELD(ceiling), WT_REAL(0.4, 2.5), "most that they gain or lose"},
    {FIELD(gap), WT_REAL(0, 2), "cost of skipping a frame"},
    {FIELD(jump), WT_REAL(0, 100), "cost of a local transposition; 0 for none"},
    {FIELD(keys), WT_INTEGER(1, 12), "without those, the likeliest keys to try"},
    {FIELD(discount), WT_REAL(0, 1.2), "exponent of what the tracks score by chance"},
    {FIELD(length_power), WT_REAL(0, 0.7), "exponent of the lengths that divide the score"},
    WT_RETRIEVAL_OPTIONS,
    {0},
};

/* The winner of reports/published/cover-folds/index-0. */
static void set_version_1(wt_retrieval_design *design) {
    design->cover = (wt_cover_parameters){.step = 2,
                                          .tempos = 3,
                                          .tempo_ratio = 1.29,
                                          .seed_style = {0.5, 4.771, 0.4937, 60, 0, 0.1},
                                          .seed_length = 6,
                                          .seed_spacing = 2,
                                          .doubt = 0.06955,
                                          .budget = 100,
                                          .rarity = 0.3819,
                                          .band = 4,
                                          .extensions = 64,
                                          .clusters = 12,
                                          .extension_threshold = 0.2623,
                                          .extension_ceiling = 0.6627,
                                          .x_drop = 4.849,
                                          .seed_weight = 0.04697,
                                          .seed_discount = 0.9375,
                                          .scanned = 100000,
                                          .scan_keys = 3,
                                          .scan_tempos = 3,
                                          .scan_tempo_ratio = 1.2,
                                          .scan_key_weight = 0.15,
                                          .scan_threshold = 0.2,
                                          .scan_gap = 0.85,
                                          .scan_discount = 0.45,
                                          .candidates = 1000,
                                          .style = {0.34, 2.1, 0.89, 47, 0.24, 0.49},
                                          .context = 6,
                                          .threshold = 0.81,
                                          .ceiling = 1.45,
                                          .gap = 0.38,
                                          .keys = 4,
                                          .discount = 0.63,
                                          .length_power = 0.36};
    design->shortlist = 100;
    design->calibration = (wt_calibration){44, 3};
    design->background = (wt_background_model){0};
}

/* Martin et al. (2012): frames of 743 ms that overlap by half, and words of 7 letters. */
static void set_paper(wt_retrieval_design *design) {
    wt_cover_parameters *paper = &design->cover;
    paper->features = WT_COVER_LETTERS;
    paper->step = paper->tempos = paper->seed_spacing = 1;
    paper->style = paper->seed_style = (wt_harmony_style){0.5, 2, 0, 60, 0, 0.1};
    paper->seed_length = 7;
    paper->seed_discount = paper->doubt = paper->rarity = paper->discount = paper->length_power = 0;
    paper->budget = 100000;
    paper->band = 8;
    paper->extensions = WT_SEGMENT_ENTRIES;
    paper->extension_threshold = 0.5;
    paper->extension_ceiling = 1;
    paper->seed_weight = 0.003;
    paper->gap = 1;
    paper->x_drop = 6;
    paper->jump = 10;
    design->shortlist = 0;
    design->calibration = (wt_calibration){70, 10};
}

static void set_named_values(wt_retrieval_design *design, const char *name) {
    set_version_1(design);
    if (strcmp(name, "default") == 0) {
        design->cover.method = WT_COVER_SCAN;
        design->shortlist = 40;
        design->calibration = (wt_calibration){72, 4.5};
        design->background = (wt_background_model){46, 3.8, -3, 1.1};
    }
    if (g_str_has_prefix(name, "paper"))
        set_paper(design);
    if (strcmp(name, "paper-clusters") == 0)
        design->cover.extensions = 0;
    if (g_str_has_suffix(name, "exhaustive")) {
        design->cover.method = WT_COVER_EXHAUSTIVE;
        design->shortlist = 10;
    }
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
    .options = OPTIONS,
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
    .set_named_values = set_named_values,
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
