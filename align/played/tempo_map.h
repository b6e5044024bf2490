/* The tempo map that plays a layout at the recording's times. */
#ifndef WT_PLAYED_TEMPO_MAP_H
#define WT_PLAYED_TEMPO_MAP_H

#include "align/played/layout.h"

/* Adds the tempo changes to the first track of `result`. Returns the clock that they make, from
 * ticks to seconds, which the caller frees. */
wt_time_map *wt_tempo_map_add(const wt_layout *layout, wt_midi *result);

/* The tick for a time of the score, in the stretch with this index. That is its place in the bar,
 * unless `clock` is not on time there, as in a pause too long for the slowest tempo. Later times
 * never get earlier ticks. */
int64_t wt_tempo_map_tick(const wt_layout *layout, const wt_time_map *clock, size_t stretch,
                          double midi_time);

/* The index of the first event at or after a time. */
size_t wt_midi_event_from(const wt_midi *midi, double time);

#endif
