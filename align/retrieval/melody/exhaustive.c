/* Mazzoni and Dannenberg's matcher: DTW in a beam, from every frame, at every time scale and in
 * every key. Octaves count as equal, so that 24 quarter tones are all the keys. */
#include "align/retrieval/melody/matchers.h"

#include <string.h>

enum {
    SCALES = 9,
    LOOK_EVERY = 8,
    KEYS = WT_QUARTER_TONES,
    UNITS = 8 /* of a semitone */,
    CLOSED = 16000
};
static const double PERIOD = 0.1;

/* The keys go side by side. The longest hum cannot overflow one. */
typedef struct costs {
    int16_t in[KEYS];
} costs;

typedef struct search {
    const costs *distances; /* by frame of the hum and pitch class */
    size_t rows, beam;
    costs *last, *now; /* the beam, between two closed cells */
} search;

static inline int16_t lesser(int16_t a, int16_t b) {
    return (int16_t)(a < b ? a : b);
}

/* One cell from three neighbouring ones of the last row. */
static inline void advance(const int16_t *last, const int16_t *distances, int16_t *now) {
#pragma omp simd
    for (int k = 0; k < KEYS; k++)
        now[k] =
            (int16_t)(lesser(last[k + KEYS], lesser(last[k], last[k + 2 * KEYS])) + distances[k]);
}

/* The least cost and its key, or CLOSED once that cannot be below `bound`. `pitches` are classes,
 * with a beam's worth of frames before it. */
static int warp_from(search work, const uint8_t *pitches, int bound, int *key) {
    size_t width = 2 * work.beam + 1;
    for (size_t i = 0; i < width + 2; i++)
        for (int k = 0; k < KEYS; k++)
            work.now[i].in[k] = work.last[i].in[k] = i == work.beam + 1 ? 0 : CLOSED;
    int16_t least = 0;
    for (size_t row = 0; row < work.rows; row++) {
        const costs *distances = work.distances + row * WT_OCTAVE;
        for (size_t i = 1; i <= width; i++)
            advance((const int16_t *)&work.last[i - 1], distances[pitches[row + i - 1]].in,
                    work.now[i].in);
        if (row % LOOK_EVERY == 0 || row + 1 == work.rows) {
            const int16_t *all = (const int16_t *)work.now;
            least = CLOSED;
            for (size_t i = 0; i < (width + 1) * KEYS; i++)
                least = lesser(least, all[i]);
            if (least >= bound)
                return CLOSED;
        }
        work = (search){work.distances, work.rows, work.beam, work.now, work.last};
    }
    for (size_t i = 0; i < (width + 1) * KEYS; i++)
        *key = work.last[i / KEYS].in[i % KEYS] == least ? (int)(i % KEYS) : *key;
    return least;
}

GArray *wt_tabulate_hum(const wt_hum *hum) {
    g_autoptr(GArray) frames = wt_hum_sample(hum, PERIOD);
    GArray *tables = g_array_new(FALSE, FALSE, sizeof(costs));
    costs *distances = (void *)g_array_set_size(tables, frames->len * WT_OCTAVE)->data;
    for (guint i = 0; i < frames->len * WT_OCTAVE; i++) {
        float pitch =
            g_array_index(frames, wt_hum_frame, i / WT_OCTAVE).pitch - (float)(i % WT_OCTAVE);
        for (int key = 0; key < KEYS; key++)
            distances[i].in[key] =
                (int16_t)(UNITS * fabsf(wt_class_difference(pitch, 0.5F * (float)key)) + 0.5F);
    }
    return tables;
}

void wt_match_exhaustively(const wt_melody_query *query, const wt_contour *contour, wt_hit *hit) {
    const costs *distances = (const void *)query->exhaustive_tables->data;
    size_t rows = query->exhaustive_tables->len / WT_OCTAVE, beam = MAX(rows / 10, 1);
    g_autofree costs *memory = g_new(costs, 2 * (2 * beam + 3));
    search work = {distances, rows, beam, memory, memory + 2 * beam + 3};
    int bound = (int)fmin(round(-hit->score * UNITS * (double)rows), CLOSED), key = 0;
    for (int scale = 0; scale < SCALES; scale++) {
        double tempo = 0.5 * pow(4, scale / (SCALES - 1.0)), period = PERIOD * tempo;
        size_t starts = wt_contour_frames(contour, period), count = starts + rows + 2 * beam;
        g_autofree uint8_t *pitches = g_new(uint8_t, count);
        wt_contour_sample(contour, contour->start - (double)beam * period, period, count, pitches,
                          NULL);
        for (size_t i = 0; i < count; i++)
            pitches[i] %= WT_OCTAVE;
        for (size_t start = 0; start == 0 || start + rows / 2 < starts; start++) {
            int cost = warp_from(work, pitches + start, bound, &key);
            if (cost >= bound)
                continue;
            bound = cost;
            hit->score = -(double)cost / UNITS / (double)rows;
            hit->start = contour->start + (double)start * period;
            hit->end = hit->start + (double)rows * period;
            hit->transposition = wt_class_difference(0.5F * (float)key, 0);
            hit->tempo = tempo;
        }
    }
}
