#include "reports/labels.h"

#include "align/base/table.h"
#include "align/base/text.h"

#include <math.h>

typedef struct sheet {
    GString *text;
    const wt_time_map *map;
    bool audacity;
} sheet;

static sheet sheet_new(const wt_time_map *map, const char *path, const char *extra_columns) {
    g_autofree char *lower = g_ascii_strdown(path, -1);
    sheet out = {g_string_new(NULL), map, g_str_has_suffix(lower, ".txt")};
    if (!out.audacity)
        g_string_printf(out.text, "start,end,label,midi_time%s\n", extra_columns);
    return out;
}

static bool add_label(sheet *out, double start, double end, const char *label,
                      const char *extra_cells) {
    if (!wt_time_map_covers(out->map, start))
        return false;
    double times[] = {start, fmin(end, out->map->points[out->map->count - 1].midi)};
    for (size_t i = 0; i < 2; i++) {
        wt_text_append_seconds(out->text, fmax(wt_time_map_to_audio(out->map, times[i]), 0));
        g_string_append_c(out->text, out->audacity ? '\t' : ',');
    }
    if (out->audacity) {
        g_autofree char *line = g_strdelimit(g_strdup(label), "\t\r\n", ' ');
        g_string_append_printf(out->text, "%s\n", line);
    } else {
        wt_csv_append_text(out->text, label);
        wt_text_append_seconds(g_string_append_c(out->text, ','), start);
        g_string_append_printf(out->text, "%s\n", extra_cells);
    }
    return true;
}

GString *wt_labels_beats(const wt_midi *score, const wt_time_map *map, bool downbeats_only,
                         const char *path) {
    sheet out = sheet_new(map, path, ",bar,beat");
    size_t count = 0;
    g_autofree wt_beat *beats = wt_midi_beats(score, &count);
    for (size_t i = 0; i < count; i++) {
        g_autofree char *label = g_strdup_printf("bar %d beat %d", beats[i].bar, beats[i].beat);
        g_autofree char *cells = g_strdup_printf(",%d,%d", beats[i].bar, beats[i].beat);
        if (!downbeats_only || beats[i].beat == 1)
            add_label(&out, beats[i].time, beats[i].time, label, cells);
    }
    return out.text;
}

GString *wt_labels_notes(const wt_midi *score, const wt_time_map *map, const char *path) {
    static const char *const NAMES[] = {"C",  "C#", "D",  "D#", "E",  "F",
                                        "F#", "G",  "G#", "A",  "A#", "B"};
    sheet out = sheet_new(map, path, ",pitch,velocity,channel,program");
    size_t count = 0;
    const wt_note *notes = wt_midi_notes(score, &count);
    for (size_t i = 0; i < count; i++) {
        const wt_note *note = &notes[i];
        g_autofree char *label =
            note->drum ? g_strdup_printf("drum %d", note->pitch)
                       : g_strdup_printf("%s%d", NAMES[note->pitch % 12], note->pitch / 12 - 1);
        g_autofree char *cells = g_strdup_printf(",%d,%d,%d,%d", note->pitch, note->velocity,
                                                 note->channel + 1, note->program);
        add_label(&out, note->start, note->end, label, cells);
    }
    return out.text;
}

GString *wt_labels_carry(const char *source, const wt_time_map *map, const char *path,
                         wt_error *error) {
    enum { START, END, LABEL };
    static const wt_table_schema SCHEMA = {
        {"time|start|start_time|onset", "end|end_time|offset", "label|text|name|annotation"},
        1,
        true};
    WT_AUTO(wt_table) table = wt_table_read(source, &SCHEMA, error);
    if (!table)
        return NULL;
    sheet out = sheet_new(map, path, "");
    g_autoptr(GString) text = out.text;
    size_t outside = 0;
    bool unicode = true;
    for (size_t row = 0; row < wt_table_rows(table); row++) {
        const char *label = wt_table_text(table, row, LABEL);
        double start = 0, end = 0;
        if (g_str_equal(wt_table_text(table, row, START),
                        "\\")) /* Audacity's line of frequencies */
            continue;
        if (!wt_table_number(table, row, START, &start, error))
            return NULL;
        if (!wt_table_number(table, row, END, &end, error)) {
            if (*label && *wt_table_text(table, row, END))
                return NULL;
            end = start; /* a moment, whose label may stand second */
            label = *label ? label : wt_table_text(table, row, END);
        }
        unicode &= g_utf8_validate(label, -1, NULL) != FALSE;
        outside += !add_label(&out, start, fmax(start, end), label, "");
    }
    if (!unicode)
        wt_warn(error, "%s: its labels are not UTF-8, and were copied byte for byte", source);
    if (outside)
        wt_warn(error, "%s: left out %zu annotations that lie outside the aligned part", source,
                outside);
    return g_steal_pointer(&text);
}
