#include "align/retrieval/cover/compare.h"

#include <gsl/gsl_sort_double.h>
#include <gsl/gsl_statistics_float.h>

static const float UNIT = 16;            /* a score of 1 as an integer */
static const float LEAST_SPREAD = 0.02F; /* of the similarity of a frame */

/* 1 for equal letters, and -1 for others. */
static void score_letters(const wt_sequence *query, const float *track, size_t layer,
                          const wt_local *local) {
    for (size_t row = 0; row < local->rows; row++) {
        const float *present =
            track +
            gsl_stats_float_max_index(wt_sequence_frame(query, row), 1, WT_OCTAVE) * local->columns;
        int16_t *scores = wt_local_scores(local, layer, row);
        for (size_t column = 0; column < local->columns; column++)
            scores[column] = (int16_t)(UNIT * (2 * present[column] - 1));
    }
}

bool wt_score_features(const wt_cover_parameters *parameters, const wt_sequence *query,
                       const wt_sequence *track, int first_key, size_t layers, wt_local *local) {
    bool letters = parameters->features == WT_COVER_LETTERS;
    size_t context =
        letters ? 1 : MIN((size_t)parameters->context, MIN(query->frames, track->frames));
    size_t frames = track->frames, rows = query->frames - context + 1,
           columns = frames - context + 1;
    float *by_class = wt_scratch_reserve(
        &local->similarity, (query->frames + 4 + WT_OCTAVE) * (frames + 2) * sizeof(float), 0);
    local->gap = (int16_t)lround(UNIT * parameters->gap);
    local->jump = (int16_t)lround(UNIT * parameters->jump);
    if (!by_class || !wt_local_resize(local, layers, rows, columns))
        return false;
    for (size_t layer = 0; layer < layers; layer++) {
        /* The track is raised, which is as good as lowering the query. */
        for (size_t k = 0; k < WT_OCTAVE; k++)
            for (size_t frame = 0, raised = (k + (size_t)first_key + layer) % WT_OCTAVE;
                 frame < frames; frame++)
                by_class[raised * frames + frame] = wt_sequence_frame(track, frame)[k];
        if (letters)
            score_letters(query, by_class, layer, local);
        else
            local->kernels->score_similarity(&(wt_similarity_job){
                query->values, by_class, rows, columns, context, LEAST_SPREAD * (float)context,
                (float)parameters->threshold, (float)parameters->ceiling, UNIT,
                by_class + WT_OCTAVE * frames, wt_local_scores(local, layer, 0), local->width});
    }
    return true;
}

wt_cover_track *wt_cover_track_new(const wt_cover_parameters *parameters, wt_blob data,
                                   bool query) {
    wt_cover_track *track = g_new0(wt_cover_track, 1);
    for (int tempo = 0; tempo < (query ? parameters->tempos : 1); tempo++)
        track->features[tempo] = wt_harmony_features(
            data, &parameters->style,
            parameters->step * (query ? wt_cover_stretch(parameters, tempo) : 1),
            parameters->features);
    wt_mean_chroma(data, track->mean_chroma);
    track->length_discount = wt_length_discount(parameters, data);
    return track;
}

void wt_cover_track_free(wt_cover_track *track) {
    for (int tempo = 0; track && tempo < WT_MOST_TEMPOS; tempo++)
        wt_sequence_free(track->features[tempo]);
    g_free(track);
}

/* The keys in order of how well the two tracks' mean chroma agree, with the hint second. */
static void rank_keys(const wt_cover_track *query, const wt_cover_track *track, int hint,
                      size_t *keys) {
    double misfits[WT_OCTAVE] = {0};
    for (int key = 0; key < WT_OCTAVE; key++)
        for (int k = 0; k < WT_OCTAVE; k++)
            misfits[key] -= query->mean_chroma[(k + key) % WT_OCTAVE] * track->mean_chroma[k];
    gsl_sort_index(keys, misfits, 1, WT_OCTAVE);
    for (size_t place = WT_OCTAVE - 1; place > 1; place--) {
        if ((int)keys[place] == hint) {
            keys[place] = keys[place - 1];
            keys[place - 1] = (size_t)hint;
        }
    }
}

static void describe_path(const wt_local *local, int score, const wt_sequence *query,
                          const wt_sequence *track, int first_key, wt_hit *hit) {
    g_autoptr(GArray) path = wt_local_trace(local, score);
    if (path->len == 0)
        return;
    wt_local_cell last = g_array_index(path, wt_local_cell, 0),
                  first = g_array_index(path, wt_local_cell, path->len - 1);
    size_t context = query->frames - local->rows;
    hit->query_start = query->times[first.row];
    hit->query_end = query->times[(size_t)last.row + context] + query->times[1];
    hit->start = track->times[first.column];
    hit->end = track->times[(size_t)last.column + context] + track->times[1];
    hit->transposition = (first_key + first.layer + 5) % WT_OCTAVE - 5;
    hit->tempo = (hit->end - hit->start) / (hit->query_end - hit->query_start);
}

/* A slower query has more rows, which would otherwise score more. */
static double normalize(const wt_cover_parameters *parameters, int sum, const wt_cover_track *query,
                        const wt_cover_track *track, int tempo) {
    return (float)sum / UNIT * sqrt(wt_cover_stretch(parameters, tempo)) / query->length_discount /
           track->length_discount;
}

double wt_compare_in_key(const wt_cover_parameters *parameters, wt_local *local,
                         const wt_cover_track *query, const wt_cover_track *track, int key,
                         int tempo) {
    if (query->features[tempo]->frames < 2)
        return 0;
    return wt_score_features(parameters, query->features[tempo], track->features[0], key, 1, local)
               ? normalize(parameters, wt_local_align(local), query, track, tempo)
               : -1;
}

bool wt_compare_tracks(const wt_cover_parameters *parameters, const wt_scan_kernels *kernels,
                       const wt_cover_track *query, const wt_cover_track *track, int hint,
                       wt_hit *hit) {
    bool jumps = parameters->jump > 0;
    size_t keys[WT_OCTAVE], tried = jumps ? 1 : (size_t)parameters->keys;
    rank_keys(query, track, hint, keys);
    g_auto(wt_local) local = {.kernels = kernels};
    const wt_sequence *columns = track->features[0];
    double best = 0;
    for (int tempo = 0; tempo < parameters->tempos; tempo++) {
        const wt_sequence *rows = query->features[tempo];
        for (size_t i = 0; i < tried && rows->frames > 1; i++) {
            if (!wt_score_features(parameters, rows, columns, (int)keys[i], jumps ? WT_OCTAVE : 1,
                                   &local))
                return false;
            int found = wt_local_align(&local);
            double score = normalize(parameters, found, query, track, tempo);
            if (score > best)
                describe_path(&local, found, rows, columns, (int)keys[i], hit);
            best = fmax(best, score);
        }
    }
    hit->score = best;
    hit->refined = true;
    return true;
}
