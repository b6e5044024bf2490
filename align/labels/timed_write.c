/* Writes LRC, SRT and WebVTT, in which a label's text never becomes markup or a timing. */
#include "align/base/output.h"
#include "align/labels/formats.h"

#include <math.h>
#include <string.h>

static const double LONGEST_SHOWN = 3; /* seconds, for a moment, which a subtitle cannot be */

wt_timed_format wt_timed_format_of_path(const char *path) {
    g_autofree char *lower = g_ascii_strdown(path, -1);
    return g_str_has_suffix(lower, ".lrc")   ? WT_LRC
           : g_str_has_suffix(lower, ".srt") ? WT_SRT
           : g_str_has_suffix(lower, ".vtt") ? WT_WEBVTT
                                             : WT_NOT_TIMED;
}

/* Whether `at` starts what some player obeys: a tag, an arrow, or a command of the ASS format, into
 * which ffmpeg turns all subtitles. */
static bool starts_markup(const char *at, bool closes, wt_timed_format format) {
    return (*at == '<' && closes && format != WT_WEBVTT) ||
           (*at == '[' && g_ascii_isdigit(at[1]) && format == WT_LRC) ||
           (*at == '-' && at[1] == '>' && format != WT_WEBVTT) ||
           (*at == '{' && at[1] && (at[1] == '\\' || at[2] == ':')) ||
           (*at == '\\' && at[1] && strchr("Nnh", at[1]));
}

static void append_line(GString *out, const char *line, wt_timed_format format) {
    const char *last_bracket = strrchr(line, '>');
    if (format == WT_LRC ? *line == '[' : g_ascii_isdigit(*line) && strchr(line, ':'))
        g_string_append(out, WT_JOINER);
    for (const char *at = line; *at; at++) {
        if (format == WT_SRT && *at == '{') {
            g_string_append(out, WT_SHOWN_BRACE);
            continue;
        }
        if (format == WT_WEBVTT && strchr("&<>", *at))
            g_string_append(out, *at == '&' ? "&amp;" : *at == '<' ? "&lt;" : "&gt;");
        else
            g_string_append_c(out, *at);
        if (starts_markup(at, last_bracket && at < last_bracket, format))
            g_string_append(out, WT_JOINER);
    }
}

/* A blank line would end the cue, and a cue with no text would be dropped. */
static void append_text(GString *out, const char *text, wt_timed_format format) {
    g_auto(GStrv) lines = g_strsplit_set(text, "\r\n", -1);
    size_t start = out->len;
    for (char **line = lines; *line; line++) {
        for (char *at = *line; *at; at++)
            *at = g_ascii_iscntrl(*at) ? ' ' : *at;
        if (!*g_strstrip(*line))
            continue;
        if (out->len > start)
            g_string_append_c(out, format == WT_LRC ? ' ' : '\n');
        append_line(out, *line, format);
    }
    g_string_append(out, out->len > start ? "\n" : WT_JOINER "\n");
}

static long hundredths(double seconds) {
    return lround(100 * fmax(seconds, 0));
}

static void append_stamp(GString *out, double seconds) {
    long count = hundredths(seconds);
    g_string_append_printf(out, "[%02ld:%02ld.%02ld]", count / 6000, count / 100 % 60, count % 100);
}

static void append_clock(GString *out, long milliseconds, wt_timed_format format) {
    long seconds = milliseconds / 1000;
    g_string_append_printf(out, "%02ld:%02ld:%02ld%c%03ld", seconds / 3600, seconds / 60 % 60,
                           seconds % 60, format == WT_SRT ? ',' : '.', milliseconds % 1000);
}

/* `next` is the next later start, or infinity. */
static void append_label(GString *out, wt_label label, size_t index, double next,
                         wt_timed_format format) {
    if (format == WT_LRC) {
        append_stamp(out, label.start);
        append_text(out, label.text, format);
        if (hundredths(label.end) > hundredths(label.start) &&
            (isinf(next) || hundredths(label.end) < hundredths(next))) {
            append_stamp(out, label.end);
            g_string_append_c(out, '\n');
        }
        return;
    }
    long start = lround(1000 * fmax(label.start, 0)),
         end = lround(1000 * (label.end > label.start ? label.end
                                                      : fmin(next, label.start + LONGEST_SHOWN)));
    if (format == WT_SRT)
        g_string_append_printf(out, "%zu\n", index + 1);
    append_clock(out, start, format);
    append_clock(g_string_append(out, " --> "), MAX(end, start + 1), format);
    append_text(g_string_append_c(out, '\n'), label.text, format);
    g_string_append_c(out, '\n');
}

static int compare_starts(gconstpointer first, gconstpointer second) {
    const wt_label *a = first, *b = second;
    return (a->start > b->start) - (a->start < b->start);
}

GString *wt_timed_text_format(const wt_labels *labels, const char *path, const wt_error *warnings) {
    wt_timed_format format = wt_timed_format_of_path(path);
    g_autoptr(GArray) sorted = g_array_new(FALSE, FALSE, sizeof(wt_label));
    g_array_sort(g_array_append_vals(sorted, labels->labels, (guint)labels->count), compare_starts);
    const wt_label *all = (const wt_label *)(void *)sorted->data;
    GString *out = g_string_new(format == WT_WEBVTT ? "WEBVTT\n\n" : "");
    bool guessed = false;
    for (size_t i = 0, next = 0; i < labels->count; i++) {
        while (next < labels->count && all[next].start <= all[i].start)
            next++;
        wt_label label = all[i];
        g_autofree char *unicode = NULL;
        if (!g_utf8_validate(label.text, -1, NULL)) { /* players refuse that */
            unicode = g_convert(label.text, -1, "UTF-8", "WINDOWS-1252", NULL, NULL, NULL);
            label.text = unicode = unicode ? unicode : g_utf8_make_valid(label.text, -1);
            guessed = true;
        }
        append_label(out, label, i, next < labels->count ? all[next].start : HUGE_VAL, format);
    }
    if (guessed)
        wt_warn(
            warnings,
            "%s: text that is not UTF-8 was taken for Windows-1252; a .txt file keeps its bytes",
            path);
    return out;
}

bool wt_labels_write(const wt_labels *labels, const char *path, wt_error *error) {
    if (wt_timed_format_of_path(path) == WT_NOT_TIMED)
        return wt_fail(error, "%s: its name must end in .lrc, .srt or .vtt", path);
    return wt_write_file(path, wt_timed_text_format(labels, path, error), error);
}
