/* The diagonal filter. The hits of a few tracks at a time are sorted by track, within the cache, so
 * that one small table serves each track in turn. */
#include "align/retrieval/cover/blast.h"

#include <stdlib.h>
#include <string.h>

enum { BANDS = 256, CELLS = WT_MOST_TEMPOS * WT_OCTAVE * BANDS, TRACKS_AT_A_TIME = 256 };
static const float WEIGHT_UNIT = 64;

typedef struct hit {
    uint16_t cell, column; /* a cell is a tempo, a key and a band of diagonals */
    uint16_t row, weight;
} hit;

/* A seed's postings, which are in order of track. */
typedef struct cursor {
    const wt_posting *next, *stop, *end;
    uint16_t row, weight, cells[WT_NIBBLES]; /* by the posting's first letter */
} cursor;

typedef struct sieve {
    const wt_lookup *lookup;
    const wt_segment *segment;
    GArray *cursors, *hits;
    uint32_t ends[TRACKS_AT_A_TIME + 1]; /* of each track's hits */
    struct {
        uint16_t sum, counted; /* 1 + the last row that the sum has */
    } cells[CELLS + 1];
} sieve;

static cursor cursor_on(const wt_seed *seed, const wt_posting *postings, size_t count) {
    cursor list = {postings,
                   postings,
                   postings + count,
                   seed->position,
                   (uint16_t)(seed->weight * WEIGHT_UNIT),
                   {0}};
    for (unsigned letter = 0; letter < WT_NIBBLES; letter++)
        list.cells[letter] = (uint16_t)((seed->tempo * WT_OCTAVE +
                                         (seed->letter + 2U * WT_OCTAVE - letter) % WT_OCTAVE) *
                                        BANDS);
    return list;
}

static bool open_cursors(sieve *work, const GArray *seeds, size_t first_track, wt_error *error) {
    for (guint k = 0; k < seeds->len; k++) {
        const wt_seed *seed = &g_array_index(seeds, wt_seed, k);
        wt_word_span span;
        const wt_posting *postings = wt_find_word(work->segment, seed->word, &span, error)
                                         ? wt_segment_layout(work->segment, span.offset,
                                                             span.count * sizeof *postings, error)
                                         : NULL;
        if (!postings)
            return false;
        for (; span.count > 0 && wt_posting_track(*postings) < first_track; span.count--)
            postings++;
        if (span.count > 0)
            g_array_append_vals(work->cursors, (cursor[]){cursor_on(seed, postings, span.count)},
                                1);
    }
    return true;
}

static inline hit hit_of(const cursor *list, wt_posting posting, unsigned reciprocal) {
    int column = wt_posting_position(posting);
    unsigned band = ((unsigned)(column - list->row + 8192) * reciprocal >> 16) % BANDS;
    return (hit){(uint16_t)(list->cells[wt_posting_letter(posting)] + band), (uint16_t)column,
                 list->row, list->weight};
}

static unsigned band_reciprocal(const sieve *work) {
    return (1U << 16) / (unsigned)work->lookup->design->cover.band;
}

/* The next hits, up to but not including those of the track `end`. */
static void sort_hits(sieve *work, size_t end) {
    cursor *lists = (cursor *)(void *)work->cursors->data;
    uint32_t *ends = memset(work->ends, 0, sizeof work->ends);
    for (cursor *list = lists; list < lists + work->cursors->len; list++) {
        const wt_posting *posting = list->next = list->stop;
        for (; posting < list->end && wt_posting_track(*posting) < end; posting++)
            ends[wt_posting_track(*posting) % TRACKS_AT_A_TIME + 1]++;
        list->stop = posting;
        __builtin_prefetch(posting + 16);
    }
    for (size_t track = 0; track < TRACKS_AT_A_TIME; track++)
        ends[track + 1] += ends[track];
    hit *hits = (hit *)(void *)g_array_set_size(work->hits, ends[TRACKS_AT_A_TIME] + 1)->data;
    unsigned reciprocal = band_reciprocal(work);
    for (guint k = 0; k < work->cursors->len; k++) {
        const cursor list = lists[k];
        for (const wt_posting *posting = list.next; posting < list.stop; posting++)
            hits[ends[wt_posting_track(*posting) % TRACKS_AT_A_TIME]++] =
                hit_of(&list, *posting, reciprocal);
    }
}

/* A cluster is two neighbouring bands, in which each place of the query counts once. Returns the
 * sum of the strongest, above the index of one of its hits. */
static uint64_t strongest(sieve *work, const hit *hits, uint32_t count) {
    uint64_t best = 0;
    for (uint32_t i = 0; i < count; i++) {
        hit next = hits[i];
        uint32_t highest = 0;
        for (size_t cell = next.cell; cell <= next.cell + 1U; cell++) {
            uint32_t sum = work->cells[cell].sum +
                           (work->cells[cell].counted == next.row + 1 ? 0U : next.weight);
            work->cells[cell].sum = (uint16_t)MIN(sum, UINT16_MAX);
            work->cells[cell].counted = (uint16_t)(next.row + 1);
            highest = MAX(highest, sum);
        }
        uint64_t found = (uint64_t)highest << 32 | i;
        best = MAX(best, found);
    }
    for (uint32_t i = 0; i < count; i++)
        memset(&work->cells[hits[i].cell], 0, 2 * sizeof *work->cells);
    return best;
}

static void offer_tracks(sieve *work, size_t first, wt_shortlist *found) {
    const hit *hits = (const hit *)(void *)work->hits->data;
    float scale = (float)work->lookup->design->cover.seed_weight / WEIGHT_UNIT;
    for (size_t i = 0; i < MIN(TRACKS_AT_A_TIME, work->segment->header.entries - first); i++) {
        uint32_t start = i ? work->ends[i - 1] : 0, count = work->ends[i] - start;
        uint64_t best = strongest(work, hits + start, count);
        wt_shortlist_offer(
            found,
            (wt_candidate){.score = scale * (float)(best >> 32),
                           .entry = (uint32_t)(work->segment->first_entry + first + i),
                           .shift =
                               count ? hits[start + (uint32_t)best].cell / BANDS % WT_OCTAVE : -1});
    }
}

static sieve *sieve_new(const wt_lookup *lookup, const wt_segment *segment) {
    sieve *work = g_new0(sieve, 1);
    work->lookup = lookup;
    work->segment = segment;
    work->cursors = g_array_new(FALSE, FALSE, sizeof(cursor));
    work->hits = g_array_sized_new(FALSE, FALSE, sizeof(hit), 1);
    return work;
}

static void sieve_free(sieve *work) {
    g_array_unref(work->cursors);
    g_array_unref(work->hits);
    g_free(work);
}
WT_DEFINE_AUTO(sieve)

bool wt_scan_seeds(const wt_lookup *lookup, const wt_seed_query *query, const wt_segment *segment,
                   wt_part part, wt_shortlist *found, wt_error *error) {
    WT_AUTO(sieve) work = sieve_new(lookup, segment);
    wt_range groups =
        wt_part_of(part, (segment->header.entries + TRACKS_AT_A_TIME - 1) / TRACKS_AT_A_TIME);
    if (groups.first < groups.end &&
        !open_cursors(work, query->seeds, groups.first * TRACKS_AT_A_TIME, error))
        return false;
    for (size_t group = groups.first; group < groups.end; group++) {
        sort_hits(work, (group + 1) * TRACKS_AT_A_TIME);
        offer_tracks(work, group * TRACKS_AT_A_TIME, found);
    }
    return true;
}

static int compare_words(gconstpointer first, gconstpointer second) {
    const wt_occurrence *a = first, *b = second;
    return (a->word > b->word) - (a->word < b->word);
}

/* The hits of one track, in the order that the scan had them. */
static void find_hits(sieve *work, const GArray *seeds, wt_blob data) {
    g_autoptr(GArray) found = g_array_sized_new(FALSE, FALSE, sizeof(wt_occurrence), 1);
    wt_list_words(&work->lookup->design->cover, data, 0, found);
    g_array_sort(found, compare_words); /* which is stable */
    const wt_occurrence *words = (const void *)found->data;
    g_array_set_size(work->hits, 0);
    for (guint k = 0; k < seeds->len; k++) {
        const wt_seed *seed = &g_array_index(seeds, wt_seed, k);
        const wt_occurrence *same = bsearch(&(wt_occurrence){.word = seed->word}, words, found->len,
                                            sizeof *words, compare_words);
        while (same && same > words && same[-1].word == seed->word)
            same--;
        for (; same && same < words + found->len && same->word == seed->word; same++) {
            cursor list = cursor_on(seed, &same->posting, 1);
            g_array_append_vals(work->hits,
                                (hit[]){hit_of(&list, same->posting, band_reciprocal(work))}, 1);
        }
    }
}

static bool extend(sieve *work, const wt_seed_query *query, wt_candidate *candidate,
                   wt_error *error) {
    const wt_cover_parameters *parameters = &work->lookup->design->cover;
    wt_entry entry;
    if (!wt_index_entry(work->lookup->index, candidate->entry, true, &entry, error))
        return false;
    find_hits(work, query->seeds, entry.data);
    hit *hits = (hit *)(void *)work->hits->data;
    WT_AUTO(wt_sequence) track = wt_extension_features(parameters, entry.data, parameters->step);
    int middle = (parameters->seed_length - 1) * parameters->seed_spacing / 2;
    uint32_t count = work->hits->len;
    float best = 0;
    for (int cluster = 0; cluster < parameters->clusters && count > 0; cluster++) {
        hit seed = hits[(uint32_t)strongest(work, hits, count)];
        int key = seed.cell / BANDS % WT_OCTAVE, tempo = seed.cell / BANDS / WT_OCTAVE;
        float score = wt_extend_seed(parameters, query->features[tempo], track, key,
                                     seed.row + middle, seed.column + middle);
        candidate->shift = score > best ? key : candidate->shift;
        best = MAX(best, score);
        uint32_t others = 0;
        for (uint32_t i = 0; i < count; i++)
            if (abs(hits[i].cell - seed.cell) > 1)
                hits[others++] = hits[i];
        count = others;
    }
    candidate->score = (float)((candidate->score + best) /
                               pow(wt_chance_of(entry.data), parameters->seed_discount) /
                               wt_length_discount(parameters, entry.data));
    return true;
}

bool wt_extend_clusters(const wt_lookup *lookup, const wt_seed_query *query,
                        wt_candidate *candidates, size_t count, wt_error *error) {
    WT_AUTO(sieve) work = sieve_new(lookup, NULL);
    for (size_t i = 0; i < count; i++)
        if (!extend(work, query, &candidates[i], error))
            return false;
    return true;
}
