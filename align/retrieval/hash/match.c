/* Matching a score with recordings: DTW on hashes, then alignment. See docs/matching.md. */
#include "align/retrieval/hash/scan.h"
#include "align/retrieval/hash/steady.h"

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
    {FIELD(thorough_entries), WT_INTEGER(0, 1e9),
     "size of index beyond which key_margin narrows; 0 for never"},
    {FIELD(aligner), WT_CHOICE("default", "gold", "beats", "stored"),
     "design that aligns the short list's files, or the spectrograms in the index"},
    {FIELD(hash_weight), WT_REAL(0, 3), "weight of the hashes' score beside the aligner's"},
    {FIELD(candidates), WT_INTEGER(0, 100000),
     "entries whose best piece is aligned; like the next six, for stored"},
    {FIELD(memory), WT_LOG_REAL(1, 30), "seconds whose mean a frame loses"},
    {FIELD(onset_weight), WT_REAL(0, 1), "share of onsets in the features"},
    {FIELD(octave_weight), WT_REAL(0, 1), "share of its pitch class that a bin gains"},
    {FIELD(threshold), WT_REAL(0, 0.3), "similarity at which a path gains"},
    {FIELD(bend_cost), WT_REAL(0, 3), "cost of a step off the steady tempo"},
    {FIELD(length_power), WT_REAL(0.3, 1), "exponent of the length that divides the path's sum"},
    WT_RETRIEVAL_OPTIONS,
    {0},
};

/* In their released designs, which the confidence of a match is calibrated for. */
static const wt_method *const ALIGNERS[] = {&wt_multiscale_method, &wt_paper_method,
                                            &wt_beat_method};

/* Steps of 10% on either side of the query's tempo. */
enum { SIFTED_TEMPOS = 3, REFINED_TEMPOS = 7 };
enum { HASH_UNIT = 1 << 20 }; /* in which a sifted candidate keeps its hashes' score, as `place` */
enum { PIECE_FRAMES = 96 };   /* stored frames around a piece, which has 80 */

static void set_named_values(wt_retrieval_design *design, const char *name) {
    wt_match_parameters *match = &design->match;
    *match = (wt_match_parameters){.keys = 3,
                                   .soft = true,
                                   .skips = true,
                                   .penalty = 5,
                                   .key_margin = 0.15,
                                   .key_weight = 0.15,
                                   .discount = 1,
                                   .gully = 0.7,
                                   .hash_weight = 0.5,
                                   .candidates = 400,
                                   .memory = 12,
                                   .onset_weight = 0.5,
                                   .octave_weight = 0.12,
                                   .threshold = 0.02,
                                   .bend_cost = 0.6,
                                   .length_power = 0.7};
    design->shortlist = 16;
    design->calibration = (wt_calibration){0.25, 0.025};
    design->background = (wt_background_model){0};
    if (strcmp(name, "paper") == 0) { /* Raffel and Ellis (2015) */
        match->keys = 0;
        match->soft = match->skips = false;
        match->key_margin = match->key_weight = match->discount = match->hash_weight = 0;
        match->penalty = 4;
        match->gully = 0.9;
        match->aligner = WT_MATCH_BEATS;
        design->calibration = (wt_calibration){0.22, 0.03};
    } else if (strcmp(name, "default") == 0) {
        match->aligner = WT_MATCH_STORED;
        match->keys = 4;
        match->key_margin = 0.2;
        match->thorough_entries = 100000;
        match->hash_weight = 0.25;
        design->shortlist = 20;
        design->calibration = (wt_calibration){0.22, 0.0113};
        design->background = (wt_background_model){0.166, 0.00599, 1, 0.27};
    }
}

static const char *lacks(const wt_retrieval_design *stored, const wt_retrieval_design *wanted) {
    return wt_stores_spectrograms(wanted) && !wt_stores_spectrograms(stored)
               ? "spectrograms (aligner=stored)"
               : NULL;
}

typedef struct match_query {
    wt_hashed_query *hashes;
    wt_sequence *features, *peaks; /* NULL if files are aligned */
} match_query;

static void release(void *prepared) {
    match_query *query = prepared;
    wt_hashed_query_free(query->hashes);
    wt_sequence_free(query->features);
    wt_sequence_free(query->peaks);
    g_free(query);
}

/* A score of one or two pitch classes, or of drums alone, fits any recording with a drone. */
static bool has_no_tune(const wt_midi *score) {
    size_t count = 0;
    const wt_note *notes = wt_midi_notes(score, &count);
    unsigned classes = 0;
    for (size_t i = 0; i < count; i++)
        classes |= notes[i].drum ? 0 : 1U << notes[i].pitch % WT_OCTAVE;
    return __builtin_popcount(classes) < 3;
}

static void *prepare(const wt_lookup *lookup, wt_query_traits *traits, wt_error *error) {
    const wt_retrieval_design *design = lookup->design;
    int modality = wt_input_midi(lookup->input) ? WT_SCORE_MODALITY : WT_RECORDING_MODALITY;
    WT_AUTO(wt_sequence) spectra = wt_hash_spectra(design->model, lookup->input, modality, error);
    bool uneven = spectra && wt_stores_spectrograms(design) && !wt_has_even_frames(design->model);
    WT_AUTO(wt_sequence) even = uneven ? wt_even_spectra(lookup->input, modality, error) : NULL;
    if (!spectra || (uneven && !even))
        return NULL;
    if (modality == WT_SCORE_MODALITY && has_no_tune(wt_input_midi(lookup->input)))
        traits->doubt = INFINITY;
    traits->without_decoys = !wt_stores_spectrograms(design);
    match_query *query = g_new0(match_query, 1);
    query->hashes = wt_hashed_query_new(lookup, spectra, modality);
    if (wt_stores_spectrograms(design)) {
        query->features = wt_query_features(&design->match, even ? even : spectra);
        query->peaks = wt_query_peaks(even ? even : spectra);
    }
    return query;
}

static bool scan(const wt_lookup *lookup, const wt_segment *segment, wt_part part,
                 wt_shortlist *found, wt_error *error) {
    const match_query *query = lookup->prepared;
    return wt_scan_pieces(lookup, query->hashes, segment, part, found, error);
}

/* Aligns the frames around the candidate's piece or, if `whole`, as many as can be. */
static bool align_stored(const wt_lookup *lookup, const wt_candidate *candidate, double hash_score,
                         bool whole, unsigned decoy, wt_hit *hit, wt_error *error) {
    const match_query *query = lookup->prepared;
    wt_entry entry;
    if (!wt_index_entry(lookup->index, candidate->entry, true, &entry, error))
        return false;
    wt_match_entry stored = wt_match_entry_of(lookup->index->design, entry.data);
    if (stored.frame_count == 0 || (size_t)candidate->part >= stored.piece_count)
        return wt_index_damaged(lookup->index, error);
    size_t count =
        MIN(stored.frame_count, whole ? wt_steady_capacity(query->features) : PIECE_FRAMES);
    size_t middle =
               (2 * (size_t)candidate->part + 1) * stored.frame_count / (2 * stored.piece_count),
           first = MIN(middle - MIN(middle, count / 2), stored.frame_count - count);
    if (!wt_align_steadily(
            &(wt_steady_job){&lookup->design->match, lookup->kernels, query->features, query->peaks,
                             stored.frames + first, count, candidate->shift,
                             whole ? REFINED_TEMPOS : SIFTED_TEMPOS, whole && !decoy, decoy},
            hit))
        return wt_fail(error, "%s: out of memory while aligning it", entry.path);
    hit->score += lookup->design->match.hash_weight * hash_score;
    hit->start += entry.clip_start + (double)first * WT_SPECTROGRAM_PERIOD;
    hit->end += entry.clip_start + (double)first * WT_SPECTROGRAM_PERIOD;
    hit->transposition = -candidate->shift;
    hit->refined = true;
    return true;
}

static void plan_sifts(const wt_lookup *lookup, size_t counts[WT_MOST_SIFTS]) {
    const wt_retrieval_design *design = lookup->design;
    if (wt_stores_spectrograms(design) && design->shortlist > 0)
        counts[0] = (size_t)MAX(design->match.candidates, design->shortlist);
}

static bool sift(const wt_lookup *lookup, size_t round, wt_candidate *candidates, size_t count,
                 wt_error *error) {
    (void)round;
    for (wt_candidate *candidate = candidates; candidate < candidates + count; candidate++) {
        wt_hit hit = {0};
        if (!align_stored(lookup, candidate, candidate->score, false, 0, &hit, error))
            return false;
        candidate->place = (int32_t)(HASH_UNIT * candidate->score);
        candidate->score = (float)hit.score;
    }
    return true;
}

static bool align_file(const wt_lookup *lookup, const wt_candidate *candidate, wt_aligner *aligner,
                       wt_hit *hit, wt_error *error) {
    wt_design design = wt_method_released_design(ALIGNERS[lookup->design->match.aligner]);
    wt_entry entry;
    if (!wt_index_entry(lookup->index, candidate->entry, false, &entry, error))
        return false;
    wt_error quiet = {0}; /* the file's warnings were given when it was indexed */
    WT_AUTO(wt_input) recording =
        wt_entry_open(lookup->index, &entry, lookup->workers->recording, &quiet);
    WT_AUTO(wt_alignment) alignment =
        recording ? wt_align(aligner, &design, lookup->input, recording, NULL, &quiet) : NULL;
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

static bool refine(const wt_lookup *lookup, const wt_candidate *candidate, wt_aligner *aligner,
                   wt_hit *hit, wt_error *error) {
    return wt_stores_spectrograms(lookup->design)
               ? align_stored(lookup, candidate, (double)candidate->place / HASH_UNIT, true, 0, hit,
                              error)
               : align_file(lookup, candidate, aligner, hit, error);
}

static bool score_decoys(const wt_lookup *lookup, const wt_candidate *candidate,
                         double scores[WT_DECOYS], wt_error *error) {
    for (unsigned i = 0; i < WT_DECOYS; i++) {
        wt_hit hit = {0};
        if (!align_stored(lookup, candidate, 0, true, i + 1, &hit, error))
            return false;
        scores[i] = hit.score;
    }
    return true;
}

const wt_retriever wt_match_retriever = {
    .kind = "match",
    .options = OPTIONS,
    .named_designs = (const char *const[]){"default", "paper", WT_VERSION_1_DESIGN, NULL},
    .built_in = (const char *const[]){NULL},
    .untuned =
        (const char *const[]){"keys", "key_margin", "aligner", "thorough_entries", "candidates",
                              "memory", "onset_weight", "octave_weight", "threshold", "bend_cost",
                              "length_power", WT_BACKGROUND_NAMES, NULL},
    .set_named_values = set_named_values,
    .lacks = lacks,
    .encode = wt_encode_pieces,
    .arrange = wt_arrange_pieces,
    .prepare = prepare,
    .release = release,
    .scan = scan,
    .plan_sifts = plan_sifts,
    .sift = sift,
    .refine = refine,
    .score_decoys = score_decoys,
};
