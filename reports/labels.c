#include "reports/labels.h"

#include "align/base/text.h"
#include "align/labels/formats.h"

typedef struct sheet {
    GString *text;
    bool audacity;
    wt_labels *timed; /* the rows so far, for timed text, which is written at the end */
    const char *path;
} sheet;

static sheet sheet_new(const char *path, size_t rows, const char *extra_columns) {
    g_autofree char *lower = g_ascii_strdown(path, -1);
    sheet out = {g_string_new(NULL),
                 g_str_has_suffix(lower, ".txt") || g_str_has_suffix(lower, ".lab"), NULL, path};
    if (wt_timed_format_of_path(path) != WT_NOT_TIMED) {
        out.timed = g_new0(wt_labels, 1);
        out.timed->labels = g_new(wt_label, rows);
    } else if (!out.audacity) {
        g_string_printf(out.text, "start,end,label,midi_time%s\n", extra_columns);
    }
    return out;
}

static GString *sheet_finish(sheet out, const wt_error *warnings) {
    WT_AUTO(wt_labels) timed = out.timed;
    if (!timed)
        return out.text;
    g_string_free(out.text, TRUE);
    return wt_timed_text_format(timed, out.path, warnings);
}

static void add_pair(sheet out, double first, double second) {
    wt_text_append_seconds(out.text, first);
    wt_text_append_seconds(g_string_append_c(out.text, out.audacity ? '\t' : ','), second);
}

static void add_row(sheet out, wt_label label, double midi_time, const char *extra_cells) {
    if (out.timed) {
        label.text = g_strdup(label.text);
        out.timed->labels[out.timed->count++] = label;
        return;
    }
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

GString *wt_format_beats(const wt_midi *score, const wt_section_map *matched, bool downbeats_only,
                         const char *path) {
    size_t count = 0, bar_count = 0;
    g_autofree wt_played_beat *beats = wt_played_beats(score, matched, downbeats_only, &count);
    g_autofree wt_played_bar *bars = wt_played_bars(score, matched, &bar_count);
    sheet out = sheet_new(path, count, bar_count ? ",bar,beat,pass" : ",bar,beat");
    g_autoptr(GString) text = g_string_new(NULL);
    g_autoptr(GString) cells = g_string_new(NULL);
    for (size_t i = 0; i < count; i++) {
        wt_played_beat beat = beats[i];
        const wt_played_bar *bar = wt_played_bar_at(bars, bar_count, beat.time);
        g_string_printf(text, "bar %d beat %d", beat.bar, beat.beat);
        g_string_printf(cells, ",%d,%d", beat.bar, beat.beat);
        if (bar)
            g_string_append_printf(cells, ",%d", bar->pass);
        if (bar && bar->pass > 1)
            g_string_append_printf(text, " pass %d", bar->pass);
        add_row(out, (wt_label){.start = beat.time, .end = beat.time, .text = text->str},
                beat.midi_time, cells->str);
    }
    return sheet_finish(out, &(wt_error){0});
}

GString *wt_format_notes(const wt_midi *score, const wt_section_map *matched,
                         const wt_played_note *notes, size_t count, const char *path) {
    static const char *const NAMES[] = {"C",  "C#", "D",  "D#", "E",  "F",
                                        "F#", "G",  "G#", "A",  "A#", "B"};
    size_t bar_count = 0;
    g_autofree wt_played_bar *bars = wt_played_bars(score, matched, &bar_count);
    sheet out = sheet_new(path, count,
                          bar_count ? ",pitch,velocity,channel,program,bar,pass,id"
                                    : ",pitch,velocity,channel,program");
    g_autoptr(GString) cells = g_string_new(NULL);
    for (size_t i = 0; i < count; i++) {
        const wt_played_note *note = &notes[i];
        g_autofree char *text =
            note->drum ? g_strdup_printf("drum %d", note->pitch)
                       : g_strdup_printf("%s%d", NAMES[note->pitch % 12], note->pitch / 12 - 1);
        g_string_printf(cells, ",%d,%d,%d,%d", note->pitch, note->velocity, note->channel + 1,
                        note->program);
        const wt_played_bar *bar = wt_played_bar_of(bars, bar_count, score, note);
        if (bar) {
            g_string_append_printf(cells, ",%d,%d,", bar->bar, bar->pass);
            wt_csv_append_text(cells, wt_midi_note_id(score, note->note));
        }
        add_row(out, (wt_label){.start = note->start, .end = note->end, .text = text},
                note->midi_time, cells->str);
    }
    return sheet_finish(out, &(wt_error){0});
}

GString *wt_format_labels(const wt_played_label *played, size_t count, const wt_label *labels,
                          const char *path, const wt_error *warnings) {
    sheet out = sheet_new(path, count, "");
    for (size_t i = 0; i < count; i++) {
        wt_label label = labels[played[i].label];
        label.start = played[i].start;
        label.end = played[i].end;
        add_row(out, label, played[i].midi_time, "");
    }
    return sheet_finish(out, warnings);
}
