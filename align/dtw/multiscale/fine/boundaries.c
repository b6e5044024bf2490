#include "align/dtw/multiscale/fine/boundaries.h"

#include "align/dtw/multiscale/features/score_onsets.h"
#include "align/dtw/multiscale/fine/junction.h"

/* Seconds. An end this near the recording's is at it, since a cut sounds like no note. */
static const double NEAR_THE_EDGE = 0.3;

enum { CUT_SLACK = 3 };               /* coarse frames: one at either end of a jump, and its step */
static const double NEAR_THE_CUT = 1; /* seconds, which the search around a break still sees */

static double mean_of(const GArray *onsets, size_t index) {
    return g_array_index(onsets, wt_onset, index).mean;
}

static bool place_start(wt_junction place, wt_segment *segment) {
    wt_break found = {.start = segment->start};
    place.after = segment;
    bool whole = segment->start.midi < mean_of(place.onsets, 0) + segment->path->period;
    if (!whole && !wt_find_break(&place, &found))
        return false;
    segment->open_start = whole || found.start.audio < NEAR_THE_EDGE;
    segment->start = found.start;
    segment->first_onset =
        segment->open_start ? 0 : wt_onset_from(place.onsets, found.start.midi - place.period);
    return true;
}

static bool place_end(wt_junction place, const GArray *cuts, wt_segment *segment) {
    for (guint i = 0; cuts && i < cuts->len; i++) {
        double from = g_array_index(cuts, wt_written_cut, i).from;
        if (fabs(from - segment->end.midi) < CUT_SLACK * segment->path->period) {
            segment->cut_end = from; /* the last chord's decay is not the bar after it */
            segment->end_onset = wt_onset_from(place.onsets, from - place.period);
            return true;
        }
    }
    wt_break found = {.end = segment->end};
    place.before = segment;
    bool whole =
        segment->end.midi > mean_of(place.onsets, place.onsets->len - 1) - segment->path->period;
    if (!whole && !wt_find_break(&place, &found))
        return false;
    segment->open_end =
        whole || found.end.audio > place.sources->recording.duration - NEAR_THE_EDGE;
    segment->end = found.end;
    segment->end_onset =
        segment->open_end ? place.onsets->len : wt_onset_from(place.onsets, found.end.midi);
    return true;
}

/* The one that the coarse route took between two segments, or NULL. */
static const wt_written_cut *cut_between(const GArray *cuts, const wt_segment *before,
                                         const wt_segment *after) {
    const wt_written_cut *nearest = NULL;
    double slack = CUT_SLACK * before->path->period, least = NEAR_THE_CUT + slack;
    for (guint i = 0; cuts && i < cuts->len; i++) {
        const wt_written_cut *cut = &g_array_index(cuts, wt_written_cut, i);
        double early = cut->from - before->end.midi;
        if (fabs(early) < least && fabs(cut->to - after->start.midi - early) < slack) {
            least = fabs(early);
            nearest = cut;
        }
    }
    return nearest;
}

static bool place_between(wt_junction place, const GArray *cuts, wt_segment *before,
                          wt_segment *after) {
    wt_break found;
    place.before = before;
    place.after = after;
    place.cut = cut_between(cuts, before, after);
    if (!wt_find_break(&place, &found))
        return false;
    found.jumps &= !after->continues; /* it only changes key */
    if (after->least_skip > 0 &&
        !(found.jumps && found.start.midi - found.end.midi >= after->least_skip))
        found = (wt_break){before->end, before->end, false};
    before->end = found.end;
    after->start = found.start;
    before->end_onset = wt_onset_from(place.onsets, found.end.midi);
    after->first_onset = found.jumps ? wt_onset_from(place.onsets, found.start.midi - place.period)
                                     : before->end_onset;
    if (place.cut && found.jumps) { /* even if the notes next to it are not heard */
        before->cut_end = place.cut->from;
        after->cut_start = place.cut->to;
        before->end_onset = wt_onset_from(place.onsets, place.cut->from - place.period);
        after->first_onset = wt_onset_from(place.onsets, place.cut->to - place.period);
    }
    if (!place.task->design->jumps)
        after->first_onset = MAX(after->first_onset, before->end_onset);
    return true;
}

/* Drops the segments that have no onset, unless all lack one. */
static void drop_empty(wt_form *form, size_t onsets) {
    for (guint i = form->segments->len; i-- > 0 && form->segments->len > 1;)
        if (wt_segment_at(form, i)->end_onset <= wt_segment_at(form, i)->first_onset)
            g_array_remove_index(form->segments, i);
    wt_segment *first = wt_segment_at(form, 0);
    first->first_onset = MIN(first->first_onset, onsets - 1);
    first->end_onset = MAX(first->end_onset, first->first_onset + 1);
    for (guint i = 0; i < form->segments->len; i++)
        first[i].continues = i > 0 && first[i].first_onset == first[i - 1].end_onset;
}

/* Joins the segments between which the finer frames have found neither a jump nor a pause. */
static void join_unbroken(wt_form *form, double period) {
    for (guint i = form->segments->len; i-- > 1;) {
        wt_segment *after = wt_segment_at(form, i), *before = after - 1;
        if (!after->continues || after->transposition != before->transposition ||
            after->start.audio > before->end.audio + 2 * period)
            continue;
        for (size_t step = 0; step < after->path->times->count; step++)
            wt_timed_path_add(before->path, after->path->times->points[step],
                              wt_match_at(after->path, step));
        before->end = after->end;
        before->end_onset = after->end_onset;
        before->open_end = after->open_end;
        before->cut_end = after->cut_end;
        g_array_remove_index(form->segments, i);
    }
}

bool wt_place_boundaries(const wt_alignment_task *task, const wt_sources *sources,
                         const GArray *onsets, wt_form *form) {
    double period = wt_finest_period(sources);
    wt_junction place = {task, sources, form, onsets, period, NULL, NULL, NULL};
    wt_segment *segments = wt_segment_at(form, 0);
    size_t last = form->segments->len - 1;
    const wt_midi *score = wt_input_midi(task->score);
    g_autoptr(GArray) cuts = score ? wt_midi_written_cuts(score) : NULL;
    bool placed = place_start(place, segments);
    for (size_t i = 0; placed && i < last; i++)
        placed = place_between(place, cuts, &segments[i], &segments[i + 1]);
    if (!placed || !place_end(place, cuts, &segments[last]))
        return false;
    drop_empty(form, onsets->len);
    join_unbroken(form, period);
    /* What finer paths may use of the score: from its first onset's rise to that of the next. */
    for (guint i = 0; i < form->segments->len; i++) {
        wt_segment *segment = wt_segment_at(form, i);
        const wt_onset *onset = &g_array_index(onsets, wt_onset, 0);
        double rise = 2 * period * (fabs(segment->end.midi - segment->start.midi) + 1) /
                      (fabs(segment->end.audio - segment->start.audio) + 1);
        segment->audible[0] =
            segment->open_start ? -HUGE_VAL : onset[segment->first_onset].earliest - rise;
        segment->audible[1] = segment->end_onset == onsets->len
                                  ? HUGE_VAL
                                  : onset[segment->end_onset].earliest - rise;
    }
    return true;
}
