/* Matching a score with recordings: DTW on hashes, then the aligner. See docs/matching.md. */
#include "align/retrieval/hash/codes.h"
#include "align/retrieval/hash/spectra.h"

#include <string.h>

#define FIELD(name) #name, offsetof(wt_retrieval_design, match.name)

static const wt_option OPTIONS[] = {
    {FIELD(keys), WT_INTEGER(0, 12), "of the query's likely keys to try, besides each piece's own"},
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

static void set_named_values(wt_retrieval_design *design, const char *name) {
    if (strcmp(name, "paper") == 0) {
        design->match = (wt_match_parameters){.penalty = 4, .gully = 0.9, .aligner = 2};
        design->calibration = (wt_calibration){0.22, 0.03};
        return;
    }
    design->match = (wt_match_parameters){.keys = 3,
                                          .soft = true,
                                          .skips = true,
                                          .penalty = 6,
                                          .discount = 1,
                                          .gully = 0.7,
                                          .hash_weight = 0.5};
    design->shortlist = 12;
    design->calibration = (wt_calibration){0.35, 0.03};
}

/* The share of its bits that a code is taken to differ by, where one side has nothing. */
static const double ABSENT = 0.375;

typedef struct query {
    const wt_hash_model *model;
    const wt_match_parameters *parameters;
    wt_sequence *spectra;
    int side;
    size_t margin, rows;
    uint8_t *tables[WT_OCTAVE]; /* by the key that the query is taken to be in */
    bool likely[WT_OCTAVE];     /* keys of the query */
    wt_design *aligner;
} query;

static bool make_tables(void *context, size_t key, wt_aligner *aligner, wt_error *error) {
    (void)aligner;
    (void)error;
    query *asked = context;
    const wt_hash_model *model = asked->model;
    size_t row_size = model->bits / 4 * WT_NIBBLES;
    WT_AUTO(wt_sequence) features =
        wt_hash_features(asked->spectra, model->bins, wt_shift_from(model, (int)key));
    WT_AUTO(wt_sequence) embedded = wt_hash_embed(model, asked->side, features);
    uint8_t *tables = asked->tables[key] = g_malloc0(asked->rows * row_size);
    for (size_t row = 0; row < asked->rows; row++, tables += row_size) {
        const float *values = row - asked->margin < embedded->frames
                                  ? wt_sequence_frame(embedded, row - asked->margin)
                                  : NULL;
        if (!values)
            memset(tables, (int)(ABSENT * (double)model->bits), WT_NIBBLES);
        else if (asked->parameters->soft)
            wt_soft_tables(values, model->bits, tables);
        else
            wt_hamming_tables(&(uint32_t){wt_hash_code(values, model->bits)}, 1, model->bits,
                              tables);
    }
    return true;
}

/* Each stretch of the query votes for the keys that it could be taken to be in. */
static void choose_keys(query *asked) {
    WT_AUTO(wt_sequence) features = wt_hash_features(asked->spectra, asked->model->bins, 0);
    size_t length = asked->model->piece * wt_network_stride(&asked->model->network);
    double votes[WT_OCTAVE] = {0}, fits[WT_OCTAVE];
    for (size_t first = 0; first == 0 || first + length / 2 < features->frames;
         first += length / 4) {
        wt_fit_keys(features, first, first + length, fits);
        double best = 1e-9;
        for (int key = 0; key < WT_OCTAVE; key++)
            best = fmax(best, fits[key]);
        for (int key = 0; key < WT_OCTAVE; key++)
            votes[key] += pow(fits[key] / best, 16);
    }
    for (int key = 0; key < WT_OCTAVE; key++) {
        int better = 0;
        for (int other = 0; other < WT_OCTAVE; other++)
            better += votes[other] > votes[key] || (votes[other] == votes[key] && other < key);
        asked->likely[key] = better < asked->parameters->keys;
    }
}

static void release(void *prepared) {
    query *asked = prepared;
    for (int key = 0; key < WT_OCTAVE; key++)
        g_free(asked->tables[key]);
    wt_sequence_free(asked->spectra);
    wt_design_free(asked->aligner);
    g_free(asked);
}

static void *prepare(const wt_lookup *lookup, wt_error *error) {
    const wt_hash_model *model = lookup->design->model;
    const wt_match_parameters *parameters = &lookup->design->match;
    int side = wt_input_midi(lookup->input) ? WT_SCORE_SIDE : WT_RECORDING_SIDE;
    wt_sequence *spectra = wt_hash_spectra(model, lookup->input, side, error);
    if (!spectra)
        return NULL;
    size_t codes = spectra->frames / wt_network_stride(&model->network);
    /* Rows beyond either end let a piece overhang the query, or contain it. */
    size_t margin = MAX((size_t)lround((1 - parameters->gully) * (double)model->piece),
                        model->piece - MIN(codes, model->piece));
    const char *aligner = wt_option_find(OPTIONS, "aligner", error)->choices[parameters->aligner];
    query *asked = g_new(query, 1);
    *asked = (query){model,
                     parameters,
                     spectra,
                     side,
                     margin,
                     codes + 2 * margin,
                     .aligner = wt_design_load(aligner, error)};
    choose_keys(asked);
    wt_failures_free(wt_workshop_run(lookup->workshop, NULL, model->shape.in_c ? WT_OCTAVE : 1,
                                     make_tables, asked, error));
    return asked;
}

/* Raises each entry's best score to that of its pieces in the group. */
static void scan_group(const wt_lookup *lookup, const wt_piece_group *group, uint8_t *scratch,
                       float *scores) {
    const query *asked = lookup->prepared;
    size_t columns = asked->model->piece, bits = asked->model->bits;
    wt_code_scan job = {NULL,
                        asked->rows,
                        bits / 8,
                        columns,
                        (uint8_t)asked->parameters->penalty,
                        asked->parameters->skips,
                        group->codes,
                        group->lengths,
                        scratch};
    for (size_t key = 0; key < WT_OCTAVE; key++) {
        if (asked->model->shape.in_c ? key != group->key && !asked->likely[key] : key != 0)
            continue;
        uint32_t totals[WT_LANES];
        job.tables = asked->tables[key];
        lookup->kernels->scan_codes(&job, totals);
        for (size_t lane = 0; lane < WT_LANES && group->lengths[lane]; lane++) {
            double missing = ABSENT * (double)bits * ((double)columns - group->lengths[lane]);
            double unit = 2 / (double)(columns * bits),
                   chance = 1 - unit * (group->chance[lane] + missing);
            double score =
                1 - unit * (totals[lane] + missing) - asked->parameters->discount * chance;
            float *best = &scores[group->entries[lane] % WT_SEGMENT_ENTRIES];
            *best = MAX(*best, (float)score);
        }
    }
}

static bool scan(const wt_lookup *lookup, const wt_segment *segment, size_t part,
                 wt_shortlist *found, wt_error *error) {
    (void)part;
    const query *asked = lookup->prepared;
    size_t size = sizeof(wt_piece_group) + wt_piece_bytes(asked->model) * WT_LANES;
    g_autofree float *scores = g_new(float, WT_SEGMENT_ENTRIES);
    g_autofree uint8_t *memory = g_malloc((asked->rows + 1) * WT_LANES);
    uint8_t *scratch = memory + (WT_LANES - (uintptr_t)memory % WT_LANES);
    for (size_t entry = 0; entry < WT_SEGMENT_ENTRIES; entry++)
        scores[entry] = -3;
    for (size_t offset = 0; offset < segment->header.layout_size; offset += size) {
        const wt_piece_group *group = wt_segment_layout(segment, offset, size, error);
        if (!group)
            return false;
        scan_group(lookup, group, scratch, scores);
    }
    for (size_t entry = 0; entry < segment->header.entries; entry++)
        wt_shortlist_offer(found,
                           (wt_candidate){.score = scores[entry],
                                          .entry = (uint32_t)(segment->first_entry + entry)});
    return true;
}

static bool refine(const wt_lookup *lookup, const wt_candidate *candidate, wt_aligner *aligner,
                   wt_hit *hit, wt_error *error) {
    const query *asked = lookup->prepared;
    wt_entry entry;
    if (!wt_index_entry(lookup->index, candidate->entry, false, &entry, error))
        return false;
    wt_error quiet = {0}; /* the file's warnings were given when it was indexed */
    WT_AUTO(wt_input) recording =
        wt_entry_open(lookup->index, &entry, lookup->workshop->recording, &quiet);
    WT_AUTO(wt_alignment) alignment =
        recording ? wt_align(aligner, asked->aligner, lookup->input, recording, NULL, &quiet)
                  : NULL;
    if (!alignment) {
        wt_warn(error, "ranked by its hashes alone: %s", quiet.message);
        return true;
    }
    wt_time_point first = alignment->map->points[0],
                  last = alignment->map->points[alignment->map->count - 1];
    *hit =
        (wt_hit){.score = 1 - alignment->cost + asked->parameters->hash_weight * candidate->score,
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
    .named_designs = (const char *const[]){"default", "paper", NULL},
    .built_in = (const char *const[]){NULL},
    .untuned = (const char *const[]){"keys", "aligner", NULL},

    .set_named_values = set_named_values,
    .encode = wt_encode_pieces,
    .arrange = wt_arrange_pieces,
    .prepare = prepare,
    .release = release,
    .scan = scan,
    .refine = refine,
};
