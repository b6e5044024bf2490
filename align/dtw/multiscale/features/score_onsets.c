#include "align/dtw/multiscale/features/score_onsets.h"

#include "align/media/midi/events.h"

static const double CHORD_SECONDS = 0.02; /* notes this close are one onset */
static const double EVEN_SPACING = 0.1;
static const float LEAP = 0.9F; /* semitones: a bend that moves this far at once starts a note */

static int compare_times(const void *first, const void *second) {
    double a = *(const double *)first, b = *(const double *)second;
    return (a > b) - (a < b);
}

static GArray *starts_of(const wt_midi *midi, bool with_bends) {
    size_t count = 0;
    const wt_note *notes = wt_midi_notes(midi, &count);
    GArray *starts = g_array_sized_new(FALSE, FALSE, sizeof(double), (guint)count);
    for (size_t i = 0; i < count; i++) {
        g_array_append_val(starts, notes[i].start);
        size_t changes = 0;
        const wt_bend *bends = with_bends ? wt_midi_note_bends(midi, i, &changes) : NULL;
        for (size_t k = 0; k < changes; k++)
            if (fabsf(bends[k].semitones - (k ? bends[k - 1].semitones : notes[i].bend)) >= LEAP &&
                bends[k].time < notes[i].end - CHORD_SECONDS)
                g_array_append_val(starts, bends[k].time);
    }
    if (starts->len > count)
        g_array_sort(starts, compare_times);
    return starts;
}

static void place_in_bars(const wt_midi *midi, GArray *onsets) {
    size_t count = 0, next = 0;
    g_autofree wt_beat *beats = wt_midi_beats(midi, &count);
    for (guint i = 0; i < onsets->len; i++) {
        wt_onset *onset = &g_array_index(onsets, wt_onset, i);
        for (; next < count && beats[next].time < onset->mean + CHORD_SECONDS; next++)
            if (beats[next].beat == 1)
                onset->bar_line = beats[next].time;
        if (next == 0 || count < 2)
            continue;
        size_t later = MIN(next, count - 1); /* the last beat is as long as the one before */
        double start = beats[next - 1].time, length = beats[later].time - beats[later - 1].time;
        onset->beat = (wt_interval){start, start + length};
        if (length > CHORD_SECONDS)
            onset->phase =
                (int)lround(fmax(onset->mean - start, 0) / length * WT_PHASES) % WT_PHASES;
    }
}

static void add_onset(GArray *onsets, double earliest, double mean) {
    wt_onset onset = {earliest, mean, .bar_line = NAN, .phase = WT_NO_PHASE};
    g_array_append_val(onsets, onset);
}

GArray *wt_score_onsets(const wt_alignment_task *task, const wt_sources *sources) {
    const wt_midi *midi = wt_input_midi(task->score);
    GArray *onsets = g_array_new(FALSE, FALSE, sizeof(wt_onset));
    if (!midi) {
        for (size_t i = 0; (double)i * EVEN_SPACING < sources->score.duration - CHORD_SECONDS; i++)
            add_onset(onsets, (double)i * EVEN_SPACING, (double)i * EVEN_SPACING);
        return onsets;
    }
    g_autoptr(GArray) starts = starts_of(midi, sources->parameters->timbre.bends);
    const double *start = &g_array_index(starts, double, 0);
    for (size_t first = 0, end = 0; first < starts->len; first = end) {
        double sum = 0;
        for (; end < starts->len && start[end] < start[first] + CHORD_SECONDS; end++)
            sum += start[end];
        add_onset(onsets, start[first], sum / (double)(end - first));
    }
    place_in_bars(midi, onsets);
    return onsets;
}

size_t wt_onset_from(const GArray *onsets, double time) {
    size_t low = 0, high = onsets->len;
    while (low < high) {
        size_t middle = (low + high) / 2;
        if (g_array_index(onsets, wt_onset, middle).mean < time)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

bool wt_is_sung_line(const wt_midi *score) {
    enum { CHOIR = 52, SYNTH_VOICE = 54, VOICE_LEAD = 85 };
    size_t count = 0, sung = 0;
    const wt_note *notes = wt_midi_notes(score, &count);
    for (const wt_note *note = notes; note < notes + count; note++) {
        bool voice = note->program == 0 || note->program == VOICE_LEAD ||
                     (note->program >= CHOIR && note->program <= SYNTH_VOICE);
        sung +=
            voice && !note->drum && (note == notes || note[-1].end < (note->start + note->end) / 2);
    }
    return 20 * sung >= 19 * count;
}
