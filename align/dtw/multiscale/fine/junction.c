#include "align/dtw/multiscale/fine/junction.h"

#include "align/dtw/multiscale/coarse/viterbi.h"
#include "align/dtw/multiscale/features/score_onsets.h"

#include <string.h>

/* Seconds of the recording that are searched on either side of a coarse end. */
static const double INSIDE = 2.5, OUTSIDE = 1.5;
static const double DOUBTED_SKIP = 8; /* seconds: the score in between may only be played fast */
static const double PIN_SLACK = 0.3;  /* how far off the coarse path may be, at INSIDE */
static const double BREAK_COST = 0.3; /* seconds of a match; enough that there is only one break */
static const double OFF_THE_BAR = 0.05, WITHIN_ATTACK = 0.2; /* further costs of a jump there */
static const double DRIFT_COST =
    0.15; /* for each second from the coarse jump: bars that are alike tie */
static const double ATTACK = 0.04;    /* seconds around an onset */
static const double FINE_SHARE = 0.5; /* of the coarse similarity, until that at fine is measured */
static const float BINDING = 100;

/* A segment near one of its ends. */
typedef struct approach {
    wt_time_point pin, edge; /* on its coarse path: well inside, and the end */
    double slowing;
    int transposition;
} approach;

static approach approach_of(const wt_segment *segment, bool ends) {
    WT_AUTO(wt_timed_path) inside =
        wt_timed_path_slice(segment->path, segment->start.audio, segment->end.audio);
    WT_AUTO(wt_time_map) map = wt_timed_path_smooth(inside, 2);
    wt_time_point edge = ends ? segment->end : segment->start;
    double length = segment->end.audio - segment->start.audio, inward = ends ? -1 : 1;
    double pin = edge.audio + inward * fmin(INSIDE, length / 2),
           far = edge.audio + inward * fmin(2 * INSIDE, length);
    double slowing =
        (fabs(far - edge.audio) + 0.5) / (fabs(wt_time_map_to_midi(map, far) - edge.midi) + 0.5);
    return (approach){
        {wt_time_map_to_midi(map, pin), pin}, edge, CLAMP(slowing, 0.2, 8), segment->transposition};
}

/* Takes ownership of both. Either may be NULL. */
static wt_sequence *concatenate(wt_sequence *first, wt_sequence *second) {
    if (!first || !second)
        return first ? first : second;
    size_t width = first->dimensions, frames = first->frames + second->frames;
    first->values = g_renew(float, first->values, frames *width);
    first->times = g_renew(double, first->times, frames);
    memcpy(first->values + first->frames * width, second->values,
           second->frames * width * sizeof(float));
    memcpy(first->times + first->frames, second->times, second->frames * sizeof(double));
    first->frames = frames;
    wt_sequence_free(second);
    return first;
}

static wt_sequence *score_span(const wt_junction *place, double from, double to, double slowing,
                               int transposition) {
    wt_sources in_key = *place->sources;
    in_key.transposition = transposition;
    return wt_steady_score_frames(
        &in_key, slowing,
        (wt_grid){from * slowing, place->period,
                  (size_t)(fmax(to - from, 0) * slowing / place->period) + 2});
}

static wt_sequence *recording_span(const wt_junction *place, double from, double to) {
    from = fmax(from, 0);
    to = fmin(to, place->sources->recording.duration);
    return wt_recording_frames(
        place->sources,
        (wt_grid){from, place->period, (size_t)(fmax(to - from, 0) / place->period) + 2});
}

/* The matrix around a break. */
typedef struct window {
    const wt_junction *place;
    approach before, after;
    wt_sequence *rows, *columns;
    size_t seam; /* the first row of the segment after, if it has rows of its own, or else 0 */
    wt_corridor *corridor;
    float *sounding;
} window;

static void window_clear(window *made) {
    wt_sequence_free(made->rows);
    wt_sequence_free(made->columns);
    wt_corridor_free(made->corridor);
    g_free(made->sounding);
}
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(window, window_clear)

static void make_frames(window *made) {
    const wt_junction *place = made->place;
    approach a = made->before, b = made->after;
    bool both = place->before && place->after;
    double first = a.pin.midi - PIN_SLACK / a.slowing, last = b.pin.midi + PIN_SLACK / b.slowing;
    double leaves = a.edge.midi + OUTSIDE / a.slowing, lands = b.edge.midi - OUTSIDE / b.slowing;
    if (both && a.transposition == b.transposition &&
        (b.edge.midi >= a.edge.midi || place->after->continues) &&
        b.edge.midi - a.edge.midi < DOUBTED_SKIP) {
        made->rows = score_span(place, first, last, sqrt(a.slowing * b.slowing), a.transposition);
    } else {
        made->rows =
            place->before ? score_span(place, first, leaves, a.slowing, a.transposition) : NULL;
        made->seam = both ? made->rows->frames : 0;
        made->rows = concatenate(
            made->rows,
            place->after ? score_span(place, lands, last, b.slowing, b.transposition) : NULL);
    }
    if (both && b.edge.audio - a.edge.audio <= 2 * OUTSIDE)
        made->columns = recording_span(place, a.pin.audio, b.pin.audio);
    else
        made->columns = concatenate(
            place->before ? recording_span(place, a.pin.audio, a.edge.audio + OUTSIDE) : NULL,
            place->after ? recording_span(place, b.edge.audio - OUTSIDE, b.pin.audio) : NULL);
}

/* A cut in the sound is a stronger onset than any note's, and must not outweigh one. */
static void limit_norms(wt_sequence *frames) {
    for (size_t i = 0; i < frames->frames; i++) {
        float *vector = wt_sequence_frame(frames, i);
        float factor = 1 / sqrtf(fmaxf(wt_dot(vector, vector, frames->dimensions), 1));
        for (size_t k = 0; k < frames->dimensions; k++)
            vector[k] *= factor;
    }
}

/* Squeezing in a bar of under a second costs little. So where one may have been left out, a jump at
 * bar lines costs only this share, and the tempo is held as much more firmly. */
static double skip_share(const window *made) {
    const wt_junction *place = made->place;
    if (!place->before || !place->after || place->after->continues || made->seam)
        return 1;
    double skipped = fmax(made->after.edge.midi - made->before.edge.midi, place->after->least_skip);
    return CLAMP(skipped * made->after.slowing, 0.5, 1);
}

/* In seconds of a match. A jump is best made at its written cut or a bar line, and worst within an
 * attack. */
static double jump_seconds(const window *made, size_t row) {
    const wt_junction *place = made->place;
    if (!place->before || !place->after || (place->after->continues && !made->seam))
        return BINDING;
    double slowing = row < made->seam ? made->before.slowing : made->after.slowing;
    size_t next = wt_onset_from(place->onsets, made->rows->times[row] - ATTACK / slowing);
    if (next == place->onsets->len)
        return BREAK_COST / 2;
    const wt_onset *onset = &g_array_index(place->onsets, wt_onset, next);
    const wt_written_cut *cut = place->cut;
    bool within = (onset->mean - made->rows->times[row]) * slowing < ATTACK,
         fitting = cut ? next == wt_onset_from(place->onsets, cut->from - place->period) ||
                             next == wt_onset_from(place->onsets, cut->to - place->period)
                       : !isnan(onset->bar_line);
    double moved = fmin(fabs(made->rows->times[row] - made->before.edge.midi),
                        fabs(made->rows->times[row] - made->after.edge.midi)) *
                   slowing;
    return BREAK_COST / 2 * (fitting ? skip_share(made) : 1) +
           DRIFT_COST * fmax(moved - PIN_SLACK, 0) + (within ? WITHIN_ATTACK : 0) +
           (fitting  ? 0
            : cut    ? BREAK_COST
            : within ? 0
                     : OFF_THE_BAR);
}

/* A pause, and from 0 to 1 whether the sound after it just goes on from the sound before. */
typedef struct interruption {
    double middle, resumed, continuity;
} interruption;

/* The sound nearest to the `middle` of a silent pause, on the side of `edge`, which is where a
 * route left or joined the music. If the pause is not silent, that is `edge` itself. */
static double edge_of_sound(const wt_junction *place, double edge, double middle) {
    const double WINDOW = 0.06; /* a spectrum this far from silence is mostly sound */
    double inward = middle > edge ? 1 : -1,
           time = edge + inward * fmin(fabs(middle - edge), OUTSIDE);
    if (wt_silence_at(place->sources, time) < 0.9)
        return edge;
    while (inward * (time - edge) > -INSIDE && wt_silence_at(place->sources, time) >= 0.9)
        time -= inward * place->period;
    return time - inward * WINDOW;
}

static interruption describe_pause(const wt_junction *place, wt_break found) {
    const double OTHER_SOUND = 0.4, SAME_SOUND = 0.8;     /* cosines */
    double least = place->sources->lone_voice ? 0.55 : 0; /* a voice changes within one note */
    double middle = (found.end.audio + found.start.audio) / 2;
    double cosine =
        wt_spectral_cosine(place->sources, edge_of_sound(place, found.end.audio, middle),
                           edge_of_sound(place, found.start.audio, middle));
    return (interruption){middle, found.start.audio,
                          CLAMP((cosine - OTHER_SOUND) / (SAME_SOUND - OTHER_SOUND), least, 1)};
}

/* Sound that resumes in mid-note looks like that note's onset, and would draw it across the pause.
 * So a match at that moment counts for this much less. */
static double doubt_at(const wt_sources *sources, const interruption *stop, double time) {
    const double RESUMING = 0.12, MOST = 2;
    if (stop->continuity == 0 || time < stop->middle)
        return 0;
    return MOST * stop->continuity *
           (fabs(time - stop->resumed) < ATTACK ? 1 : wt_silence_at(sources, time - RESUMING));
}

static wt_route *find_route(const window *made, double similarity, const interruption *stop) {
    const wt_junction *place = made->place;
    const wt_multiscale_parameters *parameters = place->sources->parameters;
    size_t rows = made->rows->frames, columns = made->columns->frames;
    double second = similarity / place->period;
    g_autofree float *jump_cost = g_new(float, rows);
    g_autofree wt_threshold *threshold = g_new(wt_threshold, columns);
    for (size_t row = 0; row < rows; row++)
        jump_cost[row] = (float)(jump_seconds(made, row) * second);
    for (size_t i = 0; i < columns; i++) {
        double time = made->columns->times[i];
        threshold[i] = wt_match_threshold(place->sources, time, similarity, 1);
        threshold[i].note += (float)(similarity * doubt_at(place->sources, stop, time));
        /* The middle of a long gap has no columns, and the route must be waiting there. */
        if (i > 0 && time > made->columns->times[i - 1] + 2 * place->period)
            threshold[i].any += BINDING;
    }
    g_autofree wt_favour *pins = g_new0(wt_favour, columns);
    ptrdiff_t slack = (ptrdiff_t)(2 * PIN_SLACK / place->period);
    if (place->before)
        pins[0] = (wt_favour){0, slack, BINDING};
    if (place->after)
        pins[columns - 1] = (wt_favour){(ptrdiff_t)rows - 1 - slack, (ptrdiff_t)rows - 1, BINDING};
    double step_cost =
        place->form->stiffness.penalty / parameters->diagonal_weight / skip_share(made);
    return wt_find_route(made->corridor,
                         &(wt_route_rules){.sounding = made->sounding,
                                           .threshold = threshold,
                                           .jump_cost = jump_cost,
                                           .favours = pins,
                                           .step_cost = (float)step_cost,
                                           .gap_cost = (float)(BREAK_COST * second),
                                           .outer_gap_cost = (float)(BREAK_COST * second),
                                           .last_row = rows,
                                           .skip_spacing = 1});
}

static wt_time_point point_at(const window *made, const wt_route *route, size_t step) {
    return (wt_time_point){made->rows->times[route->steps[step].row], made->columns->times[step]};
}

/* Where the route crosses the seam, or else jumps, or else waits longest. */
static wt_break read_break(const window *made, const wt_route *route) {
    size_t first = SIZE_MAX, last = 0;
    wt_break found = {made->before.edge, made->after.edge, made->seam > 0};
    double widest = -1;
    for (size_t i = 0; i < route->length; i++) {
        wt_route_step step = route->steps[i];
        if (!step.matched)
            continue;
        bool crosses = step.row >= made->seam && route->steps[last].row < made->seam;
        double width = crosses ? HUGE_VAL : (double)(i - last - 1 + step.jumped * route->length);
        if (width == 0) /* of the steps that just go on, the one at the coarse break */
            width = -fabs(made->columns->times[i] - made->after.edge.audio) / (2 * INSIDE);
        if (first < i && width > widest) {
            widest = width;
            found = (wt_break){point_at(made, route, last), point_at(made, route, i),
                               crosses || step.jumped};
        }
        first = MIN(first, i);
        last = i;
    }
    if (!made->place->before)
        found.start = point_at(made, route, first);
    if (!made->place->after)
        found.end = point_at(made, route, last);
    return found;
}

bool wt_find_break(const wt_junction *junction, wt_break *found) {
    g_auto(window) made = {.place = junction};
    made.before = approach_of(junction->before ? junction->before : junction->after, true);
    made.after = approach_of(junction->after ? junction->after : junction->before, false);
    make_frames(&made);
    limit_norms(made.columns);
    made.sounding = wt_sounding_rows(made.rows);
    made.corridor = wt_corridor_new(made.rows->frames);
    if (!wt_corridor_extend(made.corridor, junction->task->matrix->kernels, made.rows, NULL,
                            made.columns, made.columns->frames))
        return false;
    interruption stop = {0};
    g_autofree wt_route *first = find_route(&made, FINE_SHARE * junction->form->similarity, &stop);
    if (!first)
        return false;
    *found = read_break(&made, first);
    if (junction->before && junction->after && found->start.audio > found->end.audio + 4 * ATTACK)
        stop = describe_pause(junction, *found);
    g_autofree wt_route *second =
        find_route(&made, fmax(wt_route_similarity(first, made.sounding), 0.1), &stop);
    if (second)
        *found = read_break(&made, second);
    return second;
}
