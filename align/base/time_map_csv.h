#ifndef WT_BASE_TIME_MAP_CSV_H
#define WT_BASE_TIME_MAP_CSV_H

#include <glib.h>
#include <warptune/time_map.h>

/* What wt_time_map_write writes, for callers that commit several files together. */
GString *wt_time_map_csv(const wt_time_map *map);

#endif
