/* Beats, notes, bars, labels and form as they are played, in one key or in that of each stretch. */
#include "align/media/midi/bars.h"
#include "align/media/midi/events.h"
#include "align/played/stretches.h"

#include <math.h>
#include <warptune/keys.h>
#include <warptune/played.h>

static const double SHORTEST_GAP = 0.1; /* seconds */

static void *hand_over(GArray *array, size_t *count) {
    *count = array->len;
    return g_array_free(array, FALSE);
}

wt_played_beat *wt_played_beats(const wt_midi *score, const wt_section_map *matched,
                                bool downbeats_only, size_t *count) {
    g_autoptr(GArray) stretches = wt_stretches_of(matched);
    size_t beat_count = 0;
    g_autofree wt_beat *beats = wt_midi_beats(score, &beat_count);
    GArray *played = g_array_new(FALSE, FALSE, sizeof(wt_played_beat));
    for (guint i = 0; i < stretches->len; i++) {
        const wt_stretch *stretch = wt_stretch_at(stretches, i);
        for (size_t k = 0; k < beat_count; k++) {
            wt_beat beat = beats[k];
            if (!wt_stretch_plays_mark(stretch, beat.time) || (downbeats_only && beat.beat != 1))
                continue;
            wt_played_beat row = {wt_stretch_time(stretch, beat.time), beat.time, beat.bar,
                                  beat.beat};
            g_array_append_val(played, row);
        }
    }
    return hand_over(played, count);
}

wt_played_note *wt_played_notes(const wt_midi *score, const wt_section_map *matched,
                                int transposition, size_t *count) {
    g_autoptr(GArray) stretches = wt_stretches_of(matched);
    size_t note_count = 0;
    const wt_note *notes = wt_midi_notes(score, &note_count);
    GArray *played = g_array_new(FALSE, FALSE, sizeof(wt_played_note));
    for (guint i = 0; i < stretches->len; i++) {
        const wt_stretch *stretch = wt_stretch_at(stretches, i);
        for (size_t k = 0; k < note_count && notes[k].start < stretch->until; k++) {
            const wt_note *note = &notes[k];
            bool held = wt_stretch_holds(stretch, note);
            if (!held && !wt_stretch_plays(stretch, note->start))
                continue;
            wt_played_note row = {
                .start = wt_stretch_time(stretch, note->start),
                .end = wt_stretch_time(stretch, note->end),
                .midi_time = held ? stretch->start.midi : note->start,
                .note = k,
                .pitch = wt_pitch_transposed(note->pitch, note->drum ? 0 : transposition),
                .velocity = note->velocity,
                .channel = note->channel,
                .program = note->program,
                .drum = note->drum,
                .held = held};
            g_array_append_val(played, row);
        }
    }
    return hand_over(played, count);
}

static wt_time_point point_in(const wt_stretch *stretch, double midi_time) {
    return (wt_time_point){CLAMP(midi_time, stretch->start.midi, stretch->end.midi),
                           wt_stretch_time(stretch, midi_time)};
}

/* Whether a stretch enters `bar` where the last one left that measure, if in another pass. */
static bool takes_up(const wt_midi *score, const wt_played_bar *last, const wt_printed_bar *bar,
                     const wt_stretch *stretch) {
    double left = wt_midi_tick_at(score, last->end.midi - WT_SHORTEST_OVERLAP),
           reached = left - wt_printed_bar_at(score, wt_printed_bar_index(score, left))->start;
    return last->measure == bar->measure &&
           wt_midi_tick_at(score, stretch->start.midi) - bar->start >= reached;
}

wt_played_bar *wt_played_bars(const wt_midi *score, const wt_section_map *matched, size_t *count) {
    g_autoptr(GArray) stretches = wt_stretches_of(matched);
    g_autoptr(GHashTable) passes = g_hash_table_new(NULL, NULL);
    GArray *played = g_array_new(FALSE, FALSE, sizeof(wt_played_bar));
    for (guint i = 0; score->printed_bars->len && i < stretches->len; i++) {
        const wt_stretch *stretch = wt_stretch_at(stretches, i);
        guint last = wt_printed_bar_index(score, wt_midi_tick_at(score, stretch->until));
        for (guint k = wt_printed_bar_index(score, wt_midi_tick_at(score, stretch->marks_from));
             k <= last; k++) {
            const wt_printed_bar *bar = wt_printed_bar_at(score, k);
            double line = wt_midi_seconds_at(score, bar->start);
            wt_played_bar row = {point_in(stretch, line),
                                 point_in(stretch, wt_midi_seconds_at(score, bar->end)),
                                 bar->measure, bar->number, 0};
            bool from_line = wt_stretch_plays_mark(stretch, line);
            wt_played_bar *before =
                played->len ? &g_array_index(played, wt_played_bar, played->len - 1) : NULL;
            if (!from_line && before && takes_up(score, before, bar, stretch)) {
                before->end = row.end;
            } else if (from_line || row.end.midi - row.start.midi >= WT_SHORTEST_OVERLAP) {
                gpointer measure = GUINT_TO_POINTER(bar->measure);
                row.pass = GPOINTER_TO_INT(g_hash_table_lookup(passes, measure)) + 1;
                g_hash_table_insert(passes, measure, GINT_TO_POINTER(row.pass));
                g_array_append_val(played, row);
            }
        }
    }
    return hand_over(played, count);
}

const wt_played_bar *wt_played_bar_at(const wt_played_bar *bars, size_t count, double time) {
    const double ROUNDING = 1e-4; /* seconds */
    size_t low = 0;
    for (size_t high = count; high - low > 1;) {
        size_t middle = (low + high) / 2;
        *(bars[middle].start.audio <= time + ROUNDING ? &low : &high) = middle;
    }
    return count ? &bars[low] : NULL;
}

const wt_played_bar *wt_played_bar_of(const wt_played_bar *bars, size_t count, const wt_midi *score,
                                      const wt_played_note *note) {
    const wt_played_bar *bar = wt_played_bar_at(bars, count, note->start);
    if (!bar || bar + 1 == bars + count)
        return bar;
    guint measure = g_array_index(score->printed_notes, wt_printed_note, note->note).measure;
    return bar + (bar->measure != measure && bar[1].measure == measure);
}

/* The last of the stretches that go on from `first` with nothing but pauses between them. */
static const wt_stretch *last_of_section(const GArray *stretches, const wt_stretch *first) {
    const wt_stretch *final = wt_stretch_at(stretches, stretches->len - 1);
    while (first < final && first[1].resumes)
        first++;
    return first;
}

/* Adds the label if the section from `first` to `last` plays it. */
static void add_label(GArray *played, const wt_label *label, size_t index, const wt_stretch *first,
                      const wt_stretch *last) {
    bool reaches_in = label->start < first->marks_from &&
                      fmin(label->end, last->end.midi) - first->start.midi >= WT_SHORTEST_OVERLAP;
    double start = reaches_in ? first->start.midi : label->start;
    while (first < last && start >= first->marks_until)
        first++;
    if (!wt_stretch_plays_mark(first, start))
        return;
    while (last > first && label->end <= last->start.midi + WT_MARK_LEAD)
        last--; /* a span that ends at a pause does not include it */
    wt_played_label row = {wt_stretch_time(first, start),
                           wt_stretch_time(last, fmax(label->end, start)), start, index};
    g_array_append_val(played, row);
}

wt_played_label *wt_played_labels(const wt_label *labels, size_t label_count,
                                  const wt_section_map *matched, size_t *count) {
    g_autoptr(GArray) stretches = wt_stretches_of(matched);
    GArray *played = g_array_new(FALSE, FALSE, sizeof(wt_played_label));
    for (guint i = 0; i < stretches->len; i++) {
        const wt_stretch *first = wt_stretch_at(stretches, i);
        if (first->resumes)
            continue;
        const wt_stretch *last = last_of_section(stretches, first);
        for (size_t k = 0; k < label_count; k++)
            add_label(played, &labels[k], k, first, last);
    }
    return hand_over(played, count);
}

static void locate(const wt_midi *score, const GArray *meters, double time, int *bar_number,
                   int *beat_number) {
    double tick = wt_midi_tick_at(score, time);
    wt_bar bar = wt_bar_at(meters, tick);
    *bar_number = bar.number;
    *beat_number = (int)fmin((tick - bar.start) / bar.meter->beat_ticks + 1, bar.meter->beats);
}

static int printed_beat(const wt_midi *score, double time) {
    double tick = wt_midi_tick_at(score, time);
    const wt_printed_bar *bar = wt_printed_bar_at(score, wt_printed_bar_index(score, tick));
    return (int)((fmin(tick, bar->end - 1) - bar->start + bar->lead) / bar->beat_ticks) + 1;
}

static wt_played_section *printed_form(const wt_midi *score, const wt_section_map *matched,
                                       size_t *count) {
    size_t bar_count = 0;
    g_autofree wt_played_bar *bars = wt_played_bars(score, matched, &bar_count);
    GArray *form = g_array_new(FALSE, FALSE, sizeof(wt_played_section));
    for (const wt_played_bar *bar = bars; bar_count-- > 0; bar++) {
        double start = bar->start.midi + WT_MARK_LEAD,
               end = fmin(bar->end.midi, score->duration) - WT_MARK_LEAD;
        if (form->len > 0 && bar_count == 0 && end <= bar->start.midi)
            break; /* a last bar that it merely touches does not count */
        if (form->len == 0 || bar->measure != bar[-1].measure + 1) {
            wt_played_section next = {.start = bar->start,
                                      .first_bar = bar->bar,
                                      .first_beat = printed_beat(score, start)};
            g_array_append_val(form, next);
        }
        wt_played_section *section = &g_array_index(form, wt_played_section, form->len - 1);
        section->end = bar->end;
        section->last_bar = bar->bar;
        section->last_beat = printed_beat(score, fmax(start, end));
    }
    return hand_over(form, count);
}

wt_played_section *wt_played_form(const wt_midi *score, const wt_section_map *matched,
                                  size_t *count) {
    if (score && score->printed_bars->len)
        return printed_form(score, matched, count);
    g_autoptr(GArray) stretches = wt_stretches_of(matched);
    g_autoptr(GArray) meters = score ? wt_midi_meters(score) : NULL;
    GArray *form = g_array_new(FALSE, FALSE, sizeof(wt_played_section));
    for (guint i = 0; i < stretches->len; i++) {
        const wt_stretch *first = wt_stretch_at(stretches, i);
        if (first->resumes)
            continue;
        wt_played_section section = {.start = first->start,
                                     .end = last_of_section(stretches, first)->end};
        if (score) { /* a beat that it merely touches does not count */
            double start = section.start.midi + WT_MARK_LEAD,
                   end = fmin(section.end.midi, score->duration) - WT_MARK_LEAD;
            locate(score, meters, start, &section.first_bar, &section.first_beat);
            locate(score, meters, fmax(start, end), &section.last_bar, &section.last_beat);
        }
        g_array_append_val(form, section);
    }
    return hand_over(form, count);
}

static int compare_starts(gconstpointer first, gconstpointer second) {
    const wt_interval *a = first, *b = second;
    return (a->start > b->start) - (a->start < b->start);
}

static wt_interval *find_gaps(const wt_section_map *matched, bool in_score, wt_interval whole,
                              size_t *count) {
    g_autoptr(GArray) stretches = wt_stretches_of(matched);
    g_autoptr(GArray) covered = g_array_new(FALSE, FALSE, sizeof(wt_interval));
    for (guint i = 0; i < stretches->len; i++) {
        wt_time_point start = wt_stretch_at(stretches, i)->start,
                      end = wt_stretch_at(stretches, i)->end;
        wt_interval span =
            in_score ? (wt_interval){start.midi, end.midi} : (wt_interval){start.audio, end.audio};
        g_array_append_val(covered, span);
    }
    wt_interval beyond = {whole.end, HUGE_VAL};
    g_array_sort(g_array_append_val(covered, beyond), compare_starts);
    GArray *gaps = g_array_new(FALSE, FALSE, sizeof(wt_interval));
    double reached = whole.start;
    for (guint i = 0; i < covered->len; i++) {
        wt_interval span = g_array_index(covered, wt_interval, i), gap = {reached, span.start};
        if (gap.end - gap.start >= SHORTEST_GAP)
            g_array_append_val(gaps, gap);
        reached = fmax(reached, span.end);
    }
    return hand_over(gaps, count);
}

wt_interval *wt_unmatched_in_recording(const wt_section_map *matched, wt_interval whole,
                                       size_t *count) {
    return find_gaps(matched, false, whole, count);
}

wt_interval *wt_unmatched_in_score(const wt_section_map *matched, wt_interval whole,
                                   size_t *count) {
    return find_gaps(matched, true, whole, count);
}

wt_played_note *wt_played_notes_in_keys(const wt_midi *score, const wt_section_map *matched,
                                        const int *transpositions, size_t *count) {
    wt_played_note *notes = wt_played_notes(score, matched, 0, count);
    for (size_t i = 0, stretch = 0; i < *count; i++) {
        while (stretch + 1 < matched->count &&
               matched->sections[stretch + 1]->points[0].audio <= notes[i].start)
            stretch++;
        if (!notes[i].drum)
            notes[i].pitch = wt_pitch_transposed(notes[i].pitch, transpositions[stretch]);
    }
    return notes;
}

wt_keyed_section *wt_played_form_in_keys(const wt_midi *score, const wt_section_map *matched,
                                         const int *transpositions, size_t *count) {
    GArray *form = g_array_new(FALSE, FALSE, sizeof(wt_keyed_section));
    for (size_t first = 0, end = 0; first < matched->count; first = end) {
        while (end < matched->count && transpositions[end] == transpositions[first])
            end++;
        size_t found = 0;
        g_autofree wt_played_section *sections = wt_played_form(
            score, &(wt_section_map){matched->sections + first, end - first}, &found);
        for (size_t i = 0; i < found; i++)
            g_array_append_vals(form, (&(wt_keyed_section){sections[i], transpositions[first]}), 1);
    }
    return hand_over(form, count);
}
