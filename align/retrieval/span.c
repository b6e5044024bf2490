#include "align/retrieval/span.h"

#include <glib.h>
#include <math.h>

/* These were chosen with `eval/peers/medleys.py ... tuning`. */
enum { REACH = 8, WINDOW = 2 * REACH }; /* frames within an end, and from there outwards */
static const float NEIGHBOUR_WEIGHT = 0.3F, BIN_FLOOR = 0.3F, QUIET = 0.1F;
static const double LEAST_AGREEMENT = 0.65; /* of the way from chance to the span's mean */
static const double BEND_COST = 0.15;       /* as a share of that mean */

double wt_agreement(const float *strided, size_t stride, const float *plain, size_t dimensions) {
    const double SILENT = 1e-4; /* a product of two energies, which are usually near 1 */
    double product = 0, energies[2] = {0, 0};
    for (size_t k = 0; k < dimensions; k++) {
        product += strided[k * stride] * plain[k];
        energies[0] += strided[k * stride] * strided[k * stride];
        energies[1] += plain[k] * plain[k];
    }
    return product / sqrt(energies[0] * energies[1] + SILENT);
}

static void set_tempo(wt_hit *hit) {
    hit->tempo = (hit->end - hit->start) / (hit->query_end - hit->query_start);
}

/* The likelihood ratio for a run with a raised mean grows as its sum over the root of its length.
 * So a pair joins the run if it is nearer to the run's mean than to chance, however good that is.
 */
double wt_set_span(const wt_frame_pair *path, size_t count, double chance, wt_hit *hit) {
    g_autofree double *sums = g_new0(double, count + 1);
    for (size_t i = 0; i < count; i++)
        sums[i + 1] = sums[i] + path[i].agreement - chance;
    size_t first = 0, length = count;
    double best = 0;
    for (size_t tried = 1; tried <= count; tried++) {
        double root = sqrt((double)tried);
        for (size_t from = 0; from + tried <= count; from++) {
            if (sums[from + tried] - sums[from] > best * root) {
                best = (sums[from + tried] - sums[from]) / root;
                first = from;
                length = tried;
            }
        }
    }
    hit->query_start = path[first].query_start;
    hit->query_end = path[first + length - 1].query_end;
    hit->start = path[first].start;
    hit->end = path[first + length - 1].end;
    set_tempo(hit);
    return best;
}

/* The frames of one side that a span's path meets, and those that an end can move to. */
typedef struct side {
    GArray *met;         /* ptrdiff_t */
    ptrdiff_t first;     /* the frame that `around` starts with */
    wt_sequence *around; /* zeros where the side has ended */
} side;

static ptrdiff_t met_frame(const side *own, size_t pair) {
    return g_array_index(own->met, ptrdiff_t, pair);
}

static float *frame_of(const side *own, ptrdiff_t frame) {
    return wt_sequence_frame(own->around, (size_t)(frame - own->first));
}

static void meet(side *own, double start, double end, double period) {
    g_array_append_vals(own->met, &(ptrdiff_t){(ptrdiff_t)((start + end) / 2 / period)}, 1);
}

/* Smoothed, as the two sides' frames are out of phase. */
static void gather(side *own, const wt_sequence *source, size_t first_bin, size_t bins) {
    ptrdiff_t end = met_frame(own, own->met->len - 1) + WINDOW,
              last = (ptrdiff_t)source->frames - 1;
    own->first = met_frame(own, 0) - WINDOW;
    own->around = wt_sequence_new((size_t)(end - own->first), bins);
    for (ptrdiff_t i = MAX(own->first, 0); i < MIN(end, last + 1); i++) {
        const float *before = wt_sequence_frame(source, (size_t)MAX(i - 1, 0)),
                    *now = wt_sequence_frame(source, (size_t)i),
                    *after = wt_sequence_frame(source, (size_t)MIN(i + 1, last));
        for (size_t bin = 0, k = first_bin; bin < bins; bin++, k++) {
            k = k == source->dimensions ? 0 : k;
            frame_of(own, i)[bin] = now[k] + NEIGHBOUR_WEIGHT * (before[k] + after[k]);
        }
    }
}

/* Scales each bin by its spread in the span, so that notes foreign to it weigh most, and then each
 * frame to about unit length. Adds the span's mean frame to `mean`. */
static void equalize(const side *own, float *mean) {
    size_t bins = own->around->dimensions, pairs = own->met->len;
    g_autofree float *scales = g_new0(float, bins);
    float usual = 1e-20F, length = 1e-20F;
    for (size_t pair = 0; pair < pairs; pair++) {
        const float *values = frame_of(own, met_frame(own, pair));
        for (size_t bin = 0; bin < bins; bin++)
            scales[bin] += values[bin] * values[bin] / (float)pairs;
        usual += wt_dot(values, values, bins) / (float)(pairs * bins);
    }
    for (size_t bin = 0; bin < bins; bin++) {
        length += scales[bin] / (scales[bin] + BIN_FLOOR * usual);
        scales[bin] = 1 / sqrtf(scales[bin] + BIN_FLOOR * usual);
    }
    for (size_t frame = 0; frame < own->around->frames; frame++) {
        float *values = wt_sequence_frame(own->around, frame);
        for (size_t bin = 0; bin < bins; bin++)
            values[bin] *= scales[bin];
        float scale = 1 / (sqrtf(wt_dot(values, values, bins)) + QUIET * sqrtf(length));
        for (size_t bin = 0; bin < bins; bin++)
            values[bin] *= scale;
    }
    for (size_t pair = 0; pair < pairs; pair++)
        for (size_t bin = 0; bin < bins; bin++)
            mean[bin] += frame_of(own, met_frame(own, pair))[bin] / (float)pairs;
}

typedef struct extension {
    side query, entry;
    double threshold, bend_cost;
} extension;

typedef struct cell {
    ptrdiff_t query, entry;
} cell;

static double agreement_at(const extension *work, cell at) {
    return wt_dot(frame_of(&work->query, at.query), frame_of(&work->entry, at.entry),
                  work->entry.around->dimensions);
}

static cell met_cell(const extension *work, size_t pair) {
    return (cell){met_frame(&work->query, pair), met_frame(&work->entry, pair)};
}

/* The end of the best path from a cell, forwards (1) or backwards (-1). A bent step meets two cells
 * and covers one and a half frames. */
static cell extend(const extension *work, cell from, int way) {
    double gains[WINDOW][WINDOW], sums[WINDOW][WINDOW], best = 0;
    cell end = from;
    for (ptrdiff_t i = 0; i < WINDOW; i++) {
        for (ptrdiff_t j = 0; j < WINDOW; j++) {
            cell at = {from.query + way * i, from.entry + way * j};
            double gain = gains[i][j] = agreement_at(work, at) - work->threshold,
                   sum = i && j ? sums[i - 1][j - 1] + gain : -HUGE_VAL;
            if (i > 0 && j > 1)
                sum = fmax(sum,
                           sums[i - 1][j - 2] + 0.75 * (gain + gains[i][j - 1]) - work->bend_cost);
            if (i > 1 && j > 0)
                sum = fmax(sum,
                           sums[i - 2][j - 1] + 0.75 * (gain + gains[i - 1][j]) - work->bend_cost);
            sums[i][j] = i || j ? sum : 0;
            end = sums[i][j] > best ? at : end;
            best = fmax(best, sums[i][j]);
        }
    }
    return end;
}

static void move_ends(extension *work, double period, wt_hit *hit) {
    size_t bins = work->entry.around->dimensions, pairs = work->entry.met->len, inner = 0;
    g_autofree float *means = g_new0(float, 2 * bins);
    equalize(&work->query, means);
    equalize(&work->entry, means + bins);
    double chance = wt_dot(means, means + bins, bins), usual = 0;
    for (size_t pair = 0; pair < pairs; pair++)
        usual += agreement_at(work, met_cell(work, pair)) / (double)pairs;
    if (usual <= fmax(chance, 0))
        return;
    work->threshold = fmax(chance + LEAST_AGREEMENT * (usual - chance), 0);
    work->bend_cost = BEND_COST * usual;
    while (2 * inner + 2 < pairs &&
           met_frame(&work->entry, inner) < met_frame(&work->entry, 0) + REACH)
        inner++;
    cell first = extend(work, met_cell(work, inner), -1),
         last = extend(work, met_cell(work, pairs - 1 - inner), 1);
    hit->query_start = (double)first.query * period;
    hit->query_end = (double)(last.query + 1) * period;
    hit->start = (double)first.entry * period;
    hit->end = (double)(last.entry + 1) * period;
    set_tempo(hit);
}

void wt_refine_span(const wt_frame_pair *path, size_t count, wt_plain_frames frames, wt_hit *hit) {
    g_autoptr(GArray) in_query = g_array_new(FALSE, FALSE, sizeof(ptrdiff_t));
    g_autoptr(GArray) in_entry = g_array_new(FALSE, FALSE, sizeof(ptrdiff_t));
    extension work = {.query.met = in_query, .entry.met = in_entry};
    for (const wt_frame_pair *pair = path; pair < path + count; pair++) {
        if (pair->start < hit->start || pair->end > hit->end)
            continue;
        meet(&work.query, pair->query_start, pair->query_end, frames.period);
        meet(&work.entry, pair->start, pair->end, frames.period);
    }
    gather(&work.query, frames.query, frames.first_bin, frames.entry->dimensions);
    gather(&work.entry, frames.entry, 0, frames.entry->dimensions);
    move_ends(&work, frames.period, hit);
    wt_sequence_free(work.query.around);
    wt_sequence_free(work.entry.around);
}
