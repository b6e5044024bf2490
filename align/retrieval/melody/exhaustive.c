/* Mazzoni and Dannenberg's matcher: DTW in a beam, from every frame, at every time scale and in
 * every key. Octaves count as equal, so that 24 quarter tones are all the keys. */
#include "align/retrieval/melody/matchers.h"

#include <string.h>

enum { SCALES = 9, KEYS = WT_QUARTER_TONES, UNITS = 8 /* of a semitone */, CLOSED = 16000 };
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

/* The least cost and its key, or CLOSED once that cannot be below `bound`. `pitches` has a beam's
 * worth of frames before it. */
static int warp_from(search work, const uint8_t *pitches, int bound, int *key) {
    size_t width = 2 * work.beam + 1;
    for (size_t i = 0; i < width + 2; i++)
        for (int k = 0; k < KEYS; k++)
            work.now[i].in[k] = work.last[i].in[k] = i == work.beam + 1 ? 0 : CLOSED;
    int least = 0;
    for (size_t row = 0; row < work.rows; row++) {
        costs lowest = work.last[0];
        for (size_t i = 1; i <= width; i++) {
            const costs *distance =
                &work.distances[row * WT_OCTAVE + pitches[row + i - 1] % WT_OCTAVE];
#pragma omp simd
            for (int k = 0; k < KEYS; k++) {
                int16_t bent = MIN(work.last[i - 1].in[k], work.last[i + 1].in[k]);
                int16_t cost = (int16_t)(MIN(work.last[i].in[k], bent) + distance->in[k]);
                work.now[i].in[k] = cost;
                lowest.in[k] = MIN(lowest.in[k], cost);
            }
        }
        *key = 0;
        for (int k = 1; k < KEYS; k++)
            *key = lowest.in[k] < lowest.in[*key] ? k : *key;
        if ((least = lowest.in[*key]) >= bound)
            return CLOSED;
        work = (search){work.distances, work.rows, work.beam, work.now, work.last};
    }
    return least;
}

static costs *tabulate(const GArray *frames) {
    costs *distances = g_new(costs, (size_t)frames->len * WT_OCTAVE);
    for (guint i = 0; i < frames->len * WT_OCTAVE; i++) {
        float pitch =
            g_array_index(frames, wt_hum_frame, i / WT_OCTAVE).pitch - (float)(i % WT_OCTAVE);
        for (int key = 0; key < KEYS; key++)
            distances[i].in[key] =
                (int16_t)(UNITS * fabsf(wt_class_difference(pitch, 0.5F * (float)key)) + 0.5F);
    }
    return distances;
}

void wt_match_exhaustively(const wt_hum *hum, const wt_contour *contour, wt_hit *hit) {
    g_autoptr(GArray) frames = wt_hum_sample(hum, PERIOD);
    g_autofree costs *distances = tabulate(frames);
    size_t rows = frames->len, beam = MAX(rows / 10, 1);
    g_autofree costs *memory = g_new(costs, 2 * (2 * beam + 3));
    search work = {distances, rows, beam, memory, memory + 2 * beam + 3};
    int bound = (int)fmin(round(-hit->score * UNITS * (double)rows), CLOSED), key = 0;
    for (int scale = 0; scale < SCALES; scale++) {
        double tempo = 0.5 * pow(4, scale / (SCALES - 1.0)), period = PERIOD * tempo;
        size_t starts = wt_contour_frames(contour, period), count = starts + rows + 2 * beam;
        g_autofree uint8_t *pitches = g_new(uint8_t, count);
        wt_contour_sample(contour, contour->start - (double)beam * period, period, count, pitches,
                          NULL);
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
