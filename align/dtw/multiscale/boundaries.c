/* A refined path runs on past the ends of its segment. Each onset near an end is evidence: for the
 * segment if the path hears it well, and against if not. The boundary keeps the largest sum. */
#include "align/dtw/multiscale/boundaries.h"

#include "align/dtw/multiscale/score_onsets.h"

static const double REACH = 1;      /* seconds that a boundary may move from the coarse one */
static const double LEAD = 0.03;    /* seconds before an onset in which its frames already rise */
static const double ATTACK = 0.25;  /* the longest time after it that counts as its evidence */
static const double CLOSEST = 0.02; /* between the onsets on either side of a jump */
static const double BAR_LINE_BONUS = 0.03, RECORDING_EDGE_BONUS = 0.1; /* seconds of evidence */
/* A sound that resumes in mid-note looks like an onset, so the segment after a pause counts less.
 */
static const double RESUMED_WEIGHT = 0.4;

/* One segment's evidence, for every onset that is near it. */
typedef struct hearing {
    const wt_onset *onsets;
    size_t count, first, end; /* of the score's onsets: all, and those that `sums` spans */
    const wt_segment *segment;
    double *sums; /* of the evidence of the onsets from `first` up to each */
} hearing;

static double time_of(const hearing *heard, size_t onset) {
    return onset < heard->count
               ? wt_time_map_to_audio(heard->segment->smooth, heard->onsets[onset].mean)
               : HUGE_VAL;
}

/* The first onset that the segment would put at or after that time of the recording. */
static size_t onset_from(const hearing *heard, double time) {
    double midi = wt_time_map_to_midi(heard->segment->smooth, time);
    size_t low = 0, high = heard->count;
    while (low < high) {
        size_t middle = (low + high) / 2;
        if (heard->onsets[middle].mean < midi)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

/* The evidence before an onset. Onsets out of the path's reach were not heard. */
static double sum_before(const hearing *heard, size_t onset) {
    size_t known = CLAMP(onset, heard->first, heard->end);
    return heard->sums[known - heard->first] - ATTACK * ((double)onset - (double)known);
}

static hearing hear(const wt_sources *sources, const GArray *onsets, const wt_segment *segment) {
    hearing heard = {&g_array_index(onsets, wt_onset, 0), onsets->len, 0, 0, segment, NULL};
    heard.first = onset_from(&heard, segment->start.audio - 3 * REACH);
    heard.end = onset_from(&heard, segment->end.audio + 3 * REACH);
    size_t count = heard.end - heard.first, step = 0;
    heard.sums = g_new0(double, count + 1);
    g_autofree double *similarities = g_new(double, 2 * count + 1);
    double *seconds = similarities + count, inside = 1e-9, inside_seconds = 1e-9;
    double stretch = CLAMP((segment->end.audio - segment->start.audio + 1) /
                               (segment->end.midi - segment->start.midi + 1),
                           0.25, 4);
    const wt_time_map *times = segment->path->times;
    for (size_t i = 0; i < count; i++) {
        const wt_onset *onset = &heard.onsets[heard.first + i];
        bool last = heard.first + i + 1 == heard.count;
        seconds[i] = last ? ATTACK : fmin((onset[1].mean - onset->mean) * stretch, ATTACK);
        double from = onset->mean - LEAD / stretch, sum = 0, steps = 0;
        for (; step < times->count && times->points[step].midi < from + seconds[i] / stretch;
             step++) {
            sum += times->points[step].midi >= from ? wt_similarity_at(segment->path, step) : 0;
            steps += times->points[step].midi >= from;
        }
        similarities[i] = sum / fmax(steps, 1);
        double time = time_of(&heard, heard.first + i);
        if (time >= segment->start.audio && time <= segment->end.audio) {
            inside += similarities[i] * seconds[i];
            inside_seconds += seconds[i];
        }
    }
    double ordinary = fmax(inside / inside_seconds, 0.05);
    for (size_t i = 0; i < count; i++) {
        double threshold = wt_match_threshold(sources, time_of(&heard, heard.first + i) + LEAD);
        heard.sums[i + 1] =
            heard.sums[i] + seconds[i] * (fmin(similarities[i] / ordinary, 1) - threshold);
    }
    return heard;
}

/* Onsets before which a boundary may lie, both included. */
typedef struct choices {
    size_t first, last;
} choices;

static choices starts_of(const hearing *heard) {
    const wt_segment *segment = heard->segment;
    double time = segment->start.audio;
    size_t first = onset_from(heard, fmax(time - REACH, -WT_EDGE_SECONDS)),
           last = onset_from(heard, fmin(time + REACH, (time + segment->end.audio) / 2));
    first = MIN(first, heard->count - 1);
    return (choices){first, CLAMP(last, first, heard->count - 1)};
}

static choices ends_of(const hearing *heard, double duration) {
    const wt_segment *segment = heard->segment;
    double time = segment->end.audio;
    size_t first = onset_from(heard, fmax(time - REACH, (time + segment->start.audio) / 2)),
           last = onset_from(heard, fmin(time + REACH, duration + WT_EDGE_SECONDS));
    first = MAX(first, segment->first_onset + 1);
    return (choices){first, MAX(last, first)};
}

static double start_merit(const hearing *heard, const wt_sources *sources, size_t onset) {
    double bonus = onset == 0 ? sources->parameters->edge_penalty
                   : time_of(heard, onset - 1) < -WT_EDGE_SECONDS ? RECORDING_EDGE_BONUS
                                                                  : 0;
    return bonus + BAR_LINE_BONUS * heard->onsets[onset].downbeat - sum_before(heard, onset);
}

static double end_merit(const hearing *heard, const wt_sources *sources, size_t onset) {
    if (onset == heard->count)
        return sources->parameters->edge_penalty + sum_before(heard, onset);
    bool outside = time_of(heard, onset) > sources->recording.duration + WT_EDGE_SECONDS;
    return RECORDING_EDGE_BONUS * outside + BAR_LINE_BONUS * heard->onsets[onset].downbeat +
           sum_before(heard, onset);
}

typedef double merit(const hearing *heard, const wt_sources *sources, size_t onset);

static size_t best_of(const hearing *heard, const wt_sources *sources, choices range, merit *of) {
    size_t best = range.first;
    for (size_t onset = best + 1; onset <= range.last; onset++)
        best = of(heard, sources, onset) > of(heard, sources, best) ? onset : best;
    return best;
}

/* Where the score goes on after a pause, or 0 if no onset can be on either side of it. */
static size_t place_pause(const hearing *before, const hearing *after, choices ends,
                          choices starts) {
    size_t best = 0;
    double most = -HUGE_VAL;
    for (size_t onset = MAX(MIN(ends.first, starts.first), before->segment->first_onset + 1);
         onset <= MIN(MAX(ends.last, starts.last), after->count - 1); onset++) {
        double sum = sum_before(before, onset) - RESUMED_WEIGHT * sum_before(after, onset);
        if (sum > most && time_of(before, onset - 1) < time_of(after, onset)) {
            most = sum;
            best = onset;
        }
    }
    return best;
}

/* The two segments may not both claim the same sound. False if they cannot help it. */
static bool place_jump(const hearing *before, const hearing *after, const wt_sources *sources,
                       bool backward, wt_segment *segments) {
    choices ends = ends_of(before, sources->recording.duration), starts = starts_of(after);
    double most = -HUGE_VAL;
    for (size_t end = ends.first; end <= ends.last; end++) {
        double last_time = time_of(before, end - 1);
        double claimed = fmin(time_of(before, end), last_time + ATTACK);
        for (size_t start = backward ? starts.first : MAX(starts.first, end); start <= starts.last;
             start++) {
            double time = time_of(after, start);
            double sum = end_merit(before, sources, end) + start_merit(after, sources, start) -
                         fmax(claimed - time, 0);
            if (time > last_time + CLOSEST && sum > most) {
                most = sum;
                segments[0].end_onset = end;
                segments[1].first_onset = start;
            }
        }
    }
    return most > -HUGE_VAL;
}

static bool place_between(const hearing *before, const hearing *after, const wt_sources *sources,
                          bool backward, wt_segment *segments) {
    if (segments[1].continues) {
        size_t onset = place_pause(before, after, ends_of(before, sources->recording.duration),
                                   starts_of(after));
        segments[0].end_onset = segments[1].first_onset = onset;
        return onset > 0;
    }
    bool placed = place_jump(before, after, sources, backward, segments);
    segments[1].continues = segments[0].end_onset == segments[1].first_onset;
    return placed;
}

void wt_place_boundaries(const wt_alignment_task *task, const wt_sources *sources,
                         const GArray *onsets, wt_form *form) {
    wt_segment *segment = wt_segment_at(form, 0);
    hearing before = hear(sources, onsets, segment);
    segment->first_onset = best_of(&before, sources, starts_of(&before), start_merit);
    for (guint next = 1; next < form->segments->len;) {
        hearing after = hear(sources, onsets, segment + 1);
        bool empty = onset_from(&after, segment[1].start.audio - REACH) ==
                     onset_from(&after, segment[1].end.audio + REACH);
        if (!empty && place_between(&before, &after, sources, task->design->jumps, segment)) {
            g_free(before.sums);
            before = after;
            segment++;
            next++;
            continue;
        }
        /* It has no onset of its own. */
        if (next + 1 < form->segments->len)
            segment[2].continues &= segment[1].continues;
        g_free(after.sums);
        g_array_remove_index(form->segments, next);
    }
    segment->end_onset =
        best_of(&before, sources, ends_of(&before, sources->recording.duration), end_merit);
    g_free(before.sums);
}
