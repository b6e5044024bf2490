/* From ticks to seconds. libsmf builds the tempo map. It aborts on much that real files hold, so it
 * gets only events that have been checked, and never a user's bytes. */
#include "align/media/midi/events.h"

#include <smf.h>
#include <warptune/limits.h>

/* libsmf counts ticks in an int. That is over 9 hours at the finest division and 120 bpm. */
static const int64_t LAST_TICK = INT32_MAX - 1;

/* smf_delete alone would search the track for each event, and rebuild the tempo map after it. */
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
    if (tempo[0] | tempo[1] | tempo[2])
        smf_track_add_event_pulses(track, smf_event_new_from_pointer(message, sizeof message),
                                   (int)MAX(tick, 0));
}

static void build_clock(wt_midi *midi) {
    smf_t *smf = smf_new();
    smf_track_t *conductor = smf_track_new();
    smf_add_track(smf, conductor);
    if (smf_set_ppqn(smf, midi->division) == 0)
        for (guint i = 0; i < midi->events->len; i++) {
            const wt_event *event = wt_midi_event(midi, i);
            if (wt_event_is_meta(event, WT_META_TEMPO))
                add_tempo(conductor, event->tick, wt_event_payload(midi, event));
        }
    add_tempo(conductor, LAST_TICK + 1, (const uint8_t[]){1, 1, 1}); /* so the map has every tick */
    const smf_tempo_t *tempo = NULL;
    for (int i = 0; (tempo = smf_get_tempo_by_number(smf, i)); i++)
        wt_time_map_add(midi->clock, tempo->time_pulses, tempo->time_seconds);
    delete_in_linear_time(smf, conductor);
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
