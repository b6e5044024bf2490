#include "align/base/output.h"
#include "align/base/text.h"
#include "align/base/time_map_csv.h"

#include <math.h>

wt_section_map *wt_section_map_new(void) {
    return g_new0(wt_section_map, 1);
}

void wt_section_map_free(wt_section_map *map) {
    if (!map)
        return;
    for (size_t i = 0; i < map->count; i++)
        wt_time_map_free(map->sections[i]);
    g_free(map->sections);
    g_free(map);
}

wt_time_map *wt_section_map_add(wt_section_map *map) {
    map->sections = g_renew(wt_time_map *, map->sections, map->count + 1);
    return map->sections[map->count++] = wt_time_map_new();
}

double wt_section_map_to_midi(const wt_section_map *map, double audio) {
    size_t nearest = 0;
    for (; nearest + 1 < map->count; nearest++) {
        double end = wt_time_map_last(map->sections[nearest]).audio;
        if (audio < (end + map->sections[nearest + 1]->points[0].audio) / 2)
            break;
    }
    return wt_time_map_to_midi(map->sections[nearest], audio);
}

size_t wt_section_map_to_audio(const wt_section_map *map, double midi, double *times, size_t room) {
    size_t count = 0;
    for (size_t i = 0; i < map->count; i++) {
        if (!wt_time_map_covers(map->sections[i], midi))
            continue;
        if (count < room)
            times[count] = wt_time_map_to_audio(map->sections[i], midi);
        count++;
    }
    return count;
}

wt_section_map *wt_section_map_read(const char *path, wt_error *error) {
    g_autoptr(GArray) rows = wt_time_rows_read(path, error);
    if (!rows)
        return NULL;
    wt_section_map *map = wt_section_map_new();
    const wt_time_row *row = &g_array_index(rows, wt_time_row, 0);
    for (guint i = 0; i < rows->len; i++) {
        if (i == 0 || row[i].section != row[i - 1].section)
            wt_section_map_add(map);
        wt_time_map_add(map->sections[map->count - 1], row[i].point.midi, row[i].point.audio);
    }
    for (size_t i = 0; i < map->count; i++)
        wt_time_map_sort(map->sections[i]);
    return map;
}

GString *wt_section_map_csv(const wt_section_map *map) {
    GString *csv = g_string_new("midi_time,audio_time,section\n");
    for (size_t section = 0; section < map->count; section++) {
        for (size_t i = 0; i < map->sections[section]->count; i++) {
            wt_time_point_append(csv, map->sections[section]->points[i]);
            g_string_append_printf(csv, ",%zu\n", section + 1);
        }
    }
    return csv;
}

bool wt_section_map_write(const wt_section_map *map, const char *path, wt_error *error) {
    return wt_write_file(path, wt_section_map_csv(map), error);
}
