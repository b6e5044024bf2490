/* Tracks are put side by side by key and, so that few lanes are idle, in order of length. */
#include "align/retrieval/cover/codes.h"

#include "align/base/scratch.h"

#include <stdlib.h>
#include <string.h>

enum { TRACKS_AT_A_TIME = 8192, USUAL_CODES = WT_USUAL_HARMONY_FRAMES / WT_FRAMES_PER_CODE };

typedef struct track {
    wt_coded_track facts;
    const uint16_t *codes;
    wt_candidate *candidate;
    float scale; /* which discounts its length and its score by chance */
} track;

typedef struct batch {
    wt_candidate *candidates[WT_LANES];
    const uint16_t *codes[WT_LANES];
    uint16_t lengths[WT_LANES];
    float weights[WT_LANES];
    size_t count;
} batch;

typedef struct scanner {
    const wt_lookup *lookup;
    const wt_coded_query *query;
    wt_scan_pass pass;
    batch batches[WT_OCTAVE];
    uint8_t *nibbles, *scratch;
} scanner;

static void scan_batch(scanner *work, int key) {
    const wt_cover_parameters *parameters = &work->lookup->design->cover;
    const wt_coded_query *query = work->query;
    batch *tracks = &work->batches[key];
    size_t columns = tracks->lengths[tracks->count - 1];
    wt_spread_codes(tracks->codes, tracks->lengths, tracks->count, columns, work->nibbles);
    for (int tempo = 0; tempo < parameters->scan_tempos; tempo++) {
        if ((tempo == parameters->scan_tempos / 2) != (work->pass == WT_MIDDLE_TEMPO))
            continue;
        uint8_t highest[WT_LANES];
        work->lookup->kernels->scan_chroma(
            &(wt_chroma_scan){query->tables[tempo][key], query->rows[tempo], columns, query->gap,
                              work->nibbles, work->scratch},
            highest);
        float evening = (float)sqrt(query->tempo_ratios[tempo]);
        int nearest = wt_nearest_tempo(parameters, query->tempo_ratios[tempo]);
        for (size_t lane = 0; lane < tracks->count; lane++) {
            wt_candidate *best = tracks->candidates[lane];
            float score = (float)highest[lane] * evening * tracks->weights[lane];
            /* Batches fill in an order that depends on the neighbours, so ties go by the key. */
            if (score > best->score || (score == best->score && key < best->shift))
                *best = (wt_candidate){score, best->entry, .part = nearest, .shift = key};
        }
    }
    tracks->count = 0;
}

/* Into the batches of the keys in which its mean chroma fits the query's best. */
static void enlist(scanner *work, const track *next) {
    const wt_cover_parameters *parameters = &work->lookup->design->cover;
    float fits[WT_OCTAVE] = {0};
    for (int k = 0; k < WT_OCTAVE; k++)
        for (int key = 0; key < WT_OCTAVE; key++)
            fits[key] += work->query->profile[k + key] * (float)next->facts.profile[k] / INT8_MAX;
    for (int tried = 0; tried < parameters->scan_keys; tried++) {
        int key = 0;
        for (int other = 1; other < WT_OCTAVE; other++)
            key = fits[other] > fits[key] ? other : key;
        batch *tracks = &work->batches[key];
        tracks->weights[tracks->count] =
            next->scale * (1 - (float)parameters->scan_key_weight * (1 - fits[key]));
        tracks->codes[tracks->count] = next->codes;
        tracks->lengths[tracks->count] = (uint16_t)next->facts.length;
        tracks->candidates[tracks->count++] = next->candidate;
        fits[key] = -HUGE_VALF;
        if (tracks->count == WT_LANES)
            scan_batch(work, key);
    }
}

static int compare_lengths(const void *first, const void *second) {
    const track *a = first, *b = second;
    return (a->facts.length > b->facts.length) - (a->facts.length < b->facts.length);
}

static bool read_track(const wt_lookup *lookup, wt_candidate *candidate, track *found,
                       wt_error *error) {
    const wt_cover_parameters *parameters = &lookup->design->cover;
    const wt_segment *segment = wt_segment_of(lookup->index, candidate->entry);
    found->codes =
        wt_read_codes(segment, candidate->entry - segment->first_entry, &found->facts, error);
    if (!found->codes)
        return false;
    found->candidate = candidate;
    found->scale =
        powf(fmaxf(found->facts.chance, 0.1F), -(float)parameters->scan_discount) *
        powf(fmaxf((float)found->facts.length, 1) / USUAL_CODES, -(float)parameters->length_power);
    return true;
}

bool wt_scan_codes_of(const wt_lookup *lookup, const wt_coded_query *query, wt_scan_pass pass,
                      wt_candidate *candidates, size_t count, wt_error *error) {
    g_autofree track *tracks = g_new(track, count + 1);
    size_t longest = 0;
    for (size_t i = 0; i < count; i++) {
        if (!read_track(lookup, &candidates[i], &tracks[i], error))
            return false;
        if (pass == WT_MIDDLE_TEMPO)
            candidates[i] = (wt_candidate){.entry = candidates[i].entry};
        longest = MAX(longest, tracks[i].facts.length);
    }
    qsort(tracks, count, sizeof *tracks, compare_lengths);
    wt_scratch memory = {0};
    size_t nibble_bytes = longest * WT_CHROMA_NIBBLES * WT_LANES;
    uint8_t *nibbles = wt_scratch_reserve(&memory, nibble_bytes + 2 * query->rows[0] * WT_LANES, 0);
    if (!nibbles)
        return wt_fail(error, "%s: out of memory", wt_input_path(lookup->input));
    scanner work = {.lookup = lookup,
                    .query = query,
                    .pass = pass,
                    .nibbles = nibbles,
                    .scratch = nibbles + nibble_bytes};
    for (size_t i = 0; i < count; i++)
        enlist(&work, &tracks[i]);
    for (int key = 0; key < WT_OCTAVE; key++)
        if (work.batches[key].count > 0)
            scan_batch(&work, key);
    wt_scratch_release(&memory);
    return true;
}

bool wt_scan_all_codes(const wt_lookup *lookup, const wt_coded_query *query,
                       const wt_segment *segment, wt_part part, wt_shortlist *found,
                       wt_error *error) {
    wt_range range = wt_part_of(part, segment->header.entries);
    g_autofree wt_candidate *candidates = g_new(wt_candidate, TRACKS_AT_A_TIME);
    for (size_t first = range.first; first < range.end; first += TRACKS_AT_A_TIME) {
        size_t count = MIN(range.end - first, TRACKS_AT_A_TIME);
        for (size_t i = 0; i < count; i++)
            candidates[i].entry = (uint32_t)(segment->first_entry + first + i);
        if (!wt_scan_codes_of(lookup, query, WT_MIDDLE_TEMPO, candidates, count, error))
            return false;
        for (size_t i = 0; i < count; i++)
            wt_shortlist_offer(found, candidates[i]);
    }
    return true;
}
