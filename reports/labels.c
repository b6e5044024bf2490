#include "reports/labels.h"

#include "align/base/text.h"

typedef struct sheet {
    GString *text;
    bool audacity;
} sheet;

static sheet sheet_new(const char *path, const char *extra_columns) {
    g_autofree char *lower = g_ascii_strdown(path, -1);
    sheet out = {g_string_new(NULL),
                 g_str_has_suffix(lower, ".txt") || g_str_has_suffix(lower, ".lab")};
    if (!out.audacity)
        g_string_printf(out.text, "start,end,label,midi_time%s\n", extra_columns);
    return out;
}

static void add_pair(sheet out, double first, double second) {
    wt_text_append_seconds(out.text, first);
    wt_text_append_seconds(g_string_append_c(out.text, out.audacity ? '\t' : ','), second);
}

static void add_row(sheet out, wt_label label, double midi_time, const char *extra_cells) {
    add_pair(out, label.start, label.end);
    if (!out.audacity) {
        wt_csv_append_text(g_string_append_c(out.text, ','), label.text);
        wt_text_append_seconds(g_string_append_c(out.text, ','), midi_time);
        g_string_append_printf(out.text, "%s\n", extra_cells);
        return;
    }
    g_autofree char *line = g_strdelimit(g_strdup(label.text), "\t\r\n", ' ');
    g_string_append_printf(out.text, "\t%s\n", line);
    if (label.low_hz != 0 || label.high_hz != 0) {
        g_string_append(out.text, "\\\t");
        add_pair(out, label.low_hz, label.high_hz);
        g_string_append_c(out.text, '\n');
    }
}

GString *wt_format_beats(const wt_played_beat *beats, size_t count, const char *path) {
    sheet out = sheet_new(path, ",bar,beat");
    for (size_t i = 0; i < count; i++) {
        wt_played_beat beat = beats[i];
        g_autofree char *text = g_strdup_printf("bar %d beat %d", beat.bar, beat.beat);
        g_autofree char *cells = g_strdup_printf(",%d,%d", beat.bar, beat.beat);
        add_row(out, (wt_label){.start = beat.time, .end = beat.time, .text = text}, beat.midi_time,
                cells);
    }
    return out.text;
}

GString *wt_format_notes(const wt_played_note *notes, size_t count, const char *path) {
    static const char *const NAMES[] = {"C",  "C#", "D",  "D#", "E",  "F",
                                        "F#", "G",  "G#", "A",  "A#", "B"};
    sheet out = sheet_new(path, ",pitch,velocity,channel,program");
    for (size_t i = 0; i < count; i++) {
        const wt_played_note *note = &notes[i];
        g_autofree char *text =
            note->drum ? g_strdup_printf("drum %d", note->pitch)
                       : g_strdup_printf("%s%d", NAMES[note->pitch % 12], note->pitch / 12 - 1);
        g_autofree char *cells = g_strdup_printf(",%d,%d,%d,%d", note->pitch, note->velocity,
                                                 note->channel + 1, note->program);
        add_row(out, (wt_label){.start = note->start, .end = note->end, .text = text},
                note->midi_time, cells);
    }
    return out.text;
}

GString *wt_format_labels(const wt_played_label *played, size_t count, const wt_label *labels,
                          const char *path) {
    sheet out = sheet_new(path, "");
    for (size_t i = 0; i < count; i++) {
        wt_label label = labels[played[i].label];
        label.start = played[i].start;
        label.end = played[i].end;
        add_row(out, label, played[i].midi_time, "");
    }
    return out.text;
}
