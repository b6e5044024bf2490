#include "align/retrieval/hash/scan.h"

#include "align/base/scratch.h"

#include <string.h>

enum { PIECES_AT_A_TIME = 128 };
/* The share of its bits that a code is taken to differ by, where one sequence has ended. */
static const double ABSENT = 0.4;
static const float NO_SCORE = -9;
static const double NARROWING = 0.6;

typedef struct hashing {
    const wt_retrieval_design *design;
    const wt_sequence *spectra;
    int modality;
    size_t margin;
    wt_hashed_query *query;
} hashing;

static bool make_tables(void *context, size_t key, wt_aligner *aligner, wt_error *error) {
    (void)aligner;
    (void)error;
    const hashing *work = context;
    const wt_hash_model *model = work->design->model;
    size_t row_size = model->bits / 4 * WT_NIBBLES;
    WT_AUTO(wt_sequence) features =
        wt_hash_features(work->spectra, model->bins, wt_shift_from((int)key));
    WT_AUTO(wt_sequence) embedded = wt_hash_embed(model, work->modality, features);
    uint8_t *tables = work->query->tables[key] = g_malloc0(work->query->rows * row_size);
    for (size_t row = 0; row < work->query->rows; row++, tables += row_size) {
        const float *values = row - work->margin < embedded->frames
                                  ? wt_sequence_frame(embedded, row - work->margin)
                                  : NULL;
        if (!values)
            memset(tables, (int)(ABSENT * (double)model->bits), WT_NIBBLES);
        else if (work->design->match.soft)
            wt_soft_tables(values, model->bits, tables);
        else
            wt_hamming_tables(&(uint32_t){wt_hash_code(values, model->bits)}, 1, model->bits,
                              tables);
    }
    return true;
}

wt_hashed_query *wt_hashed_query_new(const wt_lookup *lookup, const wt_sequence *spectra,
                                     int modality) {
    const wt_hash_model *model = lookup->design->model;
    const wt_match_parameters *parameters = &lookup->design->match;
    wt_hashed_query *query = g_new0(wt_hashed_query, 1);
    size_t stride = wt_network_stride(&model->network), codes = spectra->frames / stride;
    /* Rows beyond either end let a piece overhang the query, or contain it. */
    size_t margin = MAX((size_t)lround((1 - parameters->gully) * (double)model->piece),
                        model->piece - MIN(codes, model->piece));
    WT_AUTO(wt_sequence) features = wt_hash_features(spectra, model->bins, 0);
    query->profiles = wt_key_profiles(features, model->piece * stride);
    query->rows = codes + 2 * margin;
    wt_failures_free(wt_worker_pool_run(
        lookup->workers, NULL, parameters->keys || model->shape.in_c ? WT_OCTAVE : 1, make_tables,
        &(hashing){lookup->design, spectra, modality, margin, query}, &(wt_error){0}));
    return query;
}

void wt_hashed_query_free(wt_hashed_query *query) {
    for (int key = 0; key < WT_OCTAVE; key++)
        g_free(query->tables[key]);
    wt_sequence_free(query->profiles);
    g_free(query);
}

/* An entry's best piece so far. */
typedef struct finding {
    float score;
    int key;
    const wt_piece *piece;
} finding;

typedef struct scanner {
    wt_piece_batch batches[WT_OCTAVE];
    float fits[WT_OCTAVE][WT_LANES];
    finding best[WT_SEGMENT_ENTRIES];
    const wt_lookup *lookup;
    const wt_hashed_query *query;
    float key_margin;
    _Alignas(WT_LANES) uint8_t scratch[];
} scanner;

/* Batches fill in an order that depends on the neighbours, so ties must not go by it. */
static void keep_better(finding *best, finding next) {
    if (next.score != best->score
            ? next.score > best->score
            : next.piece < best->piece || (next.piece == best->piece && next.key < best->key))
        *best = next;
}

/* Raises each entry's score to that of its pieces in the batch. */
static void scan_batch(scanner *work, int key) {
    const wt_match_parameters *parameters = &work->lookup->design->match;
    const wt_hashed_query *query = work->query;
    wt_piece_batch *batch = &work->batches[key];
    size_t columns = work->lookup->design->model->piece, bits = work->lookup->design->model->bits;
    uint32_t totals[WT_LANES];
    work->lookup->kernels->scan_codes(&(wt_code_scan){query->tables[key], query->rows, bits / 8,
                                                      columns, (uint8_t)parameters->penalty,
                                                      parameters->skips, batch->codes[0],
                                                      batch->lengths, work->scratch},
                                      totals);
    for (size_t lane = 0; lane < batch->count; lane++) {
        const wt_piece *piece = batch->pieces[lane];
        /* 1 for equal codes, and 0 for unrelated ones. */
        double unit = 2 / (double)(columns * bits),
               top = 1 - unit * ABSENT * (double)bits * ((double)columns - piece->length);
        double score = top - unit * totals[lane] -
                       parameters->discount * (top - unit * piece->chance) +
                       parameters->key_weight * (work->fits[key][lane] - 1);
        keep_better(&work->best[piece->entry % WT_SEGMENT_ENTRIES],
                    (finding){(float)score, key, piece});
    }
    batch->count = 0;
}

/* Into the batches of the keys that fit it best, or nearly. */
static void enlist(scanner *work, const wt_piece *piece, float *fits) {
    const wt_retrieval_design *design = work->lookup->design;
    float least = 0;
    for (int tried = 0; tried < MAX(design->match.keys, 1); tried++) {
        int key = design->model->shape.in_c ? piece->key % WT_OCTAVE : 0; /* as it is written */
        for (int other = 0; design->match.keys > 0 && other < WT_OCTAVE; other++)
            key = fits[other] > fits[key] ? other : key;
        if (fits[key] < least)
            return;
        least = tried ? least : fits[key] - work->key_margin;
        work->fits[key][work->batches[key].count] = fits[key];
        fits[key] = NO_SCORE;
        if (wt_batch_add(&work->batches[key], design->model, piece))
            scan_batch(work, key);
    }
}

static void scan_some(scanner *work, const uint8_t *pieces, size_t count, size_t size) {
    WT_AUTO(wt_sequence) profiles = wt_sequence_new(count, WT_PROFILE_SIZE);
    for (size_t i = 0; i < count; i++)
        for (size_t k = 0; k < WT_PROFILE_SIZE; k++)
            wt_sequence_frame(profiles, i)[k] =
                (float)((const wt_piece *)(const void *)(pieces + i * size))->profile[k] *
                (1.0F / WT_PROFILE_UNIT);
    WT_AUTO(wt_sequence) fits = wt_fit_profiles(profiles, work->query->profiles);
    for (size_t i = 0; i < count; i++)
        enlist(work, (const void *)(pieces + i * size), wt_sequence_frame(fits, i));
}

/* The keys that a margin lets in grow about as its square, so this keeps their total in bounds. */
static float narrow_margin(const wt_lookup *lookup) {
    const wt_match_parameters *parameters = &lookup->design->match;
    double share = parameters->thorough_entries / (double)wt_index_size(lookup->index);
    return (float)(parameters->key_margin * (share > 0 && share < 1 ? pow(share, NARROWING) : 1));
}

static const wt_piece *piece_at(const uint8_t *pieces, size_t size, size_t number) {
    return (const void *)(pieces + number * size);
}

/* Moves on to the first piece of an entry. Reading a piece checks it, so this is also how each part
 * comes to check only its own. */
static bool find_boundary(const wt_segment *segment, size_t size, size_t *number, wt_error *error) {
    for (; *number > 0 && *number < segment->header.layout_size / size; ++*number) {
        const uint8_t *two = wt_segment_layout(segment, (*number - 1) * size, 2 * size, error);
        if (!two)
            return false;
        if (piece_at(two, size, 0)->entry != piece_at(two, size, 1)->entry)
            break;
    }
    return true;
}

static void offer_entries(const scanner *work, const wt_segment *segment, const uint8_t *pieces,
                          size_t count, wt_shortlist *found) {
    size_t size = wt_piece_size(work->lookup->design->model);
    for (size_t i = 0; i < count; i++) {
        size_t entry = piece_at(pieces, size, i)->entry;
        if (entry >= segment->header.entries ||
            (i > 0 && piece_at(pieces, size, i - 1)->entry == entry))
            continue;
        finding best = work->best[entry];
        if (best.piece)
            wt_shortlist_offer(
                found,
                (wt_candidate){
                    .score = best.score,
                    .entry = (uint32_t)(segment->first_entry + entry),
                    .part = (int32_t)((size_t)((const uint8_t *)best.piece - pieces) / size - i),
                    .shift = wt_shift_from((best.key + WT_OCTAVE - best.piece->key % WT_OCTAVE) %
                                           WT_OCTAVE)});
    }
}

bool wt_scan_pieces(const wt_lookup *lookup, const wt_hashed_query *query,
                    const wt_segment *segment, wt_part part, wt_shortlist *found, wt_error *error) {
    size_t size = wt_piece_size(lookup->design->model);
    wt_range range = wt_part_of(part, segment->header.layout_size / size);
    if (!find_boundary(segment, size, &range.first, error) ||
        !find_boundary(segment, size, &range.end, error))
        return false;
    size_t count = range.end - range.first;
    const uint8_t *pieces = wt_segment_layout(segment, range.first * size, count * size, error);
    wt_scratch memory = {0};
    scanner *work =
        pieces ? wt_scratch_reserve(&memory, sizeof *work + query->rows * WT_LANES, 0) : NULL;
    if (!work)
        return pieces && wt_fail(error, "%s: out of memory", wt_input_path(lookup->input));
    memset(work->batches, 0, sizeof work->batches);
    work->lookup = lookup;
    work->query = query;
    work->key_margin = narrow_margin(lookup);
    for (size_t i = 0; i < count; i++)
        work->best[piece_at(pieces, size, i)->entry % WT_SEGMENT_ENTRIES] =
            (finding){.score = NO_SCORE};
    for (size_t first = 0; first < count; first += PIECES_AT_A_TIME)
        scan_some(work, pieces + first * size, MIN(count - first, PIECES_AT_A_TIME), size);
    for (int key = 0; key < WT_OCTAVE; key++)
        if (work->batches[key].count > 0)
            scan_batch(work, key);
    offer_entries(work, segment, pieces, count, found);
    wt_scratch_release(&memory);
    return true;
}
