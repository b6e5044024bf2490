/* The first stage: DTW on pitch classes, in 24 keys, from every position of every contour. A layout
 * is one string of all contours, cut into lanes that overlap by the longest match. */
#include "align/retrieval/melody/matchers.h"

#include <string.h>

enum {
    SEPARATOR = WT_OCTAVE,
    SEPARATORS = 2,
    OVERLAP = 2 * WT_MOST_TUNE_ROWS,
    LONGEST_STRIDE = 2048
};
static const double SATURATION = 1.0; /* the mean distance, in semitones, that fills a byte */

/* The places of the contours follow, and then the blocks. */
typedef struct header {
    uint32_t contours, length, stride, unused;
} header;

typedef struct place {
    uint32_t position, entry, first_step, first_tick;
} place;

static size_t blocks_offset(const header *head) {
    return wt_round_up(sizeof *head + head->contours * sizeof(place), WT_LANES);
}

static size_t count_blocks(const header *head) {
    size_t span = (size_t)head->stride * WT_LANES;
    return (head->length + span - 1) / span;
}

static void spell(const wt_contour *contour, double period, GByteArray *string) {
    size_t start = string->len, frames = wt_contour_frames(contour, period);
    uint8_t *symbols =
        g_byte_array_set_size(string, (guint)(start + frames + SEPARATORS))->data + start;
    wt_contour_sample(contour, contour->start, period, frames, symbols, NULL);
    for (size_t i = 0; i < frames + SEPARATORS; i++)
        symbols[i] = i < frames ? symbols[i] % WT_OCTAVE : SEPARATOR;
}

GBytes *wt_arrange_tunes(const wt_retrieval_design *design, const wt_blob *entries, size_t count) {
    g_autoptr(GByteArray) string = g_byte_array_new();
    g_autoptr(GArray) places = g_array_new(FALSE, FALSE, sizeof(place));
    for (size_t entry = 0; entry < count; entry++) {
        for (wt_contour contour = wt_contour_at(entries[entry], 0); contour.count;
             contour = wt_contour_after(entries[entry], &contour)) {
            place where = {string->len, (uint32_t)entry, (uint32_t)contour.first,
                           (uint32_t)lround(contour.start / WT_STEP_TICK)};
            g_array_append_val(places, where);
            spell(&contour, design->melody.scan_period, string);
        }
    }
    header head = {places->len, string->len, MIN(string->len / WT_LANES + 1, LONGEST_STRIDE), 0};
    size_t columns = head.stride + OVERLAP, lanes = count_blocks(&head) * WT_LANES;
    uint8_t *layout = g_malloc0(blocks_offset(&head) + lanes * columns);
    memcpy(layout, &head, sizeof head);
    if (places->len)
        memcpy(layout + sizeof head, places->data, places->len * sizeof(place));
    for (size_t lane = 0; lane < lanes; lane++) {
        uint8_t *out =
            layout + blocks_offset(&head) + lane / WT_LANES * WT_LANES * columns + lane % WT_LANES;
        for (size_t column = 0; column < columns; column++) {
            size_t position = lane * head.stride + column - OVERLAP; /* wraps before the start */
            out[column * WT_LANES] = position < string->len ? string->data[position] : SEPARATOR;
        }
    }
    return g_bytes_new_take(layout, blocks_offset(&head) + lanes * columns);
}

/* What a distance of one semitone in one frame costs. */
static double scale_of(const GArray *frames) {
    return UINT8_MAX / SATURATION / frames->len;
}

void wt_fill_tune_tables(const wt_melody_parameters *parameters, const GArray *frames, int key,
                         uint8_t *tables) {
    double scale = scale_of(frames);
    /* No path crosses the separators, so a contour's costs do not depend on its neighbours. */
    memset(tables, UINT8_MAX, (size_t)frames->len * WT_NIBBLES);
    for (guint row = 0; row < frames->len; row++, tables += WT_NIBBLES) {
        wt_hum_frame frame = g_array_index(frames, wt_hum_frame, row);
        double weight = scale * (frame.voiced + parameters->rest_weight * (1 - frame.voiced));
        for (int symbol = 0; symbol < WT_OCTAVE; symbol++) {
            float distance =
                fabsf(wt_class_difference(frame.pitch, (float)symbol + 0.5F * (float)key));
            tables[symbol] =
                (uint8_t)fmin(weight * fmin(distance, parameters->scan_limit) + 0.5, UINT8_MAX);
        }
    }
}

/* The best cost and key of the paths that end at each position, a block at a time. */
typedef struct reader {
    const wt_lookup *lookup;
    const wt_segment *segment;
    const header *head;
    size_t first, end; /* positions of the block in hand */
    size_t last_needed;
    wt_tune_scan scan;
    uint8_t *costs; /* the scan's `least`, in order of position */
} reader;

static bool scan_block(reader *from, size_t position, wt_error *error) {
    const wt_melody_query *query = from->lookup->prepared;
    size_t stride = from->head->stride, span = stride * WT_LANES,
           size = (stride + OVERLAP) * WT_LANES;
    from->first = position / span * span;
    from->end = from->first + span;
    wt_tune_scan *scan = &from->scan;
    scan->symbols = wt_segment_layout(
        from->segment, blocks_offset(from->head) + position / span * size, size, error);
    if (!scan->symbols)
        return false;
    size_t columns = MIN(stride, from->last_needed + 1 - from->first);
    scan->columns = OVERLAP + columns;
    memset(scan->least, UINT8_MAX, size);
    memset(scan->labels, 0, size);
    for (scan->label = 0; scan->label < WT_QUARTER_TONES; scan->label++) {
        scan->tables = query->tables[scan->label];
        from->lookup->kernels->scan_tunes(scan);
    }
    for (size_t lane = 0; lane < WT_LANES; lane++)
        for (size_t column = 0; column < columns; column++)
            from->costs[lane * stride + column] = scan->least[(OVERLAP + column) * WT_LANES + lane];
    return true;
}

static uint8_t key_at(const reader *from, size_t position) {
    size_t stride = from->head->stride, within = position - from->first;
    return from->scan.labels[(OVERLAP + within % stride) * WT_LANES + within / stride];
}

/* Offers the best ending in each passage as long as the query. Songs repeat themselves, so only one
 * that beats all earlier ones of its contour is offered. */
static bool harvest_contour(reader *from, const place *where, size_t end, wt_shortlist *found,
                            wt_error *error) {
    double period = from->lookup->design->melody.scan_period;
    unsigned record = UINT8_MAX + 1;
    for (size_t first = where->position; first < end; first += from->scan.rows) {
        size_t best = SIZE_MAX;
        uint8_t key = 0;
        for (size_t at = first; at < MIN(first + from->scan.rows, end); at++) {
            if (at - from->first >= from->end - from->first && !scan_block(from, at, error))
                return false;
            if (from->costs[at - from->first] < record) {
                record = from->costs[at - from->first];
                key = key_at(from, best = at);
            }
        }
        if (best == SIZE_MAX)
            continue;
        double ticks = (double)(best + 1 - where->position) * period / WT_STEP_TICK;
        wt_shortlist_offer(
            found, (wt_candidate){(float)(-SATURATION * record / UINT8_MAX),
                                  (uint32_t)from->segment->first_entry + where->entry,
                                  (int32_t)where->first_step,
                                  (int32_t)fmin(where->first_tick + ticks, INT32_MAX), key});
    }
    return true;
}

/* How many contours start before a position. */
static size_t contours_before(const header *head, const place *places, size_t position) {
    size_t low = 0, high = head->contours;
    while (low < high) {
        size_t middle = (low + high) / 2;
        if (places[middle].position < position)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

static size_t end_of(const header *head, const place *places, size_t contour) {
    return contour + 1 < head->contours ? MIN(places[contour + 1].position, head->length)
                                        : head->length;
}

/* A part has the contours that start in its blocks, and follows the last of them to its end. */
bool wt_scan_tunes(const wt_lookup *lookup, const wt_segment *segment, wt_part part,
                   wt_shortlist *found, wt_error *error) {
    const GArray *frames = ((const wt_melody_query *)lookup->prepared)->scan_frames;
    const header *head = wt_segment_layout(segment, 0, sizeof *head, error);
    const place *places =
        head ? wt_segment_layout(segment, sizeof *head, head->contours * sizeof *places, error)
             : NULL;
    if (!places || head->stride == 0 || head->stride > LONGEST_STRIDE ||
        (head->length && !head->contours))
        return wt_index_damaged(lookup->index, error);
    wt_range blocks = wt_part_of(part, count_blocks(head));
    size_t span = (size_t)head->stride * WT_LANES, size = span + (size_t)OVERLAP * WT_LANES;
    size_t first = contours_before(head, places, blocks.first * span),
           end = contours_before(head, places, blocks.end * span);
    if (first >= end)
        return true;
    g_autofree uint8_t *memory = g_malloc0(3 * size);
    double penalty = scale_of(frames) * lookup->design->melody.scan_penalty;
    reader from = {.lookup = lookup,
                   .segment = segment,
                   .head = head,
                   .last_needed = end_of(head, places, end - 1) - 1,
                   .scan = {.rows = frames->len,
                            .penalty = (uint8_t)fmin(penalty + 0.5, UINT8_MAX),
                            .least = memory,
                            .labels = memory + size},
                   .costs = memory + 2 * size};
    for (size_t contour = first; contour < end; contour++)
        if (!harvest_contour(&from, &places[contour], end_of(head, places, contour), found, error))
            return false;
    return true;
}
