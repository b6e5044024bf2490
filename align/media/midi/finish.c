/* Puts the events of a new wt_midi in order, and derives their times and the notes. */
#include "align/media/midi/events.h"

#include <warptune/limits.h>

static int compare_ticks(gconstpointer first, gconstpointer second) {
    const wt_event *a = first, *b = second;
    return (a->tick > b->tick) - (a->tick < b->tick);
}

/* One damaged delta can put the rest of a track years away. The music ends at a silence of half an
 * hour or, in a file that would pass the limit, of a minute. */
static void drop_far_events(wt_midi *midi) {
    guint count = midi->events->len;
    if (count == 0)
        return;
    double longest_gap = wt_midi_event(midi, count - 1)->time > WT_MAX_SECONDS ? 60 : 1800;
    guint music_end = 0; /* one past the last note event */
    for (guint i = 0; i < count; i++) {
        const wt_event *event = wt_midi_event(midi, i);
        if (music_end && event->time - wt_midi_event(midi, music_end - 1)->time > longest_gap) {
            g_array_set_size(midi->events, i);
            wt_midi_repaired(midi, WT_REPAIR_FAR_EVENTS);
            return;
        }
        if (wt_event_is_note(event))
            music_end = i + 1;
    }
}

bool wt_midi_finish(wt_midi *midi, wt_error *error) {
    g_array_sort(midi->events, compare_ticks); /* stable */
    if (!wt_midi_follow_tempos(midi, error))
        return false;
    drop_far_events(midi);
    wt_midi_find_notes(midi);
    return midi->duration <= WT_MAX_SECONDS ||
           wt_fail(error, "%s: lasts %.1f hours, past the limit of %d", midi->name,
                   midi->duration / 3600, WT_MAX_HOURS);
}
