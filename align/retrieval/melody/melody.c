/* Finding a song from a hum. */
#include "align/retrieval/melody/matchers.h"

#include <string.h>

#define FIELD(name) #name, offsetof(wt_retrieval_design, melody.name)

static const double LEAST_TUNE_SECONDS = 0.5;
enum { DECOY_PLACES = 6 };   /* of an entry, which get the fine pass */
enum { FEWEST_CHANGES = 3 }; /* of pitch; any song has a passage with fewer */

static const wt_option OPTIONS[] = {
    {FIELD(method), WT_CHOICE("cascade", "exhaustive", "notes"), "only the first uses the rest"},
    {FIELD(scan_period), WT_REAL(0.1, 0.3), "seconds in a frame of the scan"},
    {FIELD(scan_limit), WT_REAL(1, 4), "semitones beyond which it counts errors as equal"},
    {FIELD(scan_penalty), WT_REAL(0, 2), "its cost of a change of pace"},
    {FIELD(period), WT_REAL(0.04, 0.12), "seconds in a frame of the fine pass"},
    {FIELD(limit), WT_REAL(0.8, 4), "semitones beyond which it counts errors as equal"},
    {FIELD(tolerance), WT_REAL(0, 0.5), "semitones that it forgives"},
    {FIELD(penalty), WT_REAL(0, 3), "its cost of a change of pace"},
    {FIELD(drift), WT_REAL(0, 3), "how fast the key follows the singer, per second"},
    {FIELD(octave_cost), WT_REAL(0, 3), "cost of a frame in another octave"},
    {FIELD(rest_weight), WT_REAL(0, 1), "weight of a frame with no pitch"},
    {FIELD(attack_weight), WT_REAL(0, 3), "cost of a sung attack where no note starts"},
    {FIELD(repeat_weight), WT_REAL(0, 2), "cost of a note that starts with no sung attack"},
    {FIELD(tempo_weight), WT_REAL(0, 0.6), "cost of the squared logarithm of the tempo ratio"},
    WT_RETRIEVAL_OPTIONS,
    {0},
};

static void set_named_values(wt_retrieval_design *design, const char *name) {
    /* From a search on the first half of MIR-QBSH's singers. */
    design->melody = (wt_melody_parameters){.scan_period = 0.16,
                                            .scan_limit = 3.572,
                                            .scan_penalty = 0.5607,
                                            .period = 0.0501,
                                            .limit = 2.538,
                                            .penalty = 1.134,
                                            .drift = 2.468,
                                            .octave_cost = 0.1885,
                                            .attack_weight = 3,
                                            .repeat_weight = 1.162,
                                            .tempo_weight = 0.2361};
    design->shortlist = 2000;
    design->calibration = (wt_calibration){-0.57, 0.045};
    design->background = (wt_background_model){0};
    if (strcmp(name, "default") == 0) {
        design->calibration = (wt_calibration){-0.585, 0.0399};
        design->background = (wt_background_model){-0.753, 0.00723, 0.7, 0.33};
    } else if (strcmp(name, "paper") == 0 || strcmp(name, "notes") == 0) {
        bool notes = strcmp(name, "notes") == 0;
        design->melody.method = notes ? WT_MELODY_NOTES : WT_MELODY_EXHAUSTIVE;
        design->shortlist = 10;
        design->calibration = notes ? (wt_calibration){-1.2, 0.1} : (wt_calibration){-0.5, 0.05};
    }
}

static GBytes *encode(const wt_retrieval_design *design, wt_input *input, wt_error *error) {
    (void)design;
    const wt_midi *midi = wt_input_midi(input);
    g_autoptr(GBytes) steps = midi ? wt_encode_contours(midi) : NULL;
    if (steps && g_bytes_get_size(steps) > 0)
        return g_steal_pointer(&steps);
    wt_fail(error, "%s: %s", wt_input_path(input),
            midi ? "has no tune: only drums, or fewer than three notes together"
                 : "not a MIDI file, which an index of melodies needs");
    return NULL;
}

/* Takes ownership of the hum. */
static void prepare_hum(const wt_melody_parameters *parameters, wt_hum *hum,
                        wt_melody_query *query) {
    query->hum = hum;
    query->scan_frames = wt_hum_sample(hum, parameters->scan_period);
    query->rough_frames = wt_hum_sample(hum, parameters->scan_period);
    query->fine_frames = wt_hum_sample(hum, parameters->period);
    query->notes = wt_transcribe_hum(hum);
    if (parameters->method == WT_MELODY_EXHAUSTIVE)
        query->exhaustive_tables = wt_tabulate_hum(hum);
    g_array_set_size(query->scan_frames, MIN(query->scan_frames->len, WT_MOST_TUNE_ROWS));
    for (int key = 0; key < WT_QUARTER_TONES; key++)
        wt_fill_tune_tables(parameters, query->scan_frames, key, query->tables[key]);
}

static void *prepare(const wt_lookup *lookup, wt_query_traits *traits, wt_error *error) {
    WT_AUTO(wt_hum) hum = wt_hum_new(lookup->input, error);
    if (!hum)
        return NULL;
    wt_melody_query *queries = g_new0(wt_melody_query, 1 + WT_DECOYS);
    for (unsigned decoy = 0; decoy <= WT_DECOYS; decoy++)
        prepare_hum(&lookup->design->melody, wt_hum_decoy(hum, decoy), &queries[decoy]);
    if (wt_hum_tune_seconds(hum) < LEAST_TUNE_SECONDS || wt_hum_changes(hum) < FEWEST_CHANGES)
        traits->doubt = INFINITY;
    return queries;
}

static void release(void *prepared) {
    wt_melody_query *queries = prepared;
    for (wt_melody_query *query = queries; query <= queries + WT_DECOYS; query++) {
        wt_hum_free(query->hum);
        g_array_unref(query->scan_frames);
        g_array_unref(query->rough_frames);
        g_array_unref(query->fine_frames);
        g_array_unref(query->notes);
        g_clear_pointer(&query->exhaustive_tables, g_array_unref);
    }
    g_free(queries);
}

static void match_as_in_paper(const wt_lookup *lookup, const wt_contour *contour, wt_hit *hit) {
    (lookup->design->melody.method == WT_MELODY_NOTES ? wt_match_notes : wt_match_exhaustively)(
        lookup->prepared, contour, hit);
}

static bool scan(const wt_lookup *lookup, const wt_segment *segment, wt_part part,
                 wt_shortlist *found, wt_error *error) {
    if (lookup->design->melody.method == WT_MELODY_CASCADE)
        return wt_scan_tunes(lookup, segment, part, found, error);
    for (size_t i = part.number; i < segment->header.entries; i += part.count) {
        wt_candidate best = {.score = -WT_OCTAVE, .entry = (uint32_t)(segment->first_entry + i)};
        wt_hit hit = {.score = best.score};
        wt_entry entry;
        if (!wt_index_entry(lookup->index, best.entry, true, &entry, error))
            return false;
        for (wt_contour contour = wt_contour_at(entry.data, 0); contour.count;
             contour = wt_contour_after(entry.data, &contour)) {
            match_as_in_paper(lookup, &contour, &hit);
            best.part = (float)hit.score > best.score ? (int32_t)contour.first : best.part;
            best.score = (float)hit.score;
        }
        wt_shortlist_offer(found, best);
    }
    return true;
}

static bool refine(const wt_lookup *lookup, const wt_candidate *candidate, wt_aligner *aligner,
                   wt_hit *hit, wt_error *error) {
    (void)aligner;
    const wt_melody_query *query = lookup->prepared;
    wt_entry entry;
    if (!wt_index_entry(lookup->index, candidate->entry, true, &entry, error))
        return false;
    wt_contour contour = wt_contour_at(entry.data, (uint32_t)candidate->part);
    if (contour.count == 0)
        return wt_index_damaged(lookup->index, error);
    *hit = (wt_hit){.score = -WT_OCTAVE,
                    .refined = true,
                    .query_start = query->hum->start,
                    .query_end = query->hum->start + query->hum->duration,
                    .channel = wt_step_channel(contour.steps[0]) + 1};
    if (lookup->design->melody.method == WT_MELODY_CASCADE)
        wt_refine_tune(&lookup->design->melody, query, &contour, candidate, hit);
    else
        match_as_in_paper(lookup, &contour, hit);
    return true;
}

/* The cascade in small: a scan of one entry, and a closer look at its best places. */
static bool search_entry(const wt_lookup *lookup, const wt_segment *entry, double *score,
                         wt_error *error) {
    g_auto(wt_shortlist) found = wt_shortlist_make(lookup->index, DECOY_PLACES);
    if (!scan(lookup, entry, (wt_part){0, 1}, &found, error))
        return false;
    wt_shortlist_trim(&found);
    *score = -WT_OCTAVE;
    for (guint i = 0; i < found.candidates->len; i++) {
        wt_hit hit = {0};
        if (!refine(lookup, wt_shortlist_at(&found, i), NULL, &hit, error))
            return false;
        *score = fmax(*score, hit.score);
    }
    return true;
}

static bool score_decoys(const wt_lookup *lookup, const wt_candidate *candidate,
                         double scores[WT_DECOYS], wt_error *error) {
    wt_entry entry;
    if (!wt_index_entry(lookup->index, candidate->entry, true, &entry, error))
        return false;
    g_autoptr(GBytes) layout = wt_arrange_tunes(lookup->design, &entry.data, 1);
    wt_segment alone = wt_segment_for_entry(lookup->index, candidate->entry, wt_blob_of(layout));
    for (size_t i = 0; i < WT_DECOYS; i++) {
        wt_lookup of_decoy = *lookup;
        of_decoy.prepared = (wt_melody_query *)lookup->prepared + i + 1;
        if (!search_entry(&of_decoy, &alone, &scores[i], error))
            return false;
    }
    return true;
}

const wt_retriever wt_melody_retriever = {
    .kind = "melody",
    .options = OPTIONS,
    .named_designs = (const char *const[]){"default", "paper", "notes", WT_VERSION_1_DESIGN, NULL},
    .built_in = (const char *const[]){"scan_period", NULL},
    .untuned = (const char *const[]){"method", "scan_period", WT_BACKGROUND_NAMES, NULL},
    .holds_midi = true,
    .set_named_values = set_named_values,
    .encode = encode,
    .arrange = wt_arrange_tunes,
    .prepare = prepare,
    .release = release,
    .scan = scan,
    .refine = refine,
    .score_decoys = score_decoys,
};
