/* The second stage. A rough pass finds a candidate's tempo and key. A fine one, at that tempo, lets
 * each path carry its own key, which follows the singer's drift. */
#include "align/retrieval/melody/matchers.h"

enum { MARGIN = 2 };              /* closed cells before each row */
static const double SLACK = 0.15; /* of the matched length, on either side of it */
static const float CLOSED = 1e6F;

/* A row of paths. A path may stay in a column for two rows, but not for three. */
typedef struct paths {
    float *costs, *keys, *starts;
    float *stays; /* what staying costs on top */
} paths;

/* A passage of a contour. */
typedef struct window {
    double start, period;
    size_t columns;
    float *pitches, *attacks, *near_attacks;
} window;

typedef struct weights {
    float penalty, drift, octave, unmatched_attack, unsung_attack;
} weights;

typedef struct match {
    double cost, key, start, end;
} match;

static inline float lesser(float a, float b) {
    return a < b ? a : b;
}

static void advance(const wt_melody_parameters *parameters, const window *shared, weights by,
                    wt_hum_frame frame, paths last, paths now) {
    const window tune = *shared;
    const float weight = frame.voiced + (float)parameters->rest_weight * (1 - frame.voiced);
    const float limit = (float)parameters->limit, tolerance = (float)parameters->tolerance;
#pragma omp simd
    for (ptrdiff_t j = 0; j < (ptrdiff_t)tune.columns; j++) {
        float even = last.costs[j - 1], even_key = last.keys[j - 1],
              even_start = last.starts[j - 1];
        float fast = last.costs[j - 2], fast_key = last.keys[j - 2],
              fast_start = last.starts[j - 2];
        float slow = last.costs[j] + last.stays[j], slow_key = last.keys[j],
              slow_start = last.starts[j];
        float bent = lesser(slow, fast) + by.penalty, bent_key = slow < fast ? slow_key : fast_key;
        float bent_start = slow < fast ? slow_start : fast_start;
        float key = bent < even ? bent_key : even_key;
        float error = wt_class_difference(frame.pitch - key, tune.pitches[j]), size = fabsf(error);
        float octave = fabsf(frame.pitch - key - tune.pitches[j] - error) > 1 ? by.octave : 0;
        now.costs[j] =
            lesser(bent, even) + weight * lesser(size - lesser(size, tolerance) + octave, limit) +
            by.unmatched_attack * (1 - tune.near_attacks[j]) + by.unsung_attack * tune.attacks[j];
        now.keys[j] = key + by.drift * (size < limit ? error : 0);
        now.starts[j] = bent < even ? bent_start : even_start;
        now.stays[j] = slow + by.penalty < lesser(even, fast + by.penalty) ? CLOSED : 0;
    }
}

static void sample(const wt_contour *contour, const window *tune) {
    g_autofree uint8_t *pitches = g_new(uint8_t, tune->columns);
    g_autofree bool *attacks = g_new0(bool, tune->columns + 2);
    wt_contour_sample(contour, tune->start, tune->period, tune->columns, pitches, attacks + 1);
    for (size_t j = 0; j < tune->columns; j++) {
        tune->pitches[j] = pitches[j];
        tune->attacks[j] = attacks[j + 1];
        tune->near_attacks[j] = (float)(attacks[j] || attacks[j + 1] || attacks[j + 2]);
    }
}

/* The weights of one frame of the hum. */
static weights weigh(weights by, const GArray *hum, guint row) {
    const wt_hum_frame *frames = &g_array_index(hum, wt_hum_frame, 0);
    float near = fmaxf(frames[row - (row > 0)].attack, frames[MIN(row + 1, hum->len - 1)].attack);
    by.drift *= frames[row].voiced;
    by.unmatched_attack *= frames[row].attack;
    by.unsung_attack *= 1 - fmaxf(near, frames[row].attack);
    return by;
}

static match warp(const wt_melody_parameters *parameters, const GArray *hum,
                  const wt_contour *contour, match within, double period, weights by) {
    enum { ARRAYS = 11 };
    size_t columns = (size_t)((within.end - within.start) / period) + 2, width = columns + MARGIN;
    g_autofree float *memory = g_new0(float, ARRAYS *width);
    float *array[ARRAYS];
    for (size_t i = 0; i < ARRAYS; i++)
        array[i] = memory + i * width + MARGIN;
    paths rows[2] = {{array[0], array[1], array[2], array[3]},
                     {array[4], array[5], array[6], array[7]}};
    window tune = {within.start, period, columns, array[8], array[9], array[10]};
    sample(contour, &tune);
    for (ptrdiff_t j = -MARGIN; j < (ptrdiff_t)columns; j++) {
        rows[0].keys[j] = (float)within.key;
        rows[0].starts[j] = (float)(j + 1);
    }
    for (guint row = 0; row < hum->len; row++) {
        paths now = rows[1 - row % 2];
        advance(parameters, &tune, weigh(by, hum, row), g_array_index(hum, wt_hum_frame, row),
                rows[row % 2], now);
        now.costs[-1] = now.costs[-2] = CLOSED;
    }
    const paths *last = &rows[hum->len % 2];
    size_t best = 0;
    for (size_t j = 1; j < columns; j++)
        best = last->costs[j] < last->costs[best] ? j : best;
    return (match){last->costs[best] / (double)hum->len, last->keys[best],
                   tune.start + last->starts[best] * period,
                   tune.start + (double)(best + 1) * period};
}

/* Moves the key to the octave in which the two lie together. */
static double find_octave(const GArray *hum, const wt_contour *contour, match rough) {
    g_autofree uint8_t *pitches = g_new(uint8_t, hum->len);
    wt_contour_sample(contour, rough.start, (rough.end - rough.start) / hum->len, hum->len, pitches,
                      NULL);
    double above = 0;
    for (guint i = 0; i < hum->len; i++)
        above += (g_array_index(hum, wt_hum_frame, i).pitch - (double)pitches[i]) / hum->len;
    return rough.key + WT_OCTAVE * round((above - rough.key) / WT_OCTAVE);
}

void wt_refine_tune(const wt_melody_parameters *parameters, const wt_melody_query *query,
                    const wt_contour *contour, const wt_candidate *candidate, wt_hit *hit) {
    double duration = query->hum->duration,
           scanned = query->scan_frames->len * parameters->scan_period;
    double end = candidate->place * WT_STEP_TICK;
    match around = {0, candidate->shift / 2.0, end - 2 * scanned,
                    end + 2 * fmax(duration - scanned, 0) + 1};
    match rough = warp(parameters, query->rough_frames, contour, around, parameters->scan_period,
                       (weights){.penalty = (float)parameters->scan_penalty});
    double length = fmax(rough.end - rough.start, duration / 2), tempo = length / duration;
    around = (match){0, find_octave(query->rough_frames, contour, rough),
                     rough.start - SLACK * length, rough.start + (1 + SLACK) * length};
    match fine =
        warp(parameters, query->fine_frames, contour, around, parameters->period * tempo,
             (weights){(float)parameters->penalty, (float)(parameters->drift * parameters->period),
                       (float)parameters->octave_cost, (float)parameters->attack_weight,
                       (float)parameters->repeat_weight});
    hit->score = -fine.cost - parameters->tempo_weight * pow(log(tempo), 2);
    hit->start = fmax(fine.start, contour->start);
    hit->end = fmax(fine.end, hit->start);
    hit->transposition = (around.key + fine.key) / 2;
    hit->tempo = (fine.end - fine.start) / duration;
}
