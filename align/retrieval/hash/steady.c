#include "align/retrieval/hash/steady.h"

#include "align/dtw/kernels.h"
#include "align/retrieval/index_format.h"
#include "align/retrieval/span.h"

#include <string.h>

enum {
    UNIT = 32,
    MOST_FRAMES = INT16_MAX / UNIT,
    MOST_CELLS = 16 << 20
}; /* UNIT is a similarity of 1 */
enum { ROWS_AT_A_TIME = 96, MARGIN = WT_ROW_MULTIPLE };
static const double TEMPO_RATIO = 1.1;
static const double USUAL_SPREAD = 0.16, LEAST_SPREAD = 0.08; /* of a pair's similarities */
static const double CHANCE_AGREEMENT = 0.05;
static const double CLIP_FRAMES = 80, FEWEST_FRAMES = 40; /* 30 s and 15 s */

/* A row is a frame of the recording, and a column one of the query. */
typedef struct matrix {
    const wt_steady_job *job;
    const wt_sequence *recording;
    const float *query; /* the features of the transposition, each a row of `columns` */
    size_t rows, columns, width;
    int16_t penalty;
    int16_t *scores, *highest;
    int16_t *cells; /* rows with a margin of zeros before each; the first row stays zero */
} matrix;

size_t wt_steady_capacity(const wt_sequence *query) {
    return MIN(MOST_CELLS / query->dimensions, MOST_FRAMES);
}

/* Returns the root mean square of the similarities. */
static double fill_scores(const matrix *work, float *products) {
    const wt_steady_job *job = work->job;
    const wt_sequence *recording = work->recording;
    /* The conversion rounds towards zero, so the values are made positive for it. */
    const float lift = 4 * UNIT, offset = lift + 0.5F - (float)(UNIT * job->parameters->threshold);
    double energy = 0;
    for (size_t first = 0; first < work->rows; first += ROWS_AT_A_TIME) {
        size_t rows = MIN(work->rows - first, ROWS_AT_A_TIME);
        wt_kernels_chosen()->multiply(&(wt_product_job){wt_sequence_frame(recording, first),
                                                        work->query, rows, recording->dimensions,
                                                        work->columns},
                                      products);
        for (size_t row = 0; row < rows; row++) {
            const float *similarities = products + row * work->columns;
            energy += wt_dot(similarities, similarities, work->columns);
            int16_t *scores = work->scores + (first + row) * work->width;
            for (size_t column = 0; column < work->columns; column++)
                scores[column] = (int16_t)((int)(UNIT * similarities[column] + offset) - (int)lift);
            for (size_t column = work->columns; column < work->width; column++)
                scores[column] = INT16_MIN;
        }
    }
    return sqrt(energy / (double)(work->rows * work->columns));
}

/* The columns that a path at `tempo` advances by on entering a row; one more or less costs. */
static ptrdiff_t advance_into(size_t row, double tempo) {
    double pace = WT_SPECTRA_PER_FRAME * tempo;
    return lround(pace * (double)(row + 1)) - lround(pace * (double)row);
}

/* Unless `whole`, two rows take turns. */
static int16_t *cells_of(const matrix *work, ptrdiff_t row, bool whole) {
    size_t place = row < 0 ? 0 : 1 + (size_t)(whole ? row : row % 2);
    return work->cells + place * (MARGIN + work->width) + MARGIN;
}

/* The kernel's three steps come from its `last` row, one and two columns back, and from its `older`
 * row, one back. With both in the row above, those are the advance and its two neighbours. */
static int sweep(const matrix *work, double tempo, bool whole) {
    memset(work->highest, 0, work->width * sizeof *work->highest);
    for (ptrdiff_t row = 0; row < (ptrdiff_t)work->rows; row++) {
        const int16_t *above = cells_of(work, row - 1, whole) - advance_into((size_t)row, tempo);
        int16_t *cells = cells_of(work, row, whole);
        memset(cells - MARGIN, 0, MARGIN * sizeof *cells);
        work->job->kernels->align_row(&(wt_local_row){
            work->scores + (size_t)row * work->width, above + 1, above + 2,
            cells_of(work, -1, whole), work->width, work->penalty, 0, cells, work->highest});
    }
    int16_t best = 0;
    for (size_t column = 0; column < work->columns; column++)
        best = MAX(best, work->highest[column]);
    return best;
}

static void set_times(const wt_steady_job *job, const wt_frame_pair *path, size_t count,
                      wt_hit *hit) {
    WT_AUTO(wt_sequence) peaks = wt_recording_peaks(job->frames, job->count);
    wt_set_span(path, count, CHANCE_AGREEMENT, hit);
    wt_refine_span(path, count,
                   (wt_plain_frames){job->query_peaks, peaks,
                                     (size_t)(WT_FARTHEST_TRANSPOSITION - job->transposition),
                                     WT_SPECTROGRAM_PERIOD},
                   hit);
}

static void trace(const matrix *work, double tempo, wt_hit *hit) {
    int best = sweep(work, tempo, true);
    ptrdiff_t column = 0, row = 0;
    while (work->highest[column] != best)
        column++;
    while (cells_of(work, row, true)[column] != best)
        row++;
    g_autofree wt_frame_pair *path = g_new(wt_frame_pair, row + 1);
    for (const ptrdiff_t last = row;; row--) {
        path[row] = (wt_frame_pair){(double)column * WT_SPECTRUM_PERIOD,
                                    (double)(column + WT_SPECTRA_PER_FRAME) * WT_SPECTRUM_PERIOD,
                                    (double)row * WT_SPECTROGRAM_PERIOD,
                                    (double)(row + 1) * WT_SPECTROGRAM_PERIOD,
                                    wt_agreement(work->query + column, work->columns,
                                                 wt_sequence_frame(work->recording, (size_t)row),
                                                 work->recording->dimensions)};
        const int16_t *above = cells_of(work, row - 1, true);
        ptrdiff_t even = column - advance_into((size_t)row, tempo);
        ptrdiff_t bent = above[even - 1] > above[even + 1] ? even - 1 : even + 1;
        if (above[even] == 0 && above[bent] <= work->penalty) {
            set_times(work->job, path + row, (size_t)(last + 1 - row), hit);
            return;
        }
        column = above[even] >= above[bent] - work->penalty ? even : bent;
    }
}

/* A right pair's sum grows with its length, and a wrong pair's about as the root of that. Dividing
 * by a power between the two leaves the mean similarity for a clip, and more for a longer match. */
static double similarity_of(const matrix *work, int sum) {
    double frames = fmin((double)work->rows, (double)work->columns / WT_SPECTRA_PER_FRAME);
    return (double)sum / UNIT / CLIP_FRAMES /
           pow(fmax(frames, FEWEST_FRAMES) / CLIP_FRAMES, work->job->parameters->length_power);
}

bool wt_align_steadily(const wt_steady_job *job, wt_hit *hit) {
    size_t columns = job->query->dimensions, width = wt_round_up(columns + 1, WT_ROW_MULTIPLE);
    size_t cells = ((job->trace ? job->count : 0) + 3) * (MARGIN + width) + MARGIN,
           words = (job->count + 1) * width + cells;
    g_autofree int16_t *memory = g_try_new(int16_t, words);
    g_autofree float *products = g_try_new(float, ROWS_AT_A_TIME *columns);
    if (!memory || !products)
        return false;
    WT_AUTO(wt_sequence) recording =
        wt_recording_features(job->parameters, job->frames, job->count, job->decoy);
    matrix work = {
        job,
        recording,
        wt_sequence_frame(job->query, WT_FEATURES_PER_BIN *
                                          (size_t)(WT_FARTHEST_TRANSPOSITION - job->transposition)),
        job->count,
        columns,
        width,
        (int16_t)lround(UNIT * job->parameters->bend_cost),
        memory + width,
        memory,
        memory + (job->count + 1) * width};
    memset(work.cells, 0, (MARGIN + width) * sizeof *memory);
    double spread = fill_scores(&work, products);
    int best = -1;
    double best_tempo = 1;
    for (int step = -job->tempos; step <= job->tempos; step++) {
        int sum = sweep(&work, pow(TEMPO_RATIO, step), false);
        best_tempo = sum > best ? pow(TEMPO_RATIO, step) : best_tempo;
        best = MAX(best, sum);
    }
    /* Clean or repetitive music has larger similarities throughout, on right and wrong paths. */
    hit->score = similarity_of(&work, best) * USUAL_SPREAD / fmax(spread, LEAST_SPREAD);
    if (job->trace)
        trace(&work, best_tempo, hit);
    return true;
}
