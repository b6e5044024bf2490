#include "align/base/time_map_csv.h"

#include "align/base/output.h"
#include "align/base/table.h"
#include "align/base/text.h"

#include <math.h>
#include <warptune/limits.h>

static const double SMALLEST_STEP = 1e-5;

wt_time_map *wt_time_map_new(void) {
    return g_new0(wt_time_map, 1);
}

void wt_time_map_free(wt_time_map *map) {
    if (map)
        g_free(map->points);
    g_free(map);
}

void wt_time_map_add(wt_time_map *map, double midi, double audio) {
    if (!map->points || map->count == map->capacity) {
        map->capacity = 2 * map->capacity + 64;
        map->points = g_renew(wt_time_point, map->points, map->capacity);
    }
    map->points[map->count++] = (wt_time_point){midi, audio};
}

void wt_time_map_advance(wt_time_map *map, double midi, double audio) {
    const wt_time_point *last = map->count ? &map->points[map->count - 1] : NULL;
    if (!last || (midi >= last->midi + SMALLEST_STEP && audio >= last->audio + SMALLEST_STEP))
        wt_time_map_add(map, midi, audio);
}

static wt_time_point oriented(const wt_time_map *map, size_t index, bool inverse) {
    wt_time_point point = map->points[index];
    return inverse ? (wt_time_point){point.audio, point.midi} : point;
}

static double interpolate(const wt_time_map *map, double time, bool inverse) {
    size_t low = 0, high = map->count - 1;
    wt_time_point before = oriented(map, low, inverse), after = oriented(map, high, inverse);
    if (time < before.midi)
        return before.audio + (time - before.midi);
    if (time >= after.midi)
        return after.audio + (time - after.midi);
    while (high - low > 1) {
        size_t middle = (low + high) / 2;
        *(oriented(map, middle, inverse).midi <= time ? &low : &high) = middle;
    }
    before = oriented(map, low, inverse);
    after = oriented(map, high, inverse);
    return before.audio +
           (time - before.midi) / (after.midi - before.midi) * (after.audio - before.audio);
}

double wt_time_map_to_audio(const wt_time_map *map, double midi) {
    return interpolate(map, midi, false);
}

double wt_time_map_to_midi(const wt_time_map *map, double audio) {
    return interpolate(map, audio, true);
}

bool wt_time_map_covers(const wt_time_map *map, double midi) {
    return map->count > 0 && midi >= map->points[0].midi - SMALLEST_STEP &&
           midi <= map->points[map->count - 1].midi + SMALLEST_STEP;
}

wt_time_map *wt_time_map_simplify(const wt_time_map *map, double tolerance) {
    wt_time_map *simple = wt_time_map_new();
    const wt_time_point *points = map->points;
    for (size_t from = 0; from < map->count;) {
        wt_time_map_add(simple, points[from].midi, points[from].audio);
        /* Narrow the cone of slopes that pass near every point, and go to the last point in it. */
        double lowest = -HUGE_VAL, highest = HUGE_VAL;
        size_t reach = from + 1;
        for (size_t to = from + 1; to < map->count && lowest <= highest; to++) {
            double run = points[to].midi - points[from].midi;
            double rise = points[to].audio - points[from].audio;
            if (rise >= lowest * run && rise <= highest * run)
                reach = to;
            lowest = fmax(lowest, (rise - tolerance) / run);
            highest = fmin(highest, (rise + tolerance) / run);
        }
        from = reach;
    }
    return simple;
}

static int compare_points(const void *first, const void *second) {
    const wt_time_point *a = first, *b = second;
    if (a->midi != b->midi)
        return a->midi < b->midi ? -1 : 1;
    return (a->audio > b->audio) - (a->audio < b->audio);
}

void wt_time_map_sort(wt_time_map *map) {
    if (map->count > 1)
        qsort(map->points, map->count, sizeof *map->points, compare_points);
}

GArray *wt_time_rows_read(const char *path, wt_error *error) {
    enum { MIDI, AUDIO, SECTION };
    /* Only a header makes a third column one of sections. */
    static const wt_table_schema NAMED = {{"midi_time", "audio_time", "section"}, 2, false},
                                 BARE = {{"midi_time", "audio_time"}, 2, true};
    wt_error unnamed = wt_error_fork(error);
    WT_AUTO(wt_table) table = wt_table_read(path, &NAMED, &unnamed);
    bool sections = table;
    table = table ? table : wt_table_read(path, &BARE, error);
    if (!table)
        return NULL;
    g_autoptr(GArray) rows = g_array_new(FALSE, FALSE, sizeof(wt_time_row));
    for (size_t i = 0; i < wt_table_rows(table); i++) {
        wt_time_row row = {0};
        if (!wt_table_number(table, i, MIDI, &row.point.midi, error) ||
            !wt_table_number(table, i, AUDIO, &row.point.audio, error))
            return NULL;
        row.section = sections ? g_str_hash(wt_table_text(table, i, SECTION)) : 0;
        if (fmax(fabs(row.point.midi), fabs(row.point.audio)) > WT_MAX_SECONDS) {
            wt_fail(error,
                    "%s: line %zu: a time is past the limit of %d hours; times are in seconds",
                    path, wt_table_line(table, i), WT_MAX_HOURS);
            return NULL;
        }
        g_array_append_val(rows, row);
    }
    return g_steal_pointer(&rows);
}

wt_time_map *wt_time_map_read(const char *path, wt_error *error) {
    g_autoptr(GArray) rows = wt_time_rows_read(path, error);
    if (!rows)
        return NULL;
    wt_time_map *map = wt_time_map_new();
    for (guint i = 0; i < rows->len; i++) {
        wt_time_point point = g_array_index(rows, wt_time_row, i).point;
        wt_time_map_add(map, point.midi, point.audio);
    }
    wt_time_map_sort(map);
    return map;
}

void wt_time_point_append(GString *csv, wt_time_point point) {
    wt_text_append_seconds(csv, point.midi);
    g_string_append_c(csv, ',');
    wt_text_append_seconds(csv, point.audio);
}

GString *wt_time_map_csv(const wt_time_map *map) {
    GString *csv = g_string_new("midi_time,audio_time\n");
    for (size_t i = 0; i < map->count; i++) {
        wt_time_point_append(csv, map->points[i]);
        g_string_append_c(csv, '\n');
    }
    return csv;
}

bool wt_time_map_write(const wt_time_map *map, const char *path, wt_error *error) {
    return wt_write_file(path, wt_time_map_csv(map), error);
}
