/* Chords lie almost wholly in four of the six harmonics of the circle of pitch classes: those of 2,
 * 3, 4 and 5 cycles an octave hold 94% of a triad's variance. A code has a nibble for each, with
 * two bits for its cosine and two for its sine. As that basis is orthonormal, the product of a
 * query's vector with a track's is the sum of one table entry for each nibble.
 *
 * The end of a layout is the codes, a wt_coded_track for each track, and where the codes start. */
#include "align/retrieval/cover/codes.h"

#include "align/base/vectorized.h"

#include <string.h>

enum { FIRST_HARMONIC = 2, AXES = 2 * WT_CHROMA_NIBBLES };
/* Indexes store what these give, so they do not follow the designs. */
static const wt_harmony_style STYLE = {.power = 0.34,
                                       .smoothing = 4,
                                       .centring = 0.89,
                                       .memory = 60,
                                       .sharpening = 0.24,
                                       .quiet = 0.2};
/* Max's (1960) two-bit quantizer for a normal variable, in standard deviations. */
static const float BOUNDARY = 0.9816F, LEVELS[] = {-1.510F, -0.4528F, 0.4528F, 1.510F};
enum { MOST_CODES = WT_MOST_HARMONY_FRAMES / WT_FRAMES_PER_CODE };
enum { LARGEST_ENTRY = INT8_MAX / WT_CHROMA_NIBBLES };

/* Coordinates on the harmonics, scaled to a mean square of 1. */
wt_sequence *wt_project_chroma(wt_blob data, double tempo_ratio) {
    WT_AUTO(wt_sequence) vectors =
        wt_harmony_vectors(data, &STYLE, WT_FRAMES_PER_CODE * tempo_ratio);
    float basis[AXES][WT_OCTAVE];
    for (int axis = 0; axis < AXES; axis++)
        for (int k = 0, cycles = FIRST_HARMONIC + axis / 2; k < WT_OCTAVE; k++)
            basis[axis][k] = (float)(axis % 2 ? sin : cos)(2 * G_PI * cycles * k / WT_OCTAVE);
    wt_sequence *points = wt_sequence_new(vectors->frames, AXES);
    size_t count = points->frames * AXES;
    for (size_t i = 0; i < count; i++)
        points->values[i] =
            wt_dot(wt_sequence_frame(vectors, i / AXES), basis[i % AXES], WT_OCTAVE);
    /* A track whose harmony hardly moves is not blown up. */
    const float least_variance = 0.01F;
    float scale = 1 / sqrtf(wt_dot(points->values, points->values, count) / (float)MAX(count, 1) +
                            least_variance);
    for (size_t i = 0; i < count; i++)
        points->values[i] *= scale;
    return points;
}

void wt_find_profile(wt_blob data, float profile[WT_OCTAVE]) {
    double mean[WT_OCTAVE], energy = 1e-12;
    wt_mean_chroma(data, mean);
    for (int k = 0; k < WT_OCTAVE; k++)
        energy += mean[k] * mean[k];
    for (int k = 0; k < WT_OCTAVE; k++)
        profile[k] = (float)(mean[k] / sqrt(energy));
}

static uint16_t code_of(const float *point) {
    unsigned code = 0;
    for (unsigned axis = 0; axis < AXES; axis++)
        code |= (unsigned)((point[axis] > -BOUNDARY) + (point[axis] > 0) + (point[axis] > BOUNDARY))
                << 2 * axis;
    return (uint16_t)code;
}

void wt_code_track(wt_blob data, uint16_t *codes) {
    WT_AUTO(wt_sequence) points = wt_project_chroma(data, 1);
    for (size_t frame = 0; frame < points->frames; frame++)
        codes[frame] = code_of(wt_sequence_frame(points, frame));
}

WT_VECTORIZED static void split_codes(const uint16_t *restrict codes,
                                      const uint16_t *restrict lengths, uint16_t column,
                                      uint8_t *restrict nibbles) {
    for (size_t lane = 0; lane < WT_LANES; lane++) {
        uint8_t low = (uint8_t)codes[lane], high = (uint8_t)(codes[lane] >> 8),
                past = column < lengths[lane] ? 0 : WT_NO_NIBBLE;
        nibbles[lane] = low % WT_NIBBLES | past;
        nibbles[WT_LANES + lane] = low / WT_NIBBLES | past;
        nibbles[(size_t)2 * WT_LANES + lane] = high % WT_NIBBLES | past;
        nibbles[(size_t)3 * WT_LANES + lane] = high / WT_NIBBLES | past;
    }
}

/* A tile of codes is turned within the first cache, and then split a column at a time. */
void wt_spread_codes(const uint16_t *const *codes, const uint16_t *lengths, size_t tracks,
                     size_t columns, uint8_t *nibbles) {
    enum { TILE = 64 };
    uint16_t tile[TILE][WT_LANES] = {0}, all_lengths[WT_LANES] = {0};
    memcpy(all_lengths, lengths, tracks * sizeof *lengths);
    for (size_t first = 0; first < columns; first += TILE) {
        for (size_t lane = 0; lane < tracks; lane++) {
            const uint16_t *own = codes[lane];
            size_t end = MIN(first + TILE, lengths[lane]);
            _Pragma("GCC unroll 8") for (size_t column = first; column < end; column++)
                tile[column - first][lane] = own[column];
        }
        for (size_t column = first; column < MIN(first + TILE, columns); column++)
            split_codes(tile[column - first], all_lengths, (uint16_t)column,
                        nibbles + column * WT_CHROMA_NIBBLES * WT_LANES);
    }
}

GBytes *wt_append_codes(GBytes *layout, const wt_blob *entries, size_t count) {
    GByteArray *bytes = g_bytes_unref_to_array(layout);
    g_autofree wt_coded_track *tracks = g_new0(wt_coded_track, count);
    uint64_t start = bytes->len;
    for (size_t i = 0; i < count; i++) {
        if (wt_harmony_frames(entries[i]) < WT_FEWEST_HARMONY_FRAMES)
            continue; /* as only a damaged index has */
        uint16_t codes[MOST_CODES];
        wt_code_track(entries[i], codes);
        tracks[i] = (wt_coded_track){
            .first_code = (uint32_t)((bytes->len - start) / sizeof(uint16_t)),
            .length = (uint32_t)(wt_harmony_frames(entries[i]) / WT_FRAMES_PER_CODE),
            .chance = wt_chance_of(entries[i])};
        float profile[WT_OCTAVE];
        wt_find_profile(entries[i], profile);
        for (int k = 0; k < WT_OCTAVE; k++)
            tracks[i].profile[k] = (int8_t)lroundf(INT8_MAX * profile[k]);
        g_byte_array_append(bytes, (const guint8 *)codes, tracks[i].length * (guint)sizeof *codes);
    }
    g_byte_array_append(bytes, (const guint8 *)tracks, (guint)(count * sizeof *tracks));
    return g_byte_array_free_to_bytes(
        g_byte_array_append(bytes, (const guint8 *)&start, sizeof start));
}

const uint16_t *wt_read_codes(const wt_segment *segment, size_t number, wt_coded_track *track,
                              wt_error *error) {
    uint64_t start = 0;
    size_t end = segment->header.layout_size - sizeof start;
    const void *last = wt_segment_layout(segment, end, sizeof start, error);
    const void *row = wt_segment_layout(
        segment, end - (segment->header.entries - number) * sizeof *track, sizeof *track, error);
    if (!last || !row)
        return NULL;
    memcpy(&start, last, sizeof start);
    memcpy(track, row, sizeof *track);
    return (start % sizeof(uint16_t) == 0 && track->length <= MOST_CODES) ||
                   wt_index_damaged(segment->index, error)
               ? wt_segment_layout(segment, start + track->first_code * sizeof(uint16_t),
                                   track->length * sizeof(uint16_t), error)
               : NULL;
}

/* Lowering music by a semitone turns its h-th harmonic back by h twelfths of a circle. */
int8_t *wt_chroma_tables(const wt_sequence *points, int key, double threshold) {
    int8_t *tables = g_malloc(points->frames * WT_CHROMA_NIBBLES * WT_NIBBLES + 1);
    const float unit = WT_CHROMA_UNIT;
    /* The conversion rounds towards zero, so the entries are made positive for it. */
    const float offset = LARGEST_ENTRY + 0.5F - unit * (float)threshold / WT_CHROMA_NIBBLES;
    for (size_t harmonic = 0; harmonic < WT_CHROMA_NIBBLES; harmonic++) {
        double angle = 2 * G_PI * (double)(FIRST_HARMONIC + harmonic) * key / WT_OCTAVE;
        float cosine = unit / AXES * (float)cos(angle), sine = unit / AXES * (float)sin(angle);
        for (size_t row = 0; row < points->frames; row++) {
            const float *point = wt_sequence_frame(points, row) + 2 * harmonic;
            float x = cosine * point[0] + sine * point[1], y = cosine * point[1] - sine * point[0];
            int8_t *table = tables + (row * WT_CHROMA_NIBBLES + harmonic) * WT_NIBBLES;
            for (size_t nibble = 0; nibble < WT_NIBBLES; nibble++) {
                float entry = offset + x * LEVELS[nibble % 4] + y * LEVELS[nibble / 4];
                table[nibble] = (int8_t)((int)CLAMP(entry, 0, 2 * LARGEST_ENTRY) - LARGEST_ENTRY);
            }
        }
    }
    return tables;
}

wt_coded_query *wt_coded_query_new(const wt_cover_parameters *parameters, wt_blob data) {
    wt_coded_query *query = g_new0(wt_coded_query, 1);
    for (int tempo = 0; tempo < parameters->scan_tempos; tempo++) {
        query->tempo_ratios[tempo] =
            pow(parameters->scan_tempo_ratio, tempo - (parameters->scan_tempos - 1) / 2.0);
        WT_AUTO(wt_sequence) points = wt_project_chroma(data, query->tempo_ratios[tempo]);
        query->rows[tempo] = points->frames;
        for (int key = 0; key < WT_OCTAVE; key++)
            query->tables[tempo][key] = wt_chroma_tables(points, key, parameters->scan_threshold);
    }
    query->gap = (int8_t)lround(WT_CHROMA_UNIT * parameters->scan_gap);
    wt_find_profile(data, query->profile);
    memcpy(query->profile + WT_OCTAVE, query->profile, sizeof query->profile / 2);
    return query;
}

void wt_coded_query_free(wt_coded_query *query) {
    for (int i = 0; query && i < WT_MOST_TEMPOS * WT_OCTAVE; i++)
        g_free(query->tables[i / WT_OCTAVE][i % WT_OCTAVE]);
    g_free(query);
}
