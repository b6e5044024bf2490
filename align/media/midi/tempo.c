/* From ticks to seconds. */
#include "align/media/midi/events.h"

#include <warptune/limits.h>

/* Other readers count ticks in 32 bits. That is over 9 hours at the finest division and 120 bpm. */
static const int64_t LAST_TICK = INT32_MAX - 1;

/* Adds the clock's next point, up to which `tempo` has held. */
static void run_clock_until(wt_midi *midi, int64_t tick, uint32_t tempo) {
    wt_time_point last = midi->clock->points[midi->clock->count - 1];
    double ticks = (double)tick - last.midi, seconds_per_tick = tempo / (midi->division * 1e6);
    if (ticks > 0)
        wt_time_map_add(midi->clock, (double)tick, last.audio + ticks * seconds_per_tick);
}

static void build_clock(wt_midi *midi) {
    uint32_t tempo = WT_DEFAULT_TEMPO; /* microseconds in a quarter note */
    wt_time_map_add(midi->clock, 0, 0);
    for (guint i = 0; i < midi->events->len; i++) {
        const wt_event *event = wt_midi_event(midi, i);
        if (!wt_event_is_meta(event, WT_META_TEMPO))
            continue;
        const uint8_t *bytes = wt_event_payload(midi, event);
        run_clock_until(midi, event->tick, tempo);
        tempo = (uint32_t)(bytes[0] << 16 | bytes[1] << 8 | bytes[2]);
    }
    run_clock_until(midi, LAST_TICK + 1, tempo);
}

bool wt_midi_follow_tempos(wt_midi *midi, wt_error *error) {
    guint count = 0, tempos = 0;
    for (; count < midi->events->len && wt_midi_event(midi, count)->tick <= LAST_TICK; count++)
        tempos += wt_event_is_meta(wt_midi_event(midi, count), WT_META_TEMPO);
    if (tempos > WT_MAX_TEMPO_CHANGES)
        return wt_fail(error, "%s: more than the limit of %d tempo changes", midi->name,
                       WT_MAX_TEMPO_CHANGES);
    if (count < midi->events->len)
        wt_midi_repaired(midi, WT_REPAIR_FAR_EVENTS);
    g_array_set_size(midi->events, count);
    build_clock(midi);
    for (guint i = 0; i < count; i++) {
        wt_event *event = wt_midi_event(midi, i);
        event->time = wt_time_map_to_audio(midi->clock, (double)event->tick);
    }
    return true;
}
