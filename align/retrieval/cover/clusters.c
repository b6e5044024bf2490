/* The diagonal filter. Hits are sorted by track, so that one small table serves each track in turn.
 */
#include "align/retrieval/cover/blast.h"
#include "align/retrieval/cover/decoys.h"

#include <stdlib.h>

enum { BANDS = 256, CELLS = WT_MOST_TEMPOS * WT_OCTAVE * BANDS };

typedef struct hit {
    uint16_t cell, column; /* a cell is a tempo, a key and a band of diagonals */
    uint16_t row, weight;
} hit;

static const float WEIGHT_UNIT = 256;

typedef struct sieve {
    const wt_lookup *lookup;
    const wt_segment *segment;
    uint32_t *ends; /* of each track's hits */
    hit *hits;
    uint32_t sums[CELLS + 1];
    uint16_t counted[CELLS + 1]; /* 1 + the last row that a cell counted */
} sieve;

static void scatter(sieve *work, const wt_seed *seed, const wt_posting *postings, size_t count) {
    unsigned reciprocal = (1U << 16) / (unsigned)work->lookup->design->cover.band;
    uint16_t weight = (uint16_t)fminf(seed->weight * WEIGHT_UNIT, UINT16_MAX), cells[WT_NIBBLES];
    for (unsigned letter = 0; letter < WT_NIBBLES; letter++)
        cells[letter] = (uint16_t)((seed->tempo * WT_OCTAVE +
                                    (seed->letter + 2U * WT_OCTAVE - letter) % WT_OCTAVE) *
                                   BANDS);
    for (size_t i = 0; i < count; i++) {
        int column = wt_posting_position(postings[i]);
        unsigned band = ((unsigned)(column - seed->position + 8192) * reciprocal >> 16) % BANDS;
        work->hits[work->ends[wt_posting_track(postings[i])]++] =
            (hit){(uint16_t)(cells[wt_posting_letter(postings[i])] + band), (uint16_t)column,
                  seed->position, weight};
    }
}

static bool gather(sieve *work, const GArray *seeds, wt_error *error) {
    g_autofree wt_blob *lists = g_new(wt_blob, seeds->len + 1);
    size_t total = 0;
    for (guint k = 0; k < seeds->len; k++) {
        wt_word_span span;
        if (!wt_find_word(work->segment, g_array_index(seeds, wt_seed, k).word, &span, error))
            return false;
        const wt_posting *postings =
            wt_segment_layout(work->segment, span.offset, span.count * sizeof *postings, error);
        if (!postings)
            return false;
        lists[k] = (wt_blob){postings, span.count};
        total += span.count;
        for (size_t i = 0; i < span.count; i++)
            work->ends[wt_posting_track(postings[i]) + 1]++;
    }
    work->hits = total < UINT32_MAX ? g_try_new(hit, total + 1) : NULL;
    if (!work->hits)
        return wt_fail(error, "%s: has too many seeds in the index; lower the budget",
                       wt_input_path(work->lookup->input));
    for (size_t track = 0; track < WT_SEGMENT_ENTRIES; track++)
        work->ends[track + 1] += work->ends[track];
    for (guint k = 0; k < seeds->len; k++)
        scatter(work, &g_array_index(seeds, wt_seed, k), lists[k].bytes, lists[k].size);
    return true;
}

typedef struct cluster {
    hit member;
    uint32_t sum;
} cluster;

/* A cluster is two neighbouring bands. Each place in the query counts once in it. Hits in `ignored`
 * clusters, and next to them, are left out. */
static cluster strongest(sieve *work, size_t track, const cluster *ignored, size_t ignored_count) {
    const hit *first = work->hits + (track ? work->ends[track - 1] : 0),
              *end = work->hits + work->ends[track];
    cluster best = {0};
    for (const hit *next = first; next < end; next++) {
        bool wanted = true;
        for (size_t i = 0; i < ignored_count; i++)
            wanted &= abs(next->cell - ignored[i].member.cell) > 1;
        for (size_t cell = next->cell; wanted && cell <= next->cell + 1U; cell++) {
            work->sums[cell] += work->counted[cell] == next->row + 1 ? 0 : next->weight;
            work->counted[cell] = (uint16_t)(next->row + 1);
            if (work->sums[cell] > best.sum)
                best = (cluster){*next, work->sums[cell]};
        }
    }
    for (const hit *next = first; next < end; next++) {
        work->sums[next->cell] = work->sums[next->cell + 1] = 0;
        work->counted[next->cell] = work->counted[next->cell + 1] = 0;
    }
    return best;
}

static bool extend(sieve *work, wt_candidate *candidate, wt_error *error) {
    const wt_cover_parameters *parameters = &work->lookup->design->cover;
    const wt_cover_query *query = work->lookup->prepared;
    wt_entry entry;
    if (!wt_index_entry(work->lookup->index, candidate->entry, true, &entry, error))
        return false;
    WT_AUTO(wt_sequence) track = wt_extension_features(parameters, entry.data, parameters->step);
    int middle = (parameters->seed_length - 1) * parameters->seed_spacing / 2;
    cluster clusters[WT_MOST_CLUSTERS];
    float best = 0;
    for (size_t i = 0; i < (size_t)parameters->clusters; i++) {
        hit seed = (clusters[i] =
                        strongest(work, candidate->entry - work->segment->first_entry, clusters, i))
                       .member;
        int key = seed.cell / BANDS % WT_OCTAVE, tempo = seed.cell / BANDS / WT_OCTAVE;
        float score = clusters[i].sum ? wt_extend_seed(parameters, query->features[tempo], track,
                                                       key, seed.row + middle, seed.column + middle)
                                      : 0;
        candidate->shift = score > best ? key : candidate->shift;
        best = MAX(best, score);
    }
    candidate->score = (candidate->score + best) /
                       powf(wt_chance_of(entry.data), (float)parameters->seed_discount);
    return true;
}

bool wt_scan_seeds(const wt_lookup *lookup, const wt_segment *segment, wt_shortlist *found,
                   wt_error *error) {
    const wt_cover_parameters *parameters = &lookup->design->cover;
    g_autofree uint32_t *ends = g_new0(uint32_t, WT_SEGMENT_ENTRIES + 1);
    g_autofree sieve *work = g_new0(sieve, 1);
    work->lookup = lookup;
    work->segment = segment;
    work->ends = ends;
    bool sound = gather(work, ((const wt_cover_query *)lookup->prepared)->seeds, error);
    g_auto(wt_shortlist) clustered =
        wt_shortlist_make(MAX(found->capacity, (size_t)parameters->extensions));
    for (size_t track = 0; sound && track < segment->header.entries; track++) {
        cluster best = strongest(work, track, NULL, 0);
        wt_shortlist_offer(
            &clustered,
            (wt_candidate){.score = (float)(parameters->seed_weight * best.sum / WEIGHT_UNIT),
                           .entry = (uint32_t)(segment->first_entry + track),
                           .shift = best.sum ? best.member.cell / BANDS % WT_OCTAVE : -1});
    }
    wt_shortlist_settle(&clustered);
    for (guint i = 0; sound && i < clustered.candidates->len; i++) {
        wt_candidate *candidate = wt_shortlist_at(&clustered, i);
        sound = i >= (guint)parameters->extensions || extend(work, candidate, error);
        wt_shortlist_offer(found, *candidate);
    }
    g_free(work->hits);
    return sound;
}
