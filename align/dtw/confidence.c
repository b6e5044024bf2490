#include "align/dtw/confidence.h"

#include <gsl/gsl_statistics_double.h>
#include <math.h>

static const double PASSAGE_SECONDS = 1;
static const double SKIPPING_TEMPO = 3; /* times the usual one */
enum { NEIGHBOURS = 2 };                /* passages on each side that share in one's cost */
static const double NO_CONTRAST = 1e-6; /* a mean distance at which all frames are the same */

static double penalty_at(const wt_scored_path *path, size_t step) {
    const wt_time_point *point = &path->times->points[step];
    return step > 0 && (point->midi == point[-1].midi || point->audio == point[-1].audio)
               ? path->penalty
               : 0;
}

static double relative(const wt_scored_path *path, double distance) {
    return path->mean_distance > NO_CONTRAST ? distance / path->mean_distance : 1;
}

static double tempo_of(const wt_passage *passage) {
    return (passage->end.midi - passage->start.midi + 0.01) /
           (passage->end.audio - passage->start.audio + 0.01);
}

static void score_passages(const wt_scored_path *path, const double *running_cost,
                           wt_alignment *result) {
    const wt_time_point *points = path->times->points;
    size_t steps = path->times->count;
    g_autoptr(GArray) edges = g_array_new(FALSE, FALSE, sizeof(size_t));
    for (size_t step = 0, start = 0; step < steps; step++) {
        if (step == 0 || fmax(points[step].midi - points[start].midi,
                              points[step].audio - points[start].audio) >= PASSAGE_SECONDS) {
            start = step;
            g_array_append_val(edges, start);
        }
    }
    size_t count = edges->len;
    const size_t *edge = &g_array_index(g_array_append_val(edges, steps), size_t, 0);
    result->passage_count = count;
    result->passages = g_new(wt_passage, count);
    g_autofree double *tempos = g_new(double, count);
    for (size_t i = 0; i < count; i++) {
        size_t from = edge[i - MIN(i, NEIGHBOURS)], to = edge[MIN(i + 1 + NEIGHBOURS, count)];
        result->passages[i] = (wt_passage){
            points[edge[i]], points[MIN(edge[i + 1], steps - 1)],
            relative(path, (running_cost[to] - running_cost[from]) / (double)(to - from))};
        tempos[i] = tempo_of(&result->passages[i]);
    }
    /* What the recording skips has few steps of its own, which its neighbours would outweigh. */
    double usual = gsl_stats_median(tempos, 1, count);
    for (size_t i = 0; i < count; i++)
        if (tempo_of(&result->passages[i]) > SKIPPING_TEMPO * usual)
            result->passages[i].confidence = fmax(result->passages[i].confidence, 1);
}

void wt_score_path(const wt_scored_path *path, wt_alignment *result) {
    size_t steps = path->times->count;
    g_autofree double *running_cost = g_new0(double, steps + 1);
    double distances = 0;
    for (size_t step = 0; step < steps; step++) {
        distances += path->distances[step];
        running_cost[step + 1] =
            running_cost[step] + path->distances[step] + penalty_at(path, step);
    }
    for (int variant = 0; variant < WT_SCORES; variant++) {
        double score = variant & WT_SCORE_PENALTIES ? running_cost[steps] : distances;
        if (variant & WT_SCORE_LENGTH)
            score /= (double)steps;
        result->scores[variant] = variant & WT_SCORE_MEAN ? relative(path, score) : score;
    }
    result->cost = result->scores[WT_SCORES - 1];
    score_passages(path, running_cost, result);
}

double wt_calibrate(const wt_calibration *calibration, double cost) {
    return 1 / (1 + exp((cost - calibration->confidence_midpoint) / calibration->confidence_width));
}

static int compare_score_starts(const void *first, const void *second) {
    const wt_passage *a = first, *b = second;
    return (a->start.midi > b->start.midi) - (a->start.midi < b->start.midi);
}

void wt_complete_confidence(wt_alignment *result, const wt_calibration *calibration,
                            double score_seconds, double recording_seconds) {
    result->confidence = wt_calibrate(calibration, result->cost);
    g_autoptr(GArray) trusted = g_array_new(FALSE, FALSE, sizeof(wt_passage));
    for (size_t i = 0; i < result->passage_count; i++) {
        wt_passage *passage = &result->passages[i];
        passage->confidence = wt_calibrate(calibration, passage->confidence);
        if (fmin(passage->confidence, result->confidence) >= WT_CONFIDENCE_THRESHOLD)
            g_array_append_vals(trusted, passage, 1);
    }
    g_array_sort(trusted, compare_score_starts);
    double score = 0, recording = 0, reached = 0; /* what is played twice counts once */
    for (guint i = 0; i < trusted->len; i++) {
        const wt_passage *passage = &g_array_index(trusted, wt_passage, i);
        score += fmax(passage->end.midi - fmax(passage->start.midi, reached), 0);
        reached = fmax(reached, passage->end.midi);
        recording += passage->end.audio - passage->start.audio;
    }
    result->score_share = score < score_seconds ? score / score_seconds : 1;
    result->recording_share = recording < recording_seconds ? recording / recording_seconds : 1;
}
