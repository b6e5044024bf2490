/* Moves a MIDI file onto a recording's clock by rewriting its tempo map, not its ticks. */
#include "align/media/midi_events.h"

#include <math.h>

enum { FINE_DIVISION = 3840 };               /* a tick is then at most 4 ms, at the slowest tempo */
static const double TEMPO_TOLERANCE = 0.002; /* seconds given up for fewer tempo changes */
static const double EVENT_TOLERANCE = 0.0035;

typedef struct retiming {
    const wt_midi *source;
    const wt_time_map *map;
    wt_midi *result;
    int scale;          /* new ticks for each old one */
    int64_t shift;      /* whole bars: added for a lead-in, or removed before an excerpt */
    wt_time_map *clock; /* from new ticks to seconds */
} retiming;

static double tick_at(const retiming *job, double midi_time) {
    return wt_time_map_to_midi(job->source->clock, midi_time) * job->scale + (double)job->shift;
}

static double target_of(const retiming *job, double midi_time) {
    const wt_time_map *map = job->map;
    return fmax(wt_time_map_to_audio(
                    map, CLAMP(midi_time, map->points[0].midi, map->points[map->count - 1].midi)),
                0);
}

/* Starts the file at the bar in which the map starts, after as many bars as fill the lead-in. */
static int64_t choose_shift(const retiming *job) {
    g_autoptr(GArray) meters = wt_midi_meters(job->source);
    wt_time_point start = job->map->points[0];
    double tick = wt_time_map_to_midi(job->source->clock, fmax(start.midi, 0));
    const wt_meter *meter = &g_array_index(meters, wt_meter, meters->len - 1);
    while ((double)meter->tick > tick)
        meter--;
    double bar = meter->beat_ticks * meter->beats, lead_in = target_of(job, 0);
    double bar_start = (double)meter->tick + floor((tick - (double)meter->tick) / bar) * bar;
    double bar_seconds = wt_time_map_to_audio(job->source->clock, bar_start + bar) -
                         wt_time_map_to_audio(job->source->clock, bar_start);
    double spare = (tick - bar_start) / bar,
           added = fmax(round(lead_in / fmax(bar_seconds, 0.1) - spare), 0);
    if (added == 0 && lead_in > TEMPO_TOLERANCE && lead_in > 4 * spare * bar_seconds)
        added = 1;
    return llround((added * bar - bar_start) * job->scale);
}

/* The wanted time at every tick where it matters: the events', and the bends of the map. */
static wt_time_map *wanted_clock(const retiming *job) {
    const wt_time_map *map = job->map;
    wt_time_map *wanted = wt_time_map_new();
    wt_time_map_add(wanted, 0, 0);
    for (size_t knot = 0, event = 0; knot < map->count;) {
        double time = map->points[knot].midi;
        if (event < job->source->events->len && wt_midi_event(job->source, event)->time < time)
            time = fmax(wt_midi_event(job->source, event++)->time, map->points[0].midi);
        else
            knot++;
        double tick = round(tick_at(job, fmax(time, 0)));
        double exact =
            wt_time_map_to_audio(job->source->clock, (tick - (double)job->shift) / job->scale);
        if (tick > wanted->points[wanted->count - 1].midi)
            wt_time_map_add(wanted, tick, target_of(job, exact));
    }
    return wanted;
}

static void write_tempos(retiming *job) {
    WT_AUTO(wt_time_map) wanted = wanted_clock(job);
    WT_AUTO(wt_time_map) knots = wt_time_map_simplify(wanted, TEMPO_TOLERANCE);
    double per_tempo = 1e-6 / job->result->division,
           tempo = WT_DEFAULT_TEMPO; /* seconds a tick, at a tempo of 1 */
    wt_time_point now = {0, 0};
    wt_time_map_add(job->clock, 0, 0);
    for (size_t i = 1; i < knots->count; i++) {
        double ticks = knots->points[i].midi - now.midi;
        /* From where the clock is, so that neither rounding nor the legal range leaves a drift. */
        tempo = fmin(fmax(round((knots->points[i].audio - now.audio) / ticks / per_tempo), 1),
                     WT_SLOWEST_TEMPO);
        wt_midi_add_tempo(job->result, (int64_t)now.midi, (uint32_t)tempo);
        now = (wt_time_point){knots->points[i].midi, now.audio + ticks * tempo * per_tempo};
        wt_time_map_add(job->clock, now.midi, now.audio);
    }
    tempo = fmax(tempo, WT_DEFAULT_TEMPO / 4.0);
    wt_midi_add_tempo(job->result, (int64_t)now.midi, (uint32_t)tempo);
    wt_time_map_add(job->clock, now.midi + INT32_MAX, now.audio + INT32_MAX * tempo * per_tempo);
}

/* An event keeps its place in the bar, unless a pause was longer than the slowest tempo can hold.
 */
static int64_t new_tick(const retiming *job, double midi_time) {
    const wt_time_map *map = job->map;
    double tick = fmax(round(tick_at(job, fmin(midi_time, map->points[map->count - 1].midi))), 0),
           target = target_of(job, midi_time);
    bool on_time = fabs(wt_time_map_to_audio(job->clock, tick) - target) <= EVENT_TOLERANCE;
    return llround(on_time || midi_time < map->points[0].midi
                       ? tick
                       : wt_time_map_to_midi(job->clock, target));
}

wt_midi *wt_midi_retime(const wt_midi *midi, const wt_time_map *map, wt_error *error) {
    if (map->count < 2) {
        wt_fail(error, "%s: a time map needs at least two points", midi->name);
        return NULL;
    }
    int scale = (FINE_DIVISION + midi->division - 1) / midi->division;
    WT_AUTO(wt_midi) result = wt_midi_new(midi->name, midi->division * scale);
    WT_AUTO(wt_time_map) clock = wt_time_map_new();
    retiming job = {midi, map, result, scale, 0, clock};
    job.shift = choose_shift(&job);
    write_tempos(&job);
    int64_t tick = 0;
    for (guint i = 0; i < midi->events->len; i++) {
        wt_event event = *wt_midi_event(midi, i);
        bool outside = !wt_time_map_covers(map, event.time),
             before = outside && event.time < map->points[0].midi;
        bool sung = wt_event_is_meta(&event, WT_META_LYRIC);
        if (wt_event_is_meta(&event, WT_META_TEMPO) ||
            (outside && (sung || wt_event_starts_note(&event))) ||
            (before && wt_event_is_note(&event)))
            continue;
        /* Set-up that opens the source still opens the file, before any bars of lead-in. */
        bool set_up = (before || event.tick == 0) && !wt_event_is_note(&event) && !sung;
        tick = set_up ? tick : MAX(tick, new_tick(&job, event.time));
        event.tick = set_up && (tick == 0 || wt_event_is_meta(&event, WT_META_METER)) ? 0 : tick;
        wt_midi_add(result, event, wt_event_payload(midi, &event));
    }
    return wt_midi_finish(result, error) ? g_steal_pointer(&result) : NULL;
}
