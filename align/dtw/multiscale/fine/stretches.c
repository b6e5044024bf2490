#include "align/dtw/multiscale/fine/stretches.h"

#include "align/base/time_map_csv.h"
#include "align/dtw/anchors.h"
#include "align/dtw/multiscale/features/score_onsets.h"
#include "align/dtw/multiscale/fine/onsets.h"
#include "align/media/midi/events.h"

#include <gsl/gsl_statistics_double.h>

static const double BEFORE = 1e-3;      /* seconds between a boundary and the onset after it */
static const double APART = 1e-4;       /* between points that would coincide */
static const double SIMPLIFIED = 0.002; /* the error of a map that has no onsets to keep */

void wt_extend_stretch(wt_time_map *stretch, const wt_time_map *map, wt_time_point end) {
    double start = stretch->points[0].audio;
    for (size_t i = 0; i < map->count; i++) {
        wt_time_point point = map->points[i];
        /* Just late enough to be kept, so that the next point does not pull on this one. */
        if (start == 0)
            point.audio = fmax(point.audio, APART / 5 * (double)stretch->count);
        if (point.midi < end.midi - APART && point.audio < end.audio - APART)
            wt_time_map_advance(stretch, point.midi, point.audio);
    }
    wt_time_map_advance(stretch, end.midi, end.audio);
}

/* The recording's seconds for each of the score's, at the map's start or end: a median over as much
 * music as it is to be carried `onward`, so that the error does not grow with that. */
static double slowing_at(const wt_time_map *map, bool at_end, double onward) {
    enum { FEWEST = 6 };
    const double SHORTEST = 4; /* seconds: two bars, which evens out a groove */
    const wt_time_point *points = map->points;
    size_t count = MIN(FEWEST, map->count), last = map->count - 1;
    while (count <= last &&
           fabs(at_end ? points[last].midi - points[last - count].midi
                       : points[count].midi - points[0].midi) < fmax(onward, SHORTEST))
        count++;
    points += at_end ? map->count - count : 0;
    size_t half = count / 2;
    g_autofree double *slopes = g_new(double, count);
    for (size_t i = 0; half > 0 && i + half < count; i++)
        slopes[i] =
            (points[i + half].audio - points[i].audio) / (points[i + half].midi - points[i].midi);
    return half > 0 ? CLAMP(gsl_stats_median(slopes, 1, count - half), 0.1, 10) : 1;
}

wt_time_map *wt_timed_segment(const wt_alignment_task *task, const wt_sources *sources,
                              const GArray *onsets, const wt_segment *segment) {
    if (!wt_input_midi(task->score))
        return wt_time_map_simplify(segment->smooth, SIMPLIFIED);
    WT_AUTO(wt_time_map) heard = wt_time_onsets(sources, onsets, segment);
    wt_time_point first = heard->points[0];
    double rest = first.midi - (segment->first_onset > 0
                                    ? g_array_index(onsets, wt_onset, segment->first_onset - 1).mean
                                    : 0),
           back = first.midi + 1;
    wt_time_map *timed = wt_time_map_new();
    wt_time_map_add(timed, first.midi - back, first.audio - back * slowing_at(heard, false, rest));
    for (size_t i = 0; i < heard->count; i++)
        wt_time_map_add(timed, heard->points[i].midi, heard->points[i].audio);
    return timed;
}

static double last_event_of(const wt_midi *score) {
    guint count = score->events->len;
    while (count > 1 && (wt_event_is_meta(wt_midi_event(score, count - 1), WT_META_END) ||
                         wt_event_is_meta(wt_midi_event(score, count - 1), WT_META_TEMPO)))
        count--;
    return wt_midi_event(score, count - 1)->time;
}

void wt_run_out(wt_time_map *stretch, const wt_midi *score, double latest) {
    wt_time_point end = wt_time_map_last(stretch);
    if (!score || end.midi < score->duration - APART || stretch->count < 2)
        return;
    /* Its last point is where a key comes up, which says little of the tempo. */
    wt_time_map onsets = {stretch->points, stretch->count - 1, 0};
    double more = last_event_of(score) - end.midi, slowing = slowing_at(&onsets, true, more);
    more = fmin(more, (latest - end.audio) / slowing);
    if (more > BEFORE)
        wt_time_map_advance(stretch, end.midi + more, end.audio + more * slowing);
}

/* Whether the pedal outlasts the last key, so that nothing is heard when that comes up. */
static bool ends_in_the_pedal(const wt_midi *score) {
    size_t count = 0;
    const wt_note *notes = score ? wt_midi_notes(score, &count) : NULL;
    return count > 0 && notes[count - 1].release > score->duration + WT_EDGE;
}

/* Whether the jump to a segment leaves and lands across bar lines. Then the rests on either side of
 * those lines stay in their bars. */
static bool jumps_between_bars(const GArray *onsets, const wt_segment *before,
                               const wt_segment *after) {
    const wt_onset *onset = &g_array_index(onsets, wt_onset, 0);
    return after->first_onset != before->end_onset && !isnan(onset[after->first_onset].bar_line) &&
           (before->end_onset == onsets->len || !isnan(onset[before->end_onset].bar_line));
}

/* The segments of a form, while they become stretches. */
typedef struct timed_form {
    const wt_sources *sources;
    const wt_midi *score;
    const GArray *onsets;
    const wt_form *form;
    GPtrArray *maps; /* the wt_timed_segment of each */
} timed_form;

static wt_time_point last_onset_of(const timed_form *all, size_t index) {
    double midi =
        g_array_index(all->onsets, wt_onset, wt_segment_at(all->form, index)->end_onset - 1).mean;
    return (wt_time_point){midi, wt_time_map_to_audio(all->maps->pdata[index], midi)};
}

/* Just before its first onset, at its bar line, or as far back as neither input has other music. */
static wt_time_point start_of(const timed_form *all, size_t index, double earliest) {
    const wt_segment *segment = wt_segment_at(all->form, index);
    const wt_time_map *timed = all->maps->pdata[index];
    const wt_onset *first = &g_array_index(all->onsets, wt_onset, segment->first_onset);
    bool opens = segment->first_onset == 0;
    double midi = fmax(first->earliest - BEFORE + APART, 0);
    if (index == 0 && (opens || wt_time_map_to_audio(segment->smooth, first[-1].mean) < 0))
        midi = CLAMP(wt_time_map_to_midi(timed, 0), opens ? 0 : first[-1].mean + 0.02, midi);
    double line = segment->cut_start > 0 ? segment->cut_start
                  : index > 0 && jumps_between_bars(all->onsets, segment - 1, segment)
                      ? first->bar_line
                      : HUGE_VAL;
    if (index > 0 && line < midi &&
        wt_time_map_to_audio(timed, line) > last_onset_of(all, index - 1).audio + WT_EDGE / 2)
        midi = line;
    return (wt_time_point){fmin(midi, first->earliest),
                           fmax(wt_time_map_to_audio(timed, midi), earliest)};
}

/* Just before the onset after its last, or that one's bar line, unless the recording has gone on by
 * `latest`. */
static wt_time_point end_of(const timed_form *all, size_t index, double earliest, double latest) {
    const wt_segment *segment = wt_segment_at(all->form, index),
                     *next = index + 1 < all->form->segments->len ? segment + 1 : NULL;
    wt_time_point last = last_onset_of(all, index);
    last.audio = fmax(last.audio, earliest);
    bool closes = segment->end_onset == all->onsets->len;
    double midi = all->sources->score.duration;
    if (!closes) {
        const wt_onset *after = &g_array_index(all->onsets, wt_onset, segment->end_onset);
        double line = segment->cut_end > 0                                     ? segment->cut_end
                      : next && jumps_between_bars(all->onsets, segment, next) ? after->bar_line
                                                                               : HUGE_VAL;
        midi = fmin(after->earliest, line) - BEFORE;
    }
    midi = fmax(midi, last.midi + 2 * APART);
    /* Beyond the segment its path may have run off, so keep to about its tempo. */
    double slowing = (segment->end.audio - segment->start.audio + 1) /
                     (segment->end.midi - segment->start.midi + 1),
           length = (midi - last.midi) * slowing;
    double audio = CLAMP(wt_time_map_to_audio(segment->smooth, midi), last.audio + length / 2,
                         fmax(last.audio + 2 * length, segment->end.audio));
    if (closes && ends_in_the_pedal(all->score))
        audio = last.audio +
                (midi - last.midi) * slowing_at(all->maps->pdata[index], true, midi - last.midi);
    if (audio > latest + WT_EDGE && !(next && next->continues))
        midi = fmin(midi, last.midi + fmax(latest + WT_EDGE - last.audio, 0.01) / slowing);
    return (wt_time_point){midi, fmin(audio, latest)};
}

/* An open end keeps the onsets that the refined path puts within the recording. */
static void close_ends(wt_segment *segment, const GArray *onsets, double duration) {
    size_t first = wt_onset_from(onsets, wt_time_map_to_midi(segment->smooth, -WT_EDGE)),
           end = wt_onset_from(onsets, wt_time_map_to_midi(segment->smooth, duration + WT_EDGE));
    segment->first_onset = CLAMP(first, segment->first_onset, segment->end_onset - 1);
    segment->end_onset = CLAMP(end, segment->first_onset + 1, segment->end_onset);
}

wt_section_map *wt_form_stretches(const wt_alignment_task *task, const wt_sources *sources,
                                  const GArray *onsets, wt_form *form) {
    size_t count = form->segments->len;
    double duration = sources->recording.duration;
    g_autoptr(GPtrArray) maps = g_ptr_array_new_with_free_func((GDestroyNotify)wt_time_map_free);
    const timed_form all = {sources, wt_input_midi(task->score), onsets, form, maps};
    wt_section_map *stretches = wt_section_map_new();
    for (size_t i = 0; i < count; i++) {
        close_ends(wt_segment_at(form, i), onsets, duration);
        g_ptr_array_add(maps, wt_timed_segment(task, sources, onsets, wt_segment_at(form, i)));
        wt_time_point start =
            start_of(&all, i, i ? stretches->sections[i - 1]->points[0].audio + 2 * BEFORE : 0);
        wt_time_map_add(wt_section_map_add(stretches), start.midi,
                        fmin(start.audio, duration - 2 * BEFORE * (double)(count - i)));
    }
    for (size_t i = 0; i < count; i++) {
        wt_segment *segment = wt_segment_at(form, i);
        wt_time_map **stretch = &stretches->sections[i];
        double latest = i + 1 < count ? stretch[1]->points[0].audio - APART : duration;
        wt_extend_stretch(*stretch, maps->pdata[i],
                          end_of(&all, i, (*stretch)->points[0].audio, latest));
        wt_map_obey_anchors(stretch, segment->anchors);
        segment->start = (*stretch)->points[0];
        segment->end = wt_time_map_last(*stretch);
        wt_run_out(*stretch, all.score, latest);
    }
    return stretches;
}
