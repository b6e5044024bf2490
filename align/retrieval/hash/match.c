/* Matching a score with recordings: DTW on hashes, then the aligner. See docs/matching.md. */
#include "align/retrieval/hash/scan.h"

#include <string.h>

#define FIELD(name) #name, offsetof(wt_retrieval_design, match.name)

static const wt_option OPTIONS[] = {
    {FIELD(keys), WT_INTEGER(0, 12), "most transpositions to try on a piece; 0 for none"},
    {FIELD(key_margin), WT_REAL(0, 1), "how much worse than the best their pitch classes may fit"},
    {FIELD(key_weight), WT_REAL(0, 1), "weight of that fit in the score"},
    {FIELD(soft), WT_FLAG, "weight each bit by the network's certainty"},
    {FIELD(penalty), WT_INTEGER(0, 16), "cost of a straight step, in bits"},
    {FIELD(skips), WT_FLAG, "a step may skip a code of the query, in place of staying"},
    {FIELD(discount), WT_REAL(0, 1.5), "weight of what a piece scores by chance"},
    {FIELD(gully), WT_REAL(0.3, 1), "share of a piece that must lie within the query"},
    {FIELD(aligner), WT_CHOICE("default", "gold", "beats"), "design that aligns the short list"},
    {FIELD(hash_weight), WT_REAL(0, 3), "weight of the hashes' score beside the aligner's"},
    WT_RETRIEVAL_OPTIONS,
    {0},
};

/* In their released designs, which the confidence of a match is calibrated for. */
static const wt_method *const ALIGNERS[] = {&wt_multiscale_method, &wt_paper_method,
                                            &wt_beat_method};

static void set_named_values(wt_retrieval_design *design, const char *name) {
    if (strcmp(name, "paper") == 0) {
        design->match = (wt_match_parameters){.penalty = 4, .gully = 0.9, .aligner = 2};
        design->shortlist = 16;
        design->calibration = (wt_calibration){0.22, 0.03};
        return;
    }
    design->match = (wt_match_parameters){.keys = 3,
                                          .soft = true,
                                          .skips = true,
                                          .penalty = 5,
                                          .key_margin = 0.15,
                                          .key_weight = 0.15,
                                          .discount = 1,
                                          .gully = 0.7,
                                          .hash_weight = 0.5};
    design->shortlist = 16;
    design->calibration = (wt_calibration){0.25, 0.025};
}

static void release(void *prepared) {
    wt_match_query *query = prepared;
    for (int key = 0; key < WT_OCTAVE; key++)
        g_free(query->tables[key]);
    wt_sequence_free(query->profiles);
    g_free(query);
}

static void *prepare(const wt_lookup *lookup, wt_query_traits *traits, wt_error *error) {
    wt_match_query *query = g_new0(wt_match_query, 1);
    query->aligner = wt_method_released_design(ALIGNERS[lookup->design->match.aligner]);
    traits->seconds = 0;
    if (wt_hash_query(lookup, query, error))
        return query;
    release(query);
    return NULL;
}

static bool refine(const wt_lookup *lookup, const wt_candidate *candidate, wt_aligner *aligner,
                   wt_hit *hit, wt_error *error) {
    const wt_match_query *query = lookup->prepared;
    wt_entry entry;
    if (!wt_index_entry(lookup->index, candidate->entry, false, &entry, error))
        return false;
    wt_error quiet = {0}; /* the file's warnings were given when it was indexed */
    WT_AUTO(wt_input) recording =
        wt_entry_open(lookup->index, &entry, lookup->workers->recording, &quiet);
    WT_AUTO(wt_alignment) alignment =
        recording ? wt_align(aligner, &query->aligner, lookup->input, recording, NULL, &quiet)
                  : NULL;
    if (!alignment) {
        wt_warn(error, "ranked by its hashes alone: %s", quiet.message);
        return true;
    }
    wt_time_point first = alignment->map->points[0],
                  last = alignment->map->points[alignment->map->count - 1];
    *hit = (wt_hit){.score =
                        1 - alignment->cost + lookup->design->match.hash_weight * candidate->score,
                    .refined = true,
                    .query_start = first.midi,
                    .query_end = last.midi,
                    .start = entry.clip_start + first.audio,
                    .end = entry.clip_start + last.audio,
                    .transposition = -alignment->transposition,
                    .tempo = (last.audio - first.audio) / fmax(last.midi - first.midi, 1e-3)};
    return true;
}

const wt_retriever wt_match_retriever = {
    .kind = "match",
    .options = OPTIONS,
    .named_designs = (const char *const[]){"default", "paper", WT_VERSION_1_DESIGN, NULL},
    .built_in = (const char *const[]){NULL},
    .untuned = (const char *const[]){"keys", "key_margin", "aligner", NULL},

    .set_named_values = set_named_values,
    .encode = wt_encode_pieces,
    .arrange = wt_arrange_pieces,
    .prepare = prepare,
    .release = release,
    .scan = wt_scan_pieces,
    .refine = refine,
};
