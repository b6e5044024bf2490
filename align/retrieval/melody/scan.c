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

static void fill_tables(const wt_melody_parameters *parameters, const GArray *frames, int key,
                        double scale, uint8_t *tables) {
    memset(tables, UINT8_MAX / 4, (size_t)frames->len * WT_NIBBLES);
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

typedef struct harvest {
    const header *head;
    const place *places;
    const wt_segment *segment;
    const wt_tune_scan *scan;
    double period;
} harvest;

static const place *place_of(const harvest *from, size_t position) {
    size_t low = 0, high = from->head->contours;
    while (high - low > 1) {
        size_t middle = (low + high) / 2;
        *(from->places[middle].position <= position ? &low : &high) = middle;
    }
    return &from->places[low];
}

/* Offers the best ending of each stretch as long as the query. Songs repeat themselves, so one that
 * only equals the last offer from its contour is left out. */
static void harvest_lane(const harvest *from, size_t lane, size_t first_position,
                         wt_shortlist *found) {
    const wt_tune_scan *scan = from->scan;
    const uint8_t *least = scan->least + (size_t)OVERLAP * WT_LANES + lane;
    const place *last_place = NULL;
    unsigned last_cost = 0;
    for (size_t first = 0; first < from->head->stride; first += scan->rows) {
        size_t best = first;
        for (size_t i = first; i < MIN(first + scan->rows, from->head->stride); i++)
            best = least[i * WT_LANES] < least[best * WT_LANES] ? i : best;
        unsigned cost = least[best * WT_LANES];
        float score = (float)(-SATURATION * cost / UINT8_MAX);
        if (score < found->floor || first_position + best >= from->head->length)
            continue;
        const place *where = place_of(from, first_position + best);
        if (where == last_place && cost >= last_cost)
            continue;
        last_place = where;
        last_cost = cost;
        double seconds =
            (double)(uint32_t)(first_position + best + 1 - where->position) * from->period;
        wt_shortlist_offer(
            found,
            (wt_candidate){score, (uint32_t)from->segment->first_entry + where->entry,
                           (int32_t)where->first_step,
                           (int32_t)fmin(where->first_tick + seconds / WT_STEP_TICK, INT32_MAX),
                           scan->labels[(OVERLAP + best) * WT_LANES + lane]});
    }
}

bool wt_scan_tunes(const wt_lookup *lookup, const wt_segment *segment, size_t part,
                   wt_shortlist *found, wt_error *error) {
    const wt_melody_parameters *parameters = &lookup->design->melody;
    const GArray *frames = ((const wt_melody_query *)lookup->prepared)->scan_frames;
    const header *head = wt_segment_layout(segment, 0, sizeof *head, error);
    const place *places =
        head ? wt_segment_layout(segment, sizeof *head, head->contours * sizeof *places, error)
             : NULL;
    if (!places || head->stride == 0 || head->stride > LONGEST_STRIDE ||
        (head->length && !head->contours))
        return wt_index_damaged(lookup->index, error);
    size_t size = ((size_t)head->stride + OVERLAP) * WT_LANES;
    double scale = UINT8_MAX / SATURATION / frames->len;
    uint8_t tables[WT_QUARTER_TONES][WT_MOST_TUNE_ROWS * WT_NIBBLES];
    for (int key = 0; key < WT_QUARTER_TONES; key++)
        fill_tables(parameters, frames, key, scale, tables[key]);
    g_autofree uint8_t *results = g_malloc0(2 * size);
    wt_tune_scan scan = {.rows = frames->len,
                         .columns = size / WT_LANES,
                         .penalty =
                             (uint8_t)fmin(scale * parameters->scan_penalty + 0.5, UINT8_MAX),
                         .least = results,
                         .labels = results + size};
    for (size_t block = part; block < count_blocks(head); block += WT_MELODY_PARTS) {
        if (!(scan.symbols =
                  wt_segment_layout(segment, blocks_offset(head) + block * size, size, error)))
            return false;
        memset(scan.least, UINT8_MAX, size);
        for (scan.label = 0; scan.label < WT_QUARTER_TONES; scan.label++) {
            scan.tables = tables[scan.label];
            lookup->kernels->scan_tunes(&scan);
        }
        for (size_t lane = 0; lane < WT_LANES; lane++)
            harvest_lane(&(harvest){head, places, segment, &scan, parameters->scan_period}, lane,
                         (block * WT_LANES + lane) * head->stride, found);
    }
    return true;
}
