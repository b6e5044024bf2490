#include "align/dtw/multiscale/fine/stretches.h"

#include "align/base/time_map_csv.h"
#include "align/dtw/anchors.h"
#include "align/dtw/multiscale/fine/onsets.h"

/* A note this far outside the recording is taken to be on its edge. */
static const double EDGE = 0.1;
static const double BEFORE = 1e-3;      /* seconds between a boundary and the onset after it */
static const double APART = 1e-4;       /* between points that would coincide */
static const double SIMPLIFIED = 0.002; /* the error of a map that has no onsets to keep */

/* Appends the points of `map` that lie between its last and `end`, and then `end`. */
static void extend_to(wt_time_map *stretch, const wt_time_map *map, wt_time_point end) {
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

static wt_time_map *timed_map(const wt_alignment_task *task, const wt_sources *sources,
                              const wt_time_map *smooth, const wt_onset *onsets, size_t count) {
    return wt_input_midi(task->score) ? wt_time_onsets(smooth, onsets, count, sources)
                                      : wt_time_map_simplify(smooth, SIMPLIFIED);
}

wt_section_map *wt_unbroken_stretch(const wt_alignment_task *task, const wt_sources *sources,
                                    const GArray *onsets, const wt_form *form) {
    const double SHORTEST = 0.01;
    const wt_time_map *smooth = wt_segment_at(form, 0)->smooth;
    double score_end = sources->score.duration, recording_end = sources->recording.duration;
    WT_AUTO(wt_time_map) map =
        timed_map(task, sources, smooth, &g_array_index(onsets, wt_onset, 0), onsets->len);
    wt_time_map_advance(map, score_end, wt_time_map_to_audio(smooth, score_end));
    double first = fmax(wt_time_map_to_midi(map, -EDGE), 0);
    double last = fmin(wt_time_map_to_midi(map, recording_end + EDGE), score_end);
    if (last < first + SHORTEST) { /* they share nothing */
        first = 0;
        last = score_end;
    }
    wt_section_map *stretches = wt_section_map_new();
    wt_time_map *stretch = wt_section_map_add(stretches);
    double start = CLAMP(wt_time_map_to_audio(map, first), 0, recording_end - SHORTEST);
    wt_time_map_add(stretch, first, start);
    extend_to(stretch, map,
              (wt_time_point){
                  last, CLAMP(wt_time_map_to_audio(map, last), start + BEFORE, recording_end)});
    wt_map_obey_anchors(&stretches->sections[0], task->anchors);
    return stretches;
}

/* Just before its first onset, or as far back as the score or the recording has no other. */
static wt_time_point start_of(const wt_segment *segment, bool leads, const wt_onset *onsets,
                              const wt_time_map *timed, double earliest) {
    size_t first = segment->first_onset;
    double midi = fmax(onsets[first].earliest - BEFORE + APART, 0);
    if (leads && (first == 0 || wt_time_map_to_audio(segment->smooth, onsets[first - 1].mean) < 0))
        midi =
            CLAMP(wt_time_map_to_midi(timed, 0), first ? onsets[first - 1].mean + 0.02 : 0, midi);
    return (wt_time_point){fmin(midi, onsets[first].earliest),
                           fmax(wt_time_map_to_audio(timed, midi), earliest)};
}

/* Just before the onset after its last, unless the recording has gone on by `latest`. */
static wt_time_point end_of(const wt_segment *segment, const wt_segment *next, const GArray *onsets,
                            const wt_sources *sources, wt_time_point last_onset, double latest) {
    double midi = segment->end_onset < onsets->len
                      ? g_array_index(onsets, wt_onset, segment->end_onset).earliest - BEFORE
                      : sources->score.duration;
    midi = fmax(midi, last_onset.midi + 2 * APART);
    /* Beyond the segment its path may have run off, so keep to about its tempo. */
    double stretch = (segment->end.audio - segment->start.audio + 1) /
                     (segment->end.midi - segment->start.midi + 1);
    double length = (midi - last_onset.midi) * stretch;
    double audio = CLAMP(wt_time_map_to_audio(segment->smooth, midi), last_onset.audio + length / 2,
                         fmax(last_onset.audio + 2 * length, segment->end.audio));
    if (audio > latest + EDGE && !(next && next->continues))
        midi = fmin(midi, last_onset.midi + fmax(latest + EDGE - last_onset.audio, 0.01) / stretch);
    return (wt_time_point){midi, fmin(audio, latest)};
}

/* An open end keeps the onsets that the refined path puts within the recording. */
static void close_ends(wt_segment *segment, const GArray *onsets, double duration) {
    size_t first = wt_onset_from(onsets, wt_time_map_to_midi(segment->smooth, -EDGE)),
           end = wt_onset_from(onsets, wt_time_map_to_midi(segment->smooth, duration + EDGE));
    segment->first_onset = CLAMP(first, segment->first_onset, segment->end_onset - 1);
    segment->end_onset = CLAMP(end, segment->first_onset + 1, segment->end_onset);
}

wt_section_map *wt_form_stretches(const wt_alignment_task *task, const wt_sources *sources,
                                  const GArray *onsets, wt_form *form) {
    const wt_onset *onset = &g_array_index(onsets, wt_onset, 0);
    size_t count = form->segments->len;
    double duration = sources->recording.duration;
    g_autoptr(GPtrArray) timed = g_ptr_array_new_with_free_func((GDestroyNotify)wt_time_map_free);
    wt_section_map *stretches = wt_section_map_new();
    for (size_t i = 0; i < count; i++) {
        wt_segment *segment = wt_segment_at(form, i);
        close_ends(segment, onsets, duration);
        g_ptr_array_add(timed,
                        timed_map(task, sources, segment->smooth, onset + segment->first_onset,
                                  segment->end_onset - segment->first_onset));
        double earliest = i ? stretches->sections[i - 1]->points[0].audio + 2 * BEFORE : 0;
        wt_time_point start = start_of(segment, i == 0, onset, timed->pdata[i], earliest);
        wt_time_map_add(wt_section_map_add(stretches), start.midi,
                        fmin(start.audio, duration - 2 * BEFORE * (double)(count - i)));
    }
    for (size_t i = 0; i < count; i++) {
        const wt_segment *segment = wt_segment_at(form, i),
                         *next = i + 1 < count ? segment + 1 : NULL;
        wt_time_map *stretch = stretches->sections[i];
        double last = onset[segment->end_onset - 1].mean;
        wt_time_point last_onset = {
            last, fmax(wt_time_map_to_audio(timed->pdata[i], last), stretch->points[0].audio)};
        extend_to(stretch, timed->pdata[i],
                  end_of(segment, next, onsets, sources, last_onset,
                         next ? stretches->sections[i + 1]->points[0].audio - APART : duration));
        wt_map_obey_anchors(&stretches->sections[i], segment->anchors);
    }
    for (size_t i = 0; i < count; i++) {
        wt_segment_at(form, i)->start = stretches->sections[i]->points[0];
        wt_segment_at(form, i)->end = wt_time_map_last(stretches->sections[i]);
    }
    return stretches;
}
