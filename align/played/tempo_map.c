/* The tempo map that plays a layout at the recording's times. */
#include "align/played/layout.h"

#include "align/base/time_map_csv.h"

#include <math.h>

static const double TEMPO_TOLERANCE = 0.002;  /* seconds given up for fewer tempo changes */
static const double EVENT_TOLERANCE = 0.0035; /* seconds given up to keep an event in its place */

size_t wt_midi_event_from(const wt_midi *midi, double time) {
    size_t low = 0, high = midi->events->len;
    while (low < high) {
        size_t middle = (low + high) / 2;
        if (wt_midi_event(midi, middle)->time < time)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

static void add_wanted(wt_time_map *wanted, const wt_layout *layout, size_t index,
                       double source_tick) {
    const wt_placement *place = &layout->placements[index];
    int64_t tick = wt_layout_tick(layout, index,
                                  fmin(fmax(source_tick, place->first_exact), place->last_exact));
    double time = wt_midi_seconds_at(layout->source, wt_layout_source_tick(layout, index, tick));
    if ((double)tick > wt_time_map_last(wanted).midi)
        wt_time_map_add(wanted, (double)tick,
                        wt_stretch_time(wt_stretch_at(layout->stretches, index), time));
}

/* The wanted time at every tick where it matters: the events', and the bends of the maps. */
static wt_time_map *wanted_clock(const wt_layout *layout) {
    const wt_midi *source = layout->source;
    wt_time_map *wanted = wt_time_map_new();
    wt_time_map_add(wanted, 0, 0);
    for (guint i = 0; i < layout->stretches->len; i++) {
        const wt_time_map *map = wt_stretch_at(layout->stretches, i)->map;
        add_wanted(wanted, layout, i, layout->placements[i].entry);
        size_t event = wt_midi_event_from(source, map->points[0].midi);
        for (size_t knot = 0; knot < map->count; knot++) {
            double time = map->points[knot].midi;
            for (; event < source->events->len && wt_midi_event(source, event)->time < time;
                 event++)
                add_wanted(wanted, layout, i, (double)wt_midi_event(source, event)->tick);
            add_wanted(wanted, layout, i, wt_midi_tick_at(source, time));
        }
    }
    return wanted;
}

/* Adds a tempo for each step between the knots, and to `clock` the times that those give. Returns
 * the last tempo. */
static double add_tempos(const wt_time_map *knots, wt_midi *result, wt_time_map *clock) {
    double per_tempo = 1e-6 / result->division; /* seconds a tick, at a tempo of 1 */
    double tempo = WT_DEFAULT_TEMPO;
    wt_time_map_add(clock, 0, 0);
    for (size_t i = 1; i < knots->count; i++) {
        /* From where the clock is, so that neither rounding nor the legal range leaves a drift. */
        wt_time_point now = wt_time_map_last(clock);
        double ticks = knots->points[i].midi - now.midi;
        tempo = fmin(fmax(round((knots->points[i].audio - now.audio) / ticks / per_tempo), 1),
                     WT_SLOWEST_TEMPO);
        wt_midi_add_tempo(result, (int64_t)now.midi, (uint32_t)tempo);
        wt_time_map_add(clock, knots->points[i].midi, now.audio + ticks * tempo * per_tempo);
    }
    return tempo;
}

wt_time_map *wt_tempo_map_add(const wt_layout *layout, wt_midi *result) {
    WT_AUTO(wt_time_map) wanted = wanted_clock(layout);
    WT_AUTO(wt_time_map) knots = wt_time_map_simplify(wanted, TEMPO_TOLERANCE);
    wt_time_map *clock = wt_time_map_new();
    /* A file should not end at a freak tempo. */
    double tempo = fmax(add_tempos(knots, result, clock), WT_DEFAULT_TEMPO / 4.0);
    wt_time_point end = wt_time_map_last(clock);
    wt_midi_add_tempo(result, (int64_t)end.midi, (uint32_t)tempo);
    wt_time_map_add(clock, end.midi + INT32_MAX,
                    end.audio + INT32_MAX * tempo * (1e-6 / result->division));
    return clock;
}

int64_t wt_tempo_map_tick(const wt_layout *layout, const wt_time_map *clock, size_t stretch,
                          double midi_time) {
    double target = wt_stretch_time(wt_stretch_at(layout->stretches, stretch), midi_time),
           nearest = round(wt_time_map_to_midi(clock, target)),
           earliest = ceil(wt_time_map_to_midi(clock, fmax(target - EVENT_TOLERANCE, 0))),
           latest = floor(wt_time_map_to_midi(clock, target + EVENT_TOLERANCE)),
           source_tick =
               fmin(wt_midi_tick_at(layout->source, midi_time), layout->placements[stretch].exit),
           in_bar = (double)wt_layout_tick(layout, stretch, source_tick);
    return llround(CLAMP(in_bar, fmin(earliest, nearest), fmax(latest, nearest)));
}

/* The ticks of a file's first bar, before and after it is made fit for a DAW. */
typedef struct opening {
    double length, new_length; /* equal if it stays as it is */
    double first_note;
    wt_meter meter; /* of the bar that follows */
} opening;

/* A short lead-in has a whole bar at a freak tempo, or a signature such as 9/32. It gets as many
 * whole beats as its time would hold; none if even one would be too fast. */
static opening recut_opening(const wt_midi *midi) {
    const double SHORTEST_QUARTER = 60.0 / 900; /* seconds; DAWs stop at 960 to 999 a minute */
    const double EARLY = 0.05; /* of a beat, by which a note may come before its own */
    g_autoptr(GArray) meters = wt_midi_meters(midi);
    size_t count = 0;
    const wt_note *notes = wt_midi_notes(midi, &count);
    double length = wt_bar_at(meters, 0).end;
    opening bar = {length, length, count ? round(wt_midi_tick_at(midi, notes->start)) : 0,
                   *wt_bar_at(meters, length).meter};
    double beat = bar.meter.beat_ticks, seconds = wt_midi_seconds_at(midi, length),
           beat_seconds = wt_midi_seconds_at(midi, length + beat) - seconds,
           beats =
               fmax(round(seconds / beat_seconds), ceil((length - bar.first_note) / beat - EARLY));
    if (beats < 1)
        beats = seconds >= SHORTEST_QUARTER * beat / midi->division;
    bool odd = fmod(2 * length, midi->division) != 0, hasty = beats * beat < length / 2;
    if ((odd || hasty) && beats <= bar.meter.beats && bar.first_note > 0)
        bar.new_length = beats * beat;
    return bar;
}

static void add_meter(wt_midi *result, double tick, wt_meter meter, double ticks) {
    wt_event event = {.tick = llround(tick),
                      .length = sizeof meter.signature,
                      .status = WT_META,
                      .data = {WT_META_METER}};
    meter.signature[0] = (uint8_t)lround(meter.signature[0] * ticks / meter.bar_ticks);
    if (ticks > 0)
        wt_midi_add(result, event, meter.signature);
}

/* The grid's ticks in the new file, with their times. The last beat or bar has no next line to aim
 * for, and so keeps the start of the last note, or else its end. */
static wt_time_map *grid_points(const wt_midi *midi, wt_tempo_grid grid, opening first) {
    size_t count = 0;
    g_autofree wt_beat *beats = wt_midi_beats(midi, &count);
    double moved = first.new_length - first.length, line = 0;
    wt_time_map *points = wt_time_map_new();
    wt_time_map_add(points, 0, 0);
    for (size_t i = 0; i < count; i++) {
        double tick = round(wt_midi_tick_at(midi, beats[i].time));
        bool recut = moved != 0 && tick < fmin(first.length, first.first_note);
        if ((grid == WT_GRID_BEAT || beats[i].beat == 1) && !recut && tick + moved > line)
            wt_time_map_add(points, line = tick + moved, wt_midi_seconds_at(midi, tick));
    }
    const wt_note *notes = wt_midi_notes(midi, &count);
    double onset = count ? wt_midi_tick_at(midi, notes[count - 1].start) + moved : 0,
           end = fmax(wt_midi_tick_at(midi, midi->duration) + moved, line + midi->division),
           tick = onset >= line + midi->division / 4.0 ? onset : end;
    wt_time_map_add(points, tick, wt_midi_seconds_at(midi, tick - moved));
    return points;
}

wt_midi *wt_midi_snap_tempo(const wt_midi *midi, wt_tempo_grid grid, wt_note_shift *shift,
                            wt_error *error) {
    WT_AUTO(wt_midi) result = wt_midi_new(midi->name, midi->division);
    opening first = recut_opening(midi);
    int64_t moved = llround(first.new_length - first.length);
    WT_AUTO(wt_time_map) points = grid_points(midi, grid, first);
    WT_AUTO(wt_time_map) clock = wt_time_map_new();
    add_tempos(points, result, clock);
    if (moved) {
        add_meter(result, 0, first.meter, first.new_length);
        add_meter(result, first.new_length, first.meter, first.meter.bar_ticks);
    }
    for (guint i = 0; i < midi->events->len; i++) {
        wt_event event = *wt_midi_event(midi, i);
        bool replaced =
            moved && wt_event_is_meta(&event, WT_META_METER) && (double)event.tick <= first.length;
        event.tick = event.tick ? MAX(event.tick + moved, 0) : 0;
        if (!replaced && !wt_event_is_meta(&event, WT_META_TEMPO))
            wt_midi_add(result, event, wt_event_payload(midi, &event));
    }
    if (!wt_midi_finish(result, error))
        return NULL;
    size_t count = 0;
    const wt_note *before = wt_midi_notes(midi, &count), *after = wt_midi_notes(result, &count);
    *shift = (wt_note_shift){0};
    for (size_t i = 0; i < count; i++) {
        shift->mean += fabs(after[i].start - before[i].start) / (double)count;
        shift->max = fmax(shift->max, fabs(after[i].start - before[i].start));
    }
    return g_steal_pointer(&result);
}
