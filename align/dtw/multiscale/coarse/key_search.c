#include "align/dtw/multiscale/coarse/key_search.h"

#include "align/dtw/anchors.h"

enum { NEAR_SHIFT = 7, FAR_SHIFT = 15, SHIFTS = 2 * NEAR_SHIFT + 1, TEMPOS = 4 };
static const double KEY_PERIOD = 0.25;
static const double TEMPO_RATIO = 1.45; /* between the tempos that are tried */
static const double CLOSE_CALL = 0.7;   /* of the best reward */

double wt_key_prior(int shift) {
    return shift == 0 ? 1.03 : abs(shift) <= NEAR_SHIFT || shift % WT_OCTAVE == 0 ? 1 : 0.9;
}

double wt_period_for_cells(const wt_sources *sources, double cells, double finest) {
    return fmax(sqrt(sources->score.duration * sources->recording.duration / cells), finest);
}

wt_path *wt_best_overlap(const wt_alignment_task *task, const wt_sequence *rows,
                         const wt_sequence *columns) {
    const wt_multiscale_parameters *parameters = &task->design->multiscale;
    WT_AUTO(wt_region) region = wt_region_new(rows->frames, columns->frames);
    if (!task->design->jumps && task->anchors->count > 0)
        wt_region_obey_anchors(region, task->anchors, rows, columns);
    wt_count_matrix(task->work, rows->frames * columns->frames, rows->dimensions);
    if (!wt_matrix_fill(task->matrix, rows, columns, WT_NEGATIVE_DOT, 0, region))
        return NULL;
    return wt_path_find(task->matrix,
                        &(wt_path_rules){parameters->survey_penalty * parameters->survey_weight / 2,
                                         parameters->survey_weight, 0, NULL});
}

/* The reward for each of the recording's frames, summed: the score's count depends on the guess. */
wt_key_guess wt_judge_overlap(const wt_path *path, int shift, double slowing) {
    wt_cell first = path->cells[0], last = path->cells[path->length - 1];
    double rows = last.row - first.row + 1, columns = last.column - first.column + 1;
    /* The tempo of the middle half, since the ends may have nothing to match. */
    wt_cell early = path->cells[path->length / 4], late = path->cells[path->length * 3 / 4];
    double slope = (late.column - early.column + 2.0) / (late.row - early.row + 2.0);
    return (wt_key_guess){shift, slowing * CLAMP(slope, 0.5, 2),
                          -path->cost * columns / (rows + columns) * wt_key_prior(shift)};
}

/* The semitones and pitch classes of some frames, moved up by `shift`. */
static wt_sequence *shift_pitches(const wt_sequence *frames, size_t bins, int shift) {
    wt_sequence *shifted = wt_sequence_new(frames->frames, bins + WT_OCTAVE);
    for (size_t i = 0; i < frames->frames; i++) {
        const float *in = wt_sequence_frame(frames, i);
        float *out = wt_sequence_frame(shifted, i);
        for (ptrdiff_t bin = MAX(shift, 0); bin < (ptrdiff_t)bins + MIN(shift, 0); bin++)
            out[bin] = in[bin - shift];
        for (size_t note = 0; note < WT_OCTAVE; note++)
            out[bins + (note + (size_t)(shift + 2 * WT_OCTAVE)) % WT_OCTAVE] = in[2 * bins + note];
        shifted->times[i] = frames->times[i];
    }
    return shifted;
}

/* Scales the frames to one mean energy, whatever their share of the whole vector was. It is low
 * beside the penalty, since a supple path fits a noisy recording in any key. */
static wt_sequence *standardize(wt_sequence *frames) {
    const float ENERGY = 0.22F;
    size_t count = frames->frames * frames->dimensions;
    float energy = wt_dot(frames->values, frames->values, count);
    float factor = sqrtf(ENERGY * (float)frames->frames / (energy + 1e-9F));
    for (size_t i = 0; i < count; i++)
        frames->values[i] *= factor;
    return frames;
}

static wt_sequence *pitch_classes(const wt_sequence *frames, size_t bins) {
    wt_sequence *classes = wt_sequence_new(frames->frames, WT_OCTAVE);
    for (size_t i = 0; i < frames->frames; i++) {
        for (size_t bin = 0; bin < bins; bin++)
            wt_sequence_frame(classes, i)[bin % WT_OCTAVE] += wt_sequence_frame(frames, i)[bin];
        classes->times[i] = frames->times[i];
    }
    return standardize(classes);
}

static void rotate_up(wt_sequence *classes) {
    for (size_t i = 0; i < classes->frames; i++) {
        float *values = wt_sequence_frame(classes, i), top = values[WT_OCTAVE - 1];
        for (size_t note = WT_OCTAVE - 1; note > 0; note--)
            values[note] = values[note - 1];
        values[0] = top;
    }
}

typedef struct search {
    const wt_alignment_task *task;
    size_t bins, tempos, count;
    double slowings[TEMPOS];
    wt_sequence *recording, *scores[TEMPOS];
    wt_key_guess guesses[SHIFTS]; /* the best for each key */
    size_t best_tempo[SHIFTS];
} search;

static void search_clear(search *state) {
    wt_sequence_free(state->recording);
    for (size_t tempo = 0; tempo < TEMPOS; tempo++)
        wt_sequence_free(state->scores[tempo]);
}
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(search, search_clear)

static bool try_key(search *state, size_t key, size_t tempo, int shift, const wt_sequence *rows,
                    const wt_sequence *columns) {
    WT_AUTO(wt_path) path = wt_best_overlap(state->task, rows, columns);
    if (!path)
        return false;
    wt_key_guess tried = wt_judge_overlap(path, shift, state->slowings[tempo]);
    if (!(tried.reward <= state->guesses[key].reward)) {
        state->guesses[key] = tried;
        state->best_tempo[key] = tempo;
    }
    return true;
}

/* Every shift up to `farthest` at every tempo. */
static bool try_shifts(search *state, int farthest) {
    WT_AUTO(wt_sequence) columns = shift_pitches(state->recording, state->bins, 0);
    state->count = 2 * (size_t)farthest + 1;
    for (size_t tempo = 0; tempo < state->tempos; tempo++) {
        for (size_t key = 0; key < state->count; key++) {
            int shift = (int)key - farthest;
            WT_AUTO(wt_sequence) rows = shift_pitches(state->scores[tempo], state->bins, shift);
            if (!try_key(state, key, tempo, shift, rows, columns))
                return false;
        }
    }
    return true;
}

/* Drums have no key, so each tempo is a guess. */
static bool try_tempos(search *state) {
    WT_AUTO(wt_sequence) columns = standardize(shift_pitches(state->recording, state->bins, 0));
    state->count = state->tempos;
    for (size_t tempo = 0; tempo < state->tempos; tempo++) {
        WT_AUTO(wt_sequence) rows =
            standardize(shift_pitches(state->scores[tempo], state->bins, 0));
        if (!try_key(state, tempo, tempo, 0, rows, columns))
            return false;
    }
    return true;
}

/* The twelve keys at every tempo, on pitch classes alone. */
static bool try_pitch_classes(search *state) {
    WT_AUTO(wt_sequence) columns = pitch_classes(state->recording, state->bins);
    state->count = WT_OCTAVE;
    for (size_t tempo = 0; tempo < state->tempos; tempo++) {
        WT_AUTO(wt_sequence) rows = pitch_classes(state->scores[tempo], state->bins);
        for (int key = 0; key < WT_OCTAVE; key++, rotate_up(rows))
            if (!try_key(state, (size_t)key, tempo, key > WT_OCTAVE / 2 ? key - WT_OCTAVE : key,
                         rows, columns))
                return false;
    }
    return true;
}

/* The best few of those keys in each octave, on all pitches. */
static bool try_octaves(search *state) {
    enum { KEYS_KEPT = 4 };
    WT_AUTO(wt_sequence) columns = standardize(shift_pitches(state->recording, state->bins, 0));
    wt_key_guess first[WT_OCTAVE];
    for (size_t key = 0; key < WT_OCTAVE; key++) {
        first[key] = state->guesses[key];
        state->guesses[key].reward = -HUGE_VAL;
    }
    for (size_t key = 0; key < WT_OCTAVE; key++) {
        size_t better = 0, tempo = state->best_tempo[key];
        bool outclassed = false;
        for (size_t other = 0; other < WT_OCTAVE; other++) {
            better += first[other].reward > first[key].reward;
            outclassed |= first[key].reward < CLOSE_CALL * first[other].reward;
        }
        for (int octave = -1; octave <= 1 && (!better || (better < KEYS_KEPT && !outclassed));
             octave++) {
            int shift = first[key].shift + octave * WT_OCTAVE;
            if (abs(shift) > FAR_SHIFT)
                continue;
            WT_AUTO(wt_sequence) rows =
                standardize(shift_pitches(state->scores[tempo], state->bins, shift));
            if (!try_key(state, key, tempo, shift, rows, columns))
                return false;
        }
    }
    return true;
}

static int compare_rewards(const void *first, const void *second) {
    const wt_key_guess *a = first, *b = second;
    return a->reward != b->reward ? (a->reward < b->reward ? 1 : -1) : a->shift - b->shift;
}

/* Those near the best. After a close call, so is the score just as it is written, which matters
 * when the recording has little but drums. */
static wt_key_guesses list_guesses(search *state) {
    qsort(state->guesses, state->count, sizeof *state->guesses, compare_rewards);
    size_t most = (size_t)state->task->design->multiscale.key_guesses;
    wt_key_guesses list = {{state->guesses[0]}, 1};
    for (size_t i = 1; i < MIN(state->count, most) &&
                       state->guesses[i].reward > CLOSE_CALL * state->guesses[0].reward;
         i++)
        list.at[list.count++] = state->guesses[i];
    if (list.count > 1)
        list.at[list.count++] = (wt_key_guess){0, 1, 0};
    return list;
}

wt_key_guesses wt_search_keys(const wt_alignment_task *task, const wt_sources *sources) {
    const wt_multiscale_parameters *parameters = sources->parameters;
    double period = wt_period_for_cells(sources, parameters->key_cells, KEY_PERIOD),
           whole = sources->recording.duration / sources->score.duration;
    bool whole_is_new = (whole > 1.7 && whole < 4) || (whole < 1 / 1.7 && whole > 0.25);
    g_auto(search) state = {.task = task,
                            .bins = sources->bins,
                            .tempos = TEMPOS - !whole_is_new,
                            .slowings = {1, TEMPO_RATIO, 1 / TEMPO_RATIO, whole},
                            .recording = wt_recording_frames(
                                sources, wt_grid_over(sources->recording.duration, period))};
    for (size_t tempo = 0; tempo < state.tempos; tempo++)
        state.scores[tempo] = wt_slowed_score_frames(sources, state.slowings[tempo], period);
    for (size_t key = 0; key < SHIFTS; key++)
        state.guesses[key].reward = -HUGE_VAL;
    bool searched = sources->unpitched == 1 ? try_tempos(&state)
                    : parameters->transpose && parameters->octaves
                        ? try_pitch_classes(&state) && try_octaves(&state)
                        : try_shifts(&state, parameters->transpose ? NEAR_SHIFT : 0);
    return searched ? list_guesses(&state) : (wt_key_guesses){0};
}

/* The pitch classes of every `pooled` frames, less their mean, which is that of another key. */
static wt_sequence *pooled_classes(const wt_sequence *frames, size_t bins, size_t pooled) {
    wt_sequence *classes = wt_sequence_new((frames->frames + pooled - 1) / pooled, WT_OCTAVE);
    float mean[WT_OCTAVE] = {0};
    for (size_t i = 0; i < frames->frames; i++) {
        const float *in = wt_sequence_frame(frames, i) + 2 * bins;
        for (size_t note = 0; note < WT_OCTAVE; note++) {
            wt_sequence_frame(classes, i / pooled)[note] += in[note];
            mean[note] += in[note] / (float)classes->frames;
        }
    }
    for (size_t i = 0; i < classes->frames * WT_OCTAVE; i++)
        classes->values[i] -= mean[i % WT_OCTAVE];
    return standardize(classes);
}

wt_key_guesses wt_search_passage_keys(const wt_alignment_task *task, const wt_sources *sources,
                                      const wt_sequence *score, int shift,
                                      const wt_sequence *passage, double period, int present) {
    const double MUCH_BETTER = 0.75; /* a lower share saves few searches, and loses sung tunes */
    enum { FOURTH = 5 }; /* from this interval on, the key may as well have gone the other way */
    size_t pooled = (size_t)lround(fmax(KEY_PERIOD / period, 1));
    WT_AUTO(wt_sequence) rows = pooled_classes(score, sources->bins, pooled);
    WT_AUTO(wt_sequence) columns = pooled_classes(passage, sources->bins, pooled);
    wt_alignment_task anywhere = *task;
    anywhere.anchors = &(wt_time_map){0};
    double rewards[WT_OCTAVE]; /* by the interval above `present` */
    int best = 0;
    for (int turns = 0; turns < WT_OCTAVE; turns++, rotate_up(rows)) {
        WT_AUTO(wt_path) path = wt_best_overlap(&anywhere, rows, columns);
        rewards[(shift + turns - present + 4 * WT_OCTAVE) % WT_OCTAVE] =
            path ? wt_judge_overlap(path, 0, 1).reward : 0;
    }
    for (int interval = 1; interval < WT_OCTAVE; interval++)
        best = rewards[interval] > rewards[best] ? interval : best;
    wt_key_guesses keys = {0};
    for (int interval = best; interval >= best - WT_OCTAVE; interval -= WT_OCTAVE)
        if (rewards[0] < MUCH_BETTER * rewards[best] && abs(interval) <= WT_OCTAVE - FOURTH &&
            abs(present + interval) <= FAR_SHIFT)
            keys.at[keys.count++] = (wt_key_guess){present + interval, 1, 0};
    return keys;
}
