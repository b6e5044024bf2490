/* A correspondence in which the score may jump: time maps, one after another in the recording. */
#ifndef WARPTUNE_SECTION_MAP_H
#define WARPTUNE_SECTION_MAP_H

#include <warptune/time_map.h>

WT_BEGIN_API

/* The sections are in the recording's order, and do not overlap in it. Each has a point or more. */
typedef struct wt_section_map {
    wt_time_map **sections; /* owned by the map */
    size_t count;
} wt_section_map;

/* An empty map, which the caller frees. Never NULL. */
wt_section_map *wt_section_map_new(void);

/* Frees `map` and its sections. NULL is allowed. */
void wt_section_map_free(wt_section_map *map);
WT_DEFINE_AUTO(wt_section_map)

/* Appends an empty section to `map` and returns it, to be given its points. `map` owns it. */
wt_time_map *wt_section_map_add(wt_section_map *map);

/* The score's time, in seconds, at `audio` seconds of the recording. Outside every section, the
 * nearest one is continued. `map` needs a section. */
double wt_section_map_to_midi(const wt_section_map *map, double audio);

/* The recording's times at which `midi` seconds of the score are played, in order. Writes at most
 * `room` of them to `times`, and returns how many there are: 0 for a place that is never played. */
size_t wt_section_map_to_audio(const wt_section_map *map, double midi, double *times, size_t room);

/* Reads CSV with the columns midi_time, audio_time and optionally section. Without the last, the
 * rows form one section. The caller frees the result. On failure it returns NULL and sets `error`.
 */
wt_section_map *wt_section_map_read(const char *path, wt_error *error);

/* Writes those three columns atomically, with sections numbered from 1. On failure it returns
 * false, sets `error` and leaves `path` as it was. */
bool wt_section_map_write(const wt_section_map *map, const char *path, wt_error *error);

WT_END_API

#endif
