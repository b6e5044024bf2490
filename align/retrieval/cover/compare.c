#include "align/retrieval/cover/compare.h"

#include "align/retrieval/span.h"

#include <gsl/gsl_sort_double.h>
#include <gsl/gsl_statistics_float.h>
#include <string.h>

static const float UNIT = WT_SIMILARITY_UNIT; /* a score of 1 as an integer */
/* These were chosen with `eval/peers/medleys.py ... tuning`. */
static const double CHANCE_AGREEMENT = 0.15, STRICT_THRESHOLD = 1.5, STRICT_CEILING = 2.5,
                    STRICT_GAP = 1, OUTSTANDING = 2.5;
static const wt_harmony_style PLAIN_STYLE = {
    .power = 0.5, .smoothing = 1, .memory = 1, .sharpening = 0.4, .quiet = 0.1};
static const double LEAST_PASSAGE = 16; /* a strict sum that a shared cadence or scale reaches */

/* 1 for equal letters, and -1 for others. */
static void score_letters(const wt_sequence *query, const wt_sequence *track, size_t key,
                          size_t layer, const wt_local *local) {
    g_autofree int16_t *by_letter = g_new(int16_t, WT_OCTAVE * local->columns);
    for (size_t k = 0; k < WT_OCTAVE; k++)
        for (size_t column = 0; column < local->columns; column++)
            by_letter[(k + key) % WT_OCTAVE * local->columns + column] =
                (int16_t)(UNIT * (2 * wt_sequence_frame(track, column)[k] - 1));
    for (size_t row = 0; row < local->rows; row++) {
        size_t letter = gsl_stats_float_max_index(wt_sequence_frame(query, row), 1, WT_OCTAVE);
        memcpy(wt_local_scores(local, layer, row), by_letter + letter * local->columns,
               local->columns * sizeof *by_letter);
    }
}

bool wt_score_features(const wt_cover_parameters *parameters, const wt_sequence *query,
                       const wt_sequence *track, int first_key, size_t layers, wt_local *local) {
    bool letters = parameters->features == WT_COVER_LETTERS;
    size_t context =
        letters ? 1 : MIN((size_t)parameters->context, MIN(query->frames, track->frames));
    size_t rows = query->frames - context + 1, columns = track->frames - context + 1;
    void *scratch =
        wt_scratch_reserve(&local->similarity, wt_similarity_bytes(rows, columns, context), 0);
    local->gap = (int16_t)lround(UNIT * parameters->gap);
    local->jump = (int16_t)lround(UNIT * parameters->jump);
    if (!scratch || !wt_local_resize(local, layers, rows, columns))
        return false;
    for (size_t layer = 0; layer < layers; layer++) {
        size_t key = ((size_t)first_key + layer) % WT_OCTAVE;
        if (letters)
            score_letters(query, track, key, layer, local);
        else
            local->kernels->score_similarity(
                &(wt_similarity_job){query->values, track->values, key, rows, columns, context,
                                     (float)parameters->threshold, (float)parameters->ceiling,
                                     scratch, wt_local_scores(local, layer, 0), local->width});
    }
    return true;
}

wt_cover_track *wt_cover_track_new(const wt_cover_parameters *parameters, wt_blob data,
                                   wt_cover_role role) {
    bool query = role == WT_COVER_QUERY;
    wt_cover_track *track = g_new0(wt_cover_track, 1);
    for (int tempo = 0; tempo < (query ? parameters->tempos : 1); tempo++)
        track->features[tempo] =
            wt_harmony_features(data, &parameters->style,
                                parameters->step * (query ? wt_tempo_ratio(parameters, tempo) : 1),
                                parameters->features);
    if (role != WT_COVER_CANDIDATE) {
        wt_mean_chroma(data, track->mean_chroma);
        track->plain = wt_harmony_vectors(data, &PLAIN_STYLE, 1);
    }
    track->length_discount = wt_length_discount(parameters, data);
    return track;
}

void wt_cover_track_free(wt_cover_track *track) {
    if (!track)
        return;
    for (int tempo = 0; tempo < WT_MOST_TEMPOS; tempo++)
        wt_sequence_free(track->features[tempo]);
    wt_sequence_free(track->plain);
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

/* Returns the best path's sum, or -1 if memory runs out. With `jumps`, it starts in any key. */
static int align_pair(wt_cover_pair pair, int key, int tempo, bool jumps) {
    const wt_sequence *rows = pair.query->features[tempo];
    if (rows->frames < 2)
        return 0;
    return wt_score_features(pair.parameters, rows, pair.track->features[0], key,
                             jumps ? WT_OCTAVE : 1, pair.local)
               ? wt_local_align(pair.local)
               : -1;
}

static wt_cover_fit fit_pair(wt_cover_pair pair, int key, int tempo, bool jumps) {
    pair.local->score_only = true;
    /* A slower query has more rows, which would otherwise score more. */
    return (wt_cover_fit){(float)align_pair(pair, key, tempo, jumps) / UNIT *
                              sqrt(wt_tempo_ratio(pair.parameters, tempo)) /
                              pair.query->length_discount / pair.track->length_discount,
                          key, tempo};
}

wt_cover_fit wt_compare_in_key(wt_cover_pair pair, int key, int tempo) {
    return fit_pair(pair, key, tempo, false);
}

wt_cover_fit wt_compare_tracks(wt_cover_pair pair, int hint) {
    bool jumps = pair.parameters->jump > 0;
    size_t keys[WT_OCTAVE], tried = jumps ? 1 : (size_t)pair.parameters->keys;
    rank_keys(pair.query, pair.track, hint, keys);
    wt_cover_fit best = {0};
    for (int tempo = 0; tempo < pair.parameters->tempos; tempo++) {
        for (size_t i = 0; i < tried; i++) {
            wt_cover_fit fit = fit_pair(pair, (int)keys[i], tempo, jumps);
            if (fit.score < 0)
                return fit;
            best = fit.score > best.score ? fit : best;
        }
    }
    return best;
}

/* With these, unrelated music gains nothing, and a short close likeness beats a long vague one. */
static wt_cover_parameters strict_parameters(const wt_cover_parameters *usual) {
    wt_cover_parameters strict = *usual;
    strict.threshold = STRICT_THRESHOLD;
    strict.ceiling = STRICT_CEILING;
    strict.gap = STRICT_GAP;
    return strict;
}

wt_cover_fit wt_find_passage(wt_cover_pair pair) {
    wt_cover_parameters strict = strict_parameters(pair.parameters);
    pair.parameters = &strict;
    double scores[WT_OCTAVE];
    for (int key = 0; key < WT_OCTAVE; key++)
        scores[key] = wt_compare_in_key(pair, key, strict.tempos / 2).score;
    size_t best[2];
    gsl_sort_largest_index(best, 2, scores, 1, WT_OCTAVE);
    double least = LEAST_PASSAGE / pair.query->length_discount / pair.track->length_discount,
           lead = scores[best[0]] - fmax(OUTSTANDING * scores[best[1]], least);
    return (wt_cover_fit){fmax(lead, 0), (int)best[0], strict.tempos / 2};
}

/* Appends the frames at a row and a column, if both exist. */
static void add_frames(const wt_sequence *query, const wt_sequence *track, int key, int row,
                       int column, GArray *pairs) {
    if ((size_t)row >= query->frames || (size_t)column >= track->frames)
        return;
    float lowered[WT_OCTAVE];
    for (int k = 0; k < WT_OCTAVE; k++)
        lowered[k] = wt_sequence_frame(query, (size_t)row)[(k + key) % WT_OCTAVE];
    wt_frame_pair frames = {
        query->times[row], query->times[row] + query->times[1], track->times[column],
        track->times[column] + track->times[1],
        wt_agreement(lowered, 1, wt_sequence_frame(track, (size_t)column), WT_OCTAVE)};
    g_array_append_val(pairs, frames);
}

/* Returns how clear the span is, or -1 if memory runs out. */
static double describe_path(wt_cover_pair pair, wt_cover_fit fit, wt_hit *hit) {
    pair.local->score_only = false;
    int sum = align_pair(pair, fit.key, fit.tempo, pair.parameters->jump > 0);
    if (sum <= 0)
        return sum;
    const wt_sequence *query = pair.query->features[fit.tempo], *track = pair.track->features[0];
    g_autoptr(GArray) path = wt_local_trace(pair.local, sum);
    g_autoptr(GArray) pairs = g_array_new(FALSE, FALSE, sizeof(wt_frame_pair));
    /* A cell stands for the middle of its context, and the path is led on straight at both ends. */
    int context = (int)(query->frames - pair.local->rows) + 1, cells = (int)path->len;
    bool trimmed = pair.parameters->method == WT_COVER_SCAN; /* the other designs are frozen */
    int before = trimmed ? context : context / 2, after = trimmed ? context : (context - 1) / 2;
    for (int step = -before; step < cells + after; step++) {
        int place = CLAMP(step, 0, cells - 1), ahead = step - place + context / 2;
        wt_local_cell cell = g_array_index(path, wt_local_cell, cells - 1 - place);
        add_frames(query, track, fit.key + cell.layer, cell.row + ahead, cell.column + ahead,
                   pairs);
    }
    hit->transposition =
        (fit.key + g_array_index(path, wt_local_cell, cells - 1).layer + 5) % WT_OCTAVE - 5;
    const wt_frame_pair *first = &g_array_index(pairs, wt_frame_pair, 0);
    double clarity = wt_set_span(first, pairs->len, trimmed ? CHANCE_AGREEMENT : 1, hit);
    if (trimmed && pair.parameters->jump == 0)
        wt_refine_span(first, pairs->len,
                       (wt_plain_frames){pair.query->plain, pair.track->plain, (size_t)fit.key,
                                         WT_HARMONY_PERIOD},
                       hit);
    return clarity;
}

/* The path that scored can pass the song by, or take its tempo from the music around it. So a
 * strict one at the middle tempo is tried too. */
bool wt_describe_fit(wt_cover_pair pair, wt_cover_fit fit, wt_hit *hit) {
    double clarity = describe_path(pair, fit, hit);
    if (clarity < 0 || pair.parameters->method != WT_COVER_SCAN)
        return clarity >= 0;
    wt_cover_parameters strict = strict_parameters(pair.parameters);
    pair.parameters = &strict;
    fit.tempo = strict.tempos / 2;
    wt_hit other = *hit;
    if (describe_path(pair, fit, &other) > clarity)
        *hit = other;
    return true;
}
