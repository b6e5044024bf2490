/* The note-based baseline: transcribe the hum, then take an edit distance over intervals and ratios
 * of durations. */
#include "align/retrieval/melody/matchers.h"

static const double PERIOD = 0.032, SHORTEST_NOTE = 0.09;
static const double NEW_PITCH = 0.8; /* semitones from the note so far */
static const double RHYTHM_WEIGHT = 1, WORST_INTERVAL = 3, SKIP_COST = 2;

typedef struct note {
    double pitch, start;
} note;

/* The last only marks the end. */
GArray *wt_transcribe_hum(const wt_hum *hum) {
    g_autoptr(GArray) sampled = wt_hum_sample(hum, PERIOD);
    const wt_hum_frame *frames = &g_array_index(sampled, wt_hum_frame, 0);
    GArray *notes = g_array_new(FALSE, FALSE, sizeof(note));
    for (guint first = 0, end = 1; first < sampled->len; first = end++) {
        double sum = frames[first].pitch;
        while (frames[first].voiced > 0 && end < sampled->len && frames[end].voiced > 0 &&
               frames[end].attack < 0.5F &&
               fabs(frames[end].pitch - sum / (end - first)) < NEW_PITCH)
            sum += frames[end++].pitch;
        if ((end - first) * PERIOD >= SHORTEST_NOTE)
            g_array_append_vals(notes, &(note){sum / (end - first), first * PERIOD}, 1);
    }
    return g_array_append_vals(notes, &(note){0, hum->duration}, 1);
}

/* Of the moves into the middle notes of two triples. */
static double difference(const note *sung, const wt_step *written) {
    double interval =
        sung[1].pitch - sung[0].pitch - (wt_step_pitch(written[1]) - wt_step_pitch(written[0]));
    double rhythm = (sung[2].start - sung[1].start) / (sung[1].start - sung[0].start) *
                    (wt_step_time(written[1]) - wt_step_time(written[0]) + 1e-3) /
                    (wt_step_time(written[2]) - wt_step_time(written[1]) + 1e-3);
    return fmin(fabs(interval), WORST_INTERVAL) + RHYTHM_WEIGHT * fmin(fabs(log(rhythm)), 1);
}

typedef struct cell {
    double cost;
    size_t start;
} cell;

static cell cheaper(cell a, double a_step, cell b, double b_step) {
    return a.cost + a_step <= b.cost + b_step ? (cell){a.cost + a_step, a.start}
                                              : (cell){b.cost + b_step, b.start};
}

void wt_match_notes(const wt_melody_query *query, const wt_contour *contour, wt_hit *hit) {
    const GArray *transcribed = query->notes;
    const note *notes = &g_array_index(transcribed, note, 0);
    size_t moves = MAX(transcribed->len, 2) - 2;
    g_autofree cell *column = g_new0(cell, moves + 1);
    for (size_t i = 0; i <= moves; i++)
        column[i].cost = SKIP_COST * (double)i;
    for (size_t j = 1; j < contour->count; j++) {
        cell diagonal = column[0];
        column[0].start = j;
        for (size_t i = 1; i <= moves; i++) {
            cell left = column[i];
            column[i] = cheaper(diagonal, difference(&notes[i - 1], &contour->steps[j - 1]),
                                cheaper(left, 0, column[i - 1], 0), SKIP_COST);
            diagonal = left;
        }
        double score = -column[moves].cost / (double)MAX(moves, 1);
        if (score <= hit->score)
            continue;
        hit->score = score;
        hit->start = wt_step_time(contour->steps[column[moves].start]);
        hit->end = wt_step_time(contour->steps[j + 1]);
        hit->transposition = notes[0].pitch - wt_step_pitch(contour->steps[column[moves].start]);
        hit->tempo = (hit->end - hit->start) / query->hum->duration;
    }
}
