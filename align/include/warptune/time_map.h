/* A piecewise-linear correspondence between a score's time and a recording's. */
#ifndef WARPTUNE_TIME_MAP_H
#define WARPTUNE_TIME_MAP_H

#include <stddef.h>
#include <warptune/error.h>

WT_BEGIN_API

typedef struct wt_time_point {
    double midi, audio; /* seconds */
} wt_time_point;

/* Points are in order of `midi`. In an alignment's map both times strictly increase. */
typedef struct wt_time_map {
    wt_time_point *points;
    size_t count, capacity;
} wt_time_map;

wt_time_map *wt_time_map_new(void);
void wt_time_map_free(wt_time_map *map);
WT_DEFINE_AUTO(wt_time_map)

void wt_time_map_add(wt_time_map *map, double midi, double audio);

/* Adds the point only if it is later than the last on both sides, by enough to show in CSV. */
void wt_time_map_advance(wt_time_map *map, double midi, double audio);

/* Both need a point. Beyond the ends, time passes at the same rate on both sides. */
double wt_time_map_to_audio(const wt_time_map *map, double midi);
double wt_time_map_to_midi(const wt_time_map *map, double audio);

bool wt_time_map_covers(const wt_time_map *map, double midi);

/* A map with few of the points, within `tolerance` seconds of audio time everywhere. */
wt_time_map *wt_time_map_simplify(const wt_time_map *map, double tolerance);

/* CSV with the columns midi_time and audio_time, in any order of rows. */
wt_time_map *wt_time_map_read(const char *path, wt_error *error);
bool wt_time_map_write(const wt_time_map *map, const char *path, wt_error *error);

WT_END_API

#endif
