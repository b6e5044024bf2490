/* The first look, over the whole matrix. Similarity is a reward, so the path covers all that the
 * sides share, and either may be an excerpt of the other. */
#include "align/dtw/anchors.h"
#include "align/dtw/multiscale/stages.h"
#include "align/dtw/path.h"

enum { FARTHEST_SHIFT = 7, SHIFTS = 2 * FARTHEST_SHIFT + 1, FINALISTS = 3, TEMPOS = 4 };
/* The matrices have these many cells however long the music is, which keeps the time linear. */
static const double GLANCE_CELLS = 1.2e5, SURVEY_CELLS = 1.5e6;
static const double GLANCE_PERIOD = 0.25, SURVEY_PERIOD = 0.1; /* at the finest */
static const double SAME_KEY_BONUS = 1.03;

typedef struct guess {
    int shift;
    double stretch; /* the recording's seconds for each of the score's */
    double reward;
} guess;

static wt_grid grid_over(double duration, double period) {
    return (wt_grid){0, period, (size_t)(duration / period) + 2};
}

static wt_sequence *stretched_score(const wt_sides *sides, double stretch, double period) {
    double far = 2 * sides->score.duration + 100;
    WT_AUTO(wt_time_map) steady = wt_time_map_new();
    wt_time_map_add(steady, -far, -far * stretch);
    wt_time_map_add(steady, far, far * stretch);
    return wt_score_frames(sides, steady, grid_over(sides->score.duration * stretch, period));
}

static wt_path *best_overlap(const wt_alignment_task *task, const wt_sequence *rows,
                             const wt_sequence *columns) {
    const wt_multiscale_parameters *parameters = &task->design->multiscale;
    WT_AUTO(wt_region) region = wt_region_new(rows->frames, columns->frames);
    wt_region_obey_anchors(region, task->anchors, rows, columns);
    if (!wt_matrix_fill(task->matrix, rows, columns, WT_NEGATIVE_DOT, 0, region))
        return NULL;
    return wt_path_find(task->matrix,
                        &(wt_path_rules){parameters->survey_penalty * parameters->survey_weight / 2,
                                         parameters->survey_weight, 0, NULL});
}

/* The reward for each of the recording's frames, summed: the score's count depends on the guess. */
static guess judge(const wt_path *path, int shift, double stretch) {
    wt_cell first = path->cells[0], last = path->cells[path->length - 1];
    double rows = last.row - first.row + 1, columns = last.column - first.column + 1;
    /* The tempo of the middle half, since the ends may have nothing to match. */
    wt_cell early = path->cells[path->length / 4], late = path->cells[path->length * 3 / 4];
    double slope = (late.column - early.column + 2.0) / (late.row - early.row + 2.0);
    return (guess){shift, stretch * CLAMP(slope, 0.5, 2),
                   -path->cost * columns / (rows + columns) * (shift ? 1 : SAME_KEY_BONUS)};
}

static int compare_rewards(const void *first, const void *second) {
    const guess *a = first, *b = second;
    return a->reward != b->reward ? (a->reward < b->reward ? 1 : -1) : a->shift - b->shift;
}

static double period_for(const wt_sides *sides, double cells, double finest) {
    return fmax(sqrt(sides->score.duration * sides->recording.duration / cells), finest);
}

/* Tries every transposition at a few tempos, on pitch alone, and ranks the transpositions. */
static bool glance(const wt_alignment_task *task, const wt_sides *sides, guess *guesses,
                   int farthest) {
    double period = period_for(sides, GLANCE_CELLS, GLANCE_PERIOD),
           whole = sides->recording.duration / sides->score.duration;
    const double stretches[TEMPOS] = {1, 1.45, 1 / 1.45, whole};
    bool whole_is_new = (whole > 1.7 && whole < 4) || (whole < 1 / 1.7 && whole > 0.25);
    WT_AUTO(wt_sequence) recording =
        wt_recording_frames(sides, grid_over(sides->recording.duration, period));
    WT_AUTO(wt_sequence) columns = wt_shift_pitches(sides, recording, 0);
    for (int tempo = 0; tempo < TEMPOS - !whole_is_new; tempo++) {
        WT_AUTO(wt_sequence) score = stretched_score(sides, stretches[tempo], period);
        for (int shift = -farthest; shift <= farthest; shift++) {
            WT_AUTO(wt_sequence) rows = wt_shift_pitches(sides, score, shift);
            WT_AUTO(wt_path) path = best_overlap(task, rows, columns);
            if (!path)
                return false;
            guess tried = judge(path, shift, stretches[tempo]);
            if (tempo == 0 || tried.reward > guesses[shift + farthest].reward)
                guesses[shift + farthest] = tried;
        }
    }
    qsort(guesses, 2 * (size_t)farthest + 1, sizeof *guesses, compare_rewards);
    return true;
}

wt_trace *wt_survey(const wt_alignment_task *task, wt_sides *sides) {
    int farthest = sides->parameters->transpose ? FARTHEST_SHIFT : 0;
    guess guesses[SHIFTS], best = {.reward = -HUGE_VAL};
    if (!glance(task, sides, guesses, farthest))
        return NULL;
    /* Those that come near the best get a closer look. So does the score just as it is written,
     * which matters when the recording has little but drums. */
    guess finalists[FINALISTS + 1] = {guesses[0]};
    size_t count = 1;
    for (; farthest && count < FINALISTS && guesses[count].reward > 0.7 * guesses[0].reward;
         count++)
        finalists[count] = guesses[count];
    if (count > 1)
        finalists[count++] = (guess){0, 1, 0};

    double period = period_for(sides, SURVEY_CELLS, SURVEY_PERIOD);
    WT_AUTO(wt_sequence) columns =
        wt_recording_frames(sides, grid_over(sides->recording.duration, period));
    WT_AUTO(wt_trace) trace = wt_trace_new(period);
    for (size_t i = 0; i < count; i++) {
        sides->transposition = finalists[i].shift;
        WT_AUTO(wt_sequence) rows = stretched_score(sides, finalists[i].stretch, period);
        WT_AUTO(wt_path) path = best_overlap(task, rows, columns);
        if (!path)
            return NULL;
        guess tried = judge(path, finalists[i].shift, finalists[i].stretch);
        if (tried.reward > best.reward) {
            best = tried;
            trace->times->count = 0;
            g_array_set_size(trace->distances, 0);
            for (size_t step = 0; step < path->length; step++)
                wt_trace_add(trace, path->cells[step], rows, columns);
        }
    }
    sides->transposition = best.shift;
    return g_steal_pointer(&trace);
}
