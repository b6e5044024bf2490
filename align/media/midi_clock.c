/* From ticks to seconds, bars and beats. libsmf builds the tempo map, from checked events only. */
#include "align/media/midi_events.h"

#include <math.h>
#include <smf.h>
#include <warptune/limits.h>

/* libsmf counts ticks in an int. That is over 9 hours at the finest division and 120 bpm. */
static const int64_t LAST_TICK = INT32_MAX - 1;

/* smf_delete searches the track for each event, and rebuilds the tempo map after it. */
static void delete_in_linear_time(smf_t *smf, smf_track_t *track) {
    for (guint i = 0; i < track->events_array->len; i++) {
        smf_event_t *event = track->events_array->pdata[i];
        event->track = NULL;
        smf_event_delete(event);
    }
    g_ptr_array_set_size(track->events_array, 0);
    track->number_of_events = 0;
    smf_delete(smf);
}

static void add_tempo(smf_track_t *track, int64_t tick, const uint8_t *tempo) {
    uint8_t message[] = {WT_META, WT_META_TEMPO, 3, tempo[0], tempo[1], tempo[2]};
    smf_track_add_event_pulses(track, smf_event_new_from_pointer(message, sizeof message),
                               (int)tick);
}

static void build_clock(wt_midi *midi) {
    smf_t *smf = smf_new();
    smf_track_t *conductor = smf_track_new();
    smf_add_track(smf, conductor);
    if (smf_set_ppqn(smf, midi->division) == 0) {
        for (guint i = 0; i < midi->events->len; i++) {
            const wt_event *event = wt_midi_event(midi, i);
            if (wt_event_is_meta(event, WT_META_TEMPO))
                add_tempo(conductor, event->tick, wt_event_payload(midi, event));
        }
    }
    /* A last change makes the map reach every tick. */
    add_tempo(conductor, LAST_TICK + 1, (const uint8_t[]){1, 1, 1});
    const smf_tempo_t *tempo = NULL;
    for (int i = 0; (tempo = smf_get_tempo_by_number(smf, i)); i++)
        wt_time_map_add(midi->clock, tempo->time_pulses, tempo->time_seconds);
    delete_in_linear_time(smf, conductor);
}

bool wt_midi_set_times(wt_midi *midi, wt_error *error) {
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

GArray *wt_midi_meters(const wt_midi *midi) {
    GArray *meters = g_array_new(FALSE, FALSE, sizeof(wt_meter));
    wt_meter meter = {0, midi->division, 4};
    for (guint i = 0; i < midi->events->len; i++) {
        const wt_event *event = wt_midi_event(midi, i);
        const uint8_t *signature = wt_event_payload(midi, event);
        if (!wt_event_is_meta(event, WT_META_METER) || event->length < 2 || !signature[0] ||
            signature[1] > 7)
            continue;
        if (event->tick > meter.tick)
            g_array_append_val(meters, meter);
        int group = signature[0] > 3 && signature[0] % 3 == 0 ? 3 : 1;
        meter = (wt_meter){event->tick, 4.0 * group * midi->division / (1 << signature[1]),
                           signature[0] / group};
    }
    g_array_append_val(meters, meter);
    return meters;
}

wt_beat *wt_midi_beats(const wt_midi *midi, size_t *count) {
    g_autoptr(GArray) meters = wt_midi_meters(midi);
    GArray *beats = g_array_new(FALSE, FALSE, sizeof(wt_beat));
    double last_tick = wt_time_map_to_midi(midi->clock, midi->duration) + 0.5;
    int bar = 0;
    for (guint i = 0; i < meters->len; i++) {
        const wt_meter *meter = &g_array_index(meters, wt_meter, i);
        double end = i + 1 < meters->len ? fmin((double)meter[1].tick, last_tick) : last_tick;
        for (int n = 0; beats->len < WT_MAX_TABLE_ROWS; n++) {
            double tick = (double)meter->tick + n * meter->beat_ticks;
            if (tick >= end)
                break;
            bar += n % meter->beats == 0;
            wt_beat beat = {wt_time_map_to_audio(midi->clock, tick), bar, n % meter->beats + 1};
            g_array_append_val(beats, beat);
        }
    }
    *count = beats->len;
    return (wt_beat *)(void *)g_array_free(beats, FALSE);
}
