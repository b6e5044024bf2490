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

/* An empty map, which the caller frees. Never NULL. */
wt_time_map *wt_time_map_new(void);

/* Accepts NULL. */
void wt_time_map_free(wt_time_map *map);
WT_DEFINE_AUTO(wt_time_map)

/* Appends a point to `map`, whatever its order. That may move `points`. */
void wt_time_map_add(wt_time_map *map, double midi, double audio);

/* The same, but only if both times are later than the last point's, by enough to show in CSV. */
void wt_time_map_advance(wt_time_map *map, double midi, double audio);

/* Convert seconds of the score to seconds of the recording, and back. `map` needs a point. Beyond
 * its ends, time passes at the same rate in both. */
double wt_time_map_to_audio(const wt_time_map *map, double midi);
double wt_time_map_to_midi(const wt_time_map *map, double audio);

/* Whether `midi` seconds of the score lie between the first point and the last. */
bool wt_time_map_covers(const wt_time_map *map, double midi);

/* A map with few of the points, within `tolerance` seconds of audio time everywhere. The caller
 * frees it. Never NULL. */
wt_time_map *wt_time_map_simplify(const wt_time_map *map, double tolerance);

/* Reads CSV with the columns midi_time and audio_time, in any order of rows. The caller frees the
 * result. On failure it returns NULL and sets `error`. */
wt_time_map *wt_time_map_read(const char *path, wt_error *error);

/* Writes those columns atomically. On failure it returns false, sets `error` and leaves `path` as
 * it was. */
bool wt_time_map_write(const wt_time_map *map, const char *path, wt_error *error);

WT_END_API

#endif
