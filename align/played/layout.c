#include "align/played/layout.h"

#include <math.h>
#include <string.h>

enum {
    FINE_DIVISION = 3840,  /* a tick is then at most 4 ms, at the slowest tempo */
    FINEST_NOTE_POWER = 5, /* the signatures that are made here count 32nd notes at most */
    MOST_SLOWING = 4,      /* factors between a lead-in's tempo and the music's */
    MOST_HASTE = 2,
};
static const double SLOWEST_QUARTER = 8; /* seconds, in a pause; half of what MIDI allows */
static const double SHORTEST_BAR = 0.1;  /* seconds, in a lead-in */
static const double LEAD_OVER = 1.0 / 8; /* of a quarter note: the end of a stretch that may slow */

typedef struct bar_line {
    double tick; /* in the new file, but at the source's division */
    const wt_meter *meter;
    bool regular; /* whole bars of its meter follow, up to the next line that is listed */
} bar_line;

static bar_line *last_line(const wt_layout *layout) {
    return &g_array_index(layout->bar_lines, bar_line, layout->bar_lines->len - 1);
}

static void add_line(wt_layout *layout, bar_line line) {
    if (layout->bar_lines->len > 0 && line.tick <= last_line(layout)->tick + 1e-6)
        *last_line(layout) = line;
    else
        g_array_append_val(layout->bar_lines, line);
}

/* The first bar line at or after a time. */
static double line_from(const wt_layout *layout, double time) {
    double tick = wt_midi_tick_at(layout->source, time);
    wt_bar bar = wt_bar_at(layout->meters, tick);
    return bar.start == tick ? tick : bar.end;
}

/* Lists the first and the last bar line that a stretch plays in each meter. */
static void add_played_lines(wt_layout *layout, const wt_stretch *stretch, double shift) {
    double until = wt_midi_tick_at(layout->source, stretch->marks_until);
    for (double first = line_from(layout, stretch->marks_from); first < until;) {
        const wt_meter *meter = wt_bar_at(layout->meters, first).meter;
        double bars = ceil((fmin(until, meter->end) - first) / meter->bar_ticks);
        add_line(layout, (bar_line){first + shift, meter, true});
        add_line(layout, (bar_line){first + (bars - 1) * meter->bar_ticks + shift, meter, false});
        first = meter->end;
    }
}

/* A stretch that starts as good as on a downbeat is entered there. */
static double find_entry(const wt_layout *layout, const wt_stretch *stretch) {
    double line = line_from(layout, stretch->marks_from);
    return line <= wt_midi_tick_at(layout->source, stretch->start.midi + WT_AT_ONCE)
               ? line
               : wt_midi_tick_at(layout->source, stretch->start.midi);
}

static double note_ticks(const wt_meter *meter) {
    return meter->bar_ticks / meter->signature[0];
}

/* Starts the file with only the end of the first bar, as a pickup does, in the longest notes that
 * suit a lead-in of `lead_in` ticks. If none do, what is left of one short note stands for all of
 * it. Within `slack` ticks, the entry counts as on a note. */
static void open_within_bar(wt_layout *layout, wt_bar bar, double lead_in, double slack) {
    wt_placement *place = layout->placements;
    double played = bar.end - place->entry, unit = note_ticks(bar.meter), length = 0;
    double least = lead_in > slack ? played + lead_in / MOST_SLOWING : played - slack;
    bool suits = false;
    for (int power = bar.meter->signature[1];; power++, unit /= 2) {
        length = unit * fmax(fmax(round((played + lead_in) / unit), ceil(least / unit)), 1);
        suits = length - played <= MOST_HASTE * lead_in + slack;
        if (suits || power >= FINEST_NOTE_POWER)
            break;
    }
    place->shift = length - bar.end;
    if (!suits || lead_in <= slack)
        place->first_exact = bar.end - unit * fmax(floor((played - slack) / unit), 0);
    add_line(layout, (bar_line){0, bar.meter, false});
}

/* Starts the file at the bar of the first entry, after as many bars as fill the lead-in. */
static void place_first(wt_layout *layout) {
    wt_placement *place = layout->placements;
    const wt_midi *source = layout->source;
    wt_bar bar = wt_bar_at(layout->meters, place->entry);
    double length = bar.meter->bar_ticks, entry_time = wt_midi_seconds_at(source, place->entry),
           bar_seconds = wt_midi_seconds_at(source, place->entry + length) - entry_time,
           lead_in = fmax(wt_stretch_at(layout->stretches, 0)->start.audio, 0),
           spare = (place->entry - bar.start) / length,
           added = fmax(round(lead_in / fmax(bar_seconds, SHORTEST_BAR) - spare), 0);
    if (spare * bar_seconds > MOST_HASTE * lead_in) {
        double ticks_per_second = length / bar_seconds;
        open_within_bar(layout, bar, lead_in * ticks_per_second, WT_AT_ONCE * ticks_per_second);
        return;
    }
    if (added == 0 && lead_in > WT_AT_ONCE && lead_in > MOST_SLOWING * spare * bar_seconds)
        added = 1;
    place->shift = added * length - bar.start;
    add_line(layout, (bar_line){0, bar.meter, true});
    add_line(layout, (bar_line){added * length, bar.meter, false});
}

/* The bar in which the score jumps is made of the start of one bar and the end of another. Its
 * length is rounded up to whole notes of the signatures, or down by at most `slack` ticks. */
static double shift_after_jump(const wt_layout *layout, size_t index, double slack) {
    const wt_placement *place = &layout->placements[index], *before = place - 1;
    const bar_line *line = last_line(layout);
    double next_line = line_from(layout, wt_stretch_at(layout->stretches, index)->marks_from),
           length = before->exit + before->shift - line->tick + next_line - place->entry,
           unit = fmin(note_ticks(line->meter),
                       note_ticks(wt_bar_at(layout->meters, place->entry).meter));
    return line->tick + fmax(ceil((length - fmin(slack, unit / 4)) / unit), 1) * unit - next_line;
}

/* A short gap in the recording passes while the last few ticks before it slow down. For a longer
 * one, the bar is lengthened by rests of a whole bar. */
static void place_next(wt_layout *layout, size_t index) {
    wt_placement *place = &layout->placements[index], *before = place - 1;
    const wt_stretch *stretch = wt_stretch_at(layout->stretches, index);
    const bar_line *line = last_line(layout);
    double fixed = fmax(line->tick, before->entry + before->shift), /* must stay on time */
        quarter = layout->source->division;
    place->shift = stretch->resumes ? before->shift
                                    : shift_after_jump(layout, index,
                                                       (before->exit + before->shift - fixed) / 2);
    double room = CLAMP((place->entry + place->shift - fixed) / 2, 0, LEAD_OVER * quarter),
           gap_ticks = (stretch->start.audio - stretch[-1].end.audio) / SLOWEST_QUARTER * quarter;
    if (gap_ticks > room)
        place->shift += ceil(gap_ticks / line->meter->bar_ticks) * line->meter->bar_ticks;
    before->last_exact = fmin(before->exit, place->entry + place->shift - room - before->shift);
}

/* A multiple of the source's division if possible, so that no event leaves its place in the bar. */
static int choose_division(int division, double source_ticks) {
    double most = WT_MOST_TICKS / fmax(source_ticks, 1);
    if (most < 1)
        return (int)fmax(division / ceil(1 / most), 1);
    return division * (int)fmin(ceil((double)FINE_DIVISION / division), most);
}

wt_layout *wt_layout_new(const wt_midi *source, const GArray *stretches) {
    wt_layout *layout = g_new(wt_layout, 1);
    *layout = (wt_layout){.source = source,
                          .stretches = stretches,
                          .placements = g_new0(wt_placement, stretches->len),
                          .meters = wt_midi_meters(source),
                          .bar_lines = g_array_new(FALSE, FALSE, sizeof(bar_line))};
    double length = 0;
    for (guint i = 0; i < stretches->len; i++) {
        const wt_stretch *stretch = wt_stretch_at(stretches, i);
        wt_placement *place = &layout->placements[i];
        place->entry = find_entry(layout, stretch);
        place->exit = fmax(wt_midi_tick_at(source, stretch->end.midi), place->entry);
        place->first_exact = place->entry;
        place->last_exact = place->exit;
        if (i == 0)
            place_first(layout);
        else
            place_next(layout, i);
        add_played_lines(layout, stretch, place->shift);
        length = place->exit + place->shift;
    }
    /* One more line, which is not played, gives the last bar its length. */
    guint last = stretches->len - 1;
    bar_line closing = {.tick = line_from(layout, wt_stretch_at(stretches, last)->marks_until) +
                                layout->placements[last].shift};
    g_array_append_val(layout->bar_lines, closing);
    layout->division = choose_division(source->division, length);
    return layout;
}

void wt_layout_free(wt_layout *layout) {
    if (!layout)
        return;
    g_free(layout->placements);
    g_array_unref(layout->meters);
    g_array_unref(layout->bar_lines);
    g_free(layout);
}

static double scale_of(const wt_layout *layout) {
    return (double)layout->division / layout->source->division;
}

int64_t wt_layout_tick(const wt_layout *layout, size_t stretch, double source_tick) {
    return llround(fmax(source_tick + layout->placements[stretch].shift, 0) * scale_of(layout));
}

double wt_layout_source_tick(const wt_layout *layout, size_t stretch, int64_t tick) {
    return (double)tick / scale_of(layout) - layout->placements[stretch].shift;
}

/* Changes a meter's `signature` to one whose bar is `length` ticks. False if there is none. */
static bool fit_signature(uint8_t signature[4], const wt_meter *meter, double length) {
    double notes = length / note_ticks(meter);
    int power = signature[1];
    for (; fabs(notes - round(notes)) > 1e-6 && power < FINEST_NOTE_POWER; power++)
        notes *= 2;
    if (fabs(notes - round(notes)) > 1e-6 || round(notes) < 1 || round(notes) > UINT8_MAX)
        return false;
    signature[0] = (uint8_t)lround(notes);
    signature[1] = (uint8_t)power;
    return true;
}

void wt_layout_add_meters(const wt_layout *layout, wt_midi *result) {
    uint8_t stated[4] = {0};
    for (guint i = 0; i + 1 < layout->bar_lines->len; i++) {
        const bar_line *line = &g_array_index(layout->bar_lines, bar_line, i);
        uint8_t signature[sizeof stated];
        memcpy(signature, line->meter->signature, sizeof signature);
        bool fits =
            line->regular || fit_signature(signature, line->meter, line[1].tick - line->tick);
        wt_midi_add_meter(result, llround(line->tick * scale_of(layout)), signature, fits, stated);
    }
}
