/* Lays the stretches end to end on the ticks of a new file. Events keep their places in the bar,
 * and the new file has a bar line for each downbeat that is played. A bar that a jump makes
 * irregular, or that holds a pause, gets a time signature of its own. */
#ifndef WT_PLAYED_LAYOUT_H
#define WT_PLAYED_LAYOUT_H

#include "align/media/midi/bars.h"
#include "align/played/stretches.h"

/* Seconds within which two times count as one, where that spares a tick or an event. */
#define WT_AT_ONCE 0.002

enum { WT_MOST_TICKS = 9900000 }; /* pretty_midi refuses a file of ten million */

/* Where a stretch lies, in ticks of the source. */
typedef struct wt_placement {
    double entry, exit; /* in the source */
    double shift;       /* from there to the new file */
    double first_exact; /* up to this tick, the tempo leads over from the start of the file */
    double last_exact;  /* from this tick on, the tempo leads over to the next stretch */
} wt_placement;

typedef struct wt_layout {
    const wt_midi *source;
    const GArray *stretches;
    wt_placement *placements; /* one for each stretch */
    GArray *meters, *bar_lines;
    int division; /* of the new file */
} wt_layout;

/* There must be a stretch. Both arguments must outlive the layout. */
wt_layout *wt_layout_new(const wt_midi *source, const GArray *stretches);
void wt_layout_free(wt_layout *layout);
WT_DEFINE_AUTO(wt_layout)

/* From a tick of the source, in the stretch with this index, to the nearest of the new file; and
 * back. */
int64_t wt_layout_tick(const wt_layout *layout, size_t stretch, double source_tick);
double wt_layout_source_tick(const wt_layout *layout, size_t stretch, int64_t tick);

/* Adds the time signatures to the first track of `result`. */
void wt_layout_add_meters(const wt_layout *layout, wt_midi *result);

/* Adds to that track the tempo changes that play the layout at the recording's times. Returns the
 * clock that they make, from ticks to seconds, which the caller frees. */
wt_time_map *wt_tempo_map_add(const wt_layout *layout, wt_midi *result);

/* The tick for a time of the score, in the stretch with this index. That is its place in the bar,
 * unless `clock` is not on time there, as in a pause too long for the slowest tempo. Later times
 * never get earlier ticks. */
int64_t wt_tempo_map_tick(const wt_layout *layout, const wt_time_map *clock, size_t stretch,
                          double midi_time);

/* The index of the first event at or after a time. */
size_t wt_midi_event_from(const wt_midi *midi, double time);

#endif
