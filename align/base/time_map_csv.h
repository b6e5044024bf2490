/* Time maps and section maps as CSV, and what their code shares. */
#ifndef WT_BASE_TIME_MAP_CSV_H
#define WT_BASE_TIME_MAP_CSV_H

#include <glib.h>
#include <warptune/section_map.h>

/* What the two write functions write, for callers that commit several files together. */
GString *wt_time_map_csv(const wt_time_map *map);
GString *wt_section_map_csv(const wt_section_map *map);

/* Appends "midi,audio". */
void wt_time_point_append(GString *csv, wt_time_point point);

typedef struct wt_time_row {
    wt_time_point point;
    guint section; /* a hash of that column, which changes where a section starts */
} wt_time_row;

/* The wt_time_row of each line, in the file's order. There is at least one. */
GArray *wt_time_rows_read(const char *path, wt_error *error);

/* By the score's time, then the recording's. */
void wt_time_map_sort(wt_time_map *map);

static inline wt_time_point wt_time_map_last(const wt_time_map *map) {
    return map->points[map->count - 1];
}

#endif
