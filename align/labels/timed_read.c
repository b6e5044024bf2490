/* Reads LRC, SRT and WebVTT. Styles and the times of single words are dropped. */
#include "align/base/text.h"
#include "align/labels/formats.h"

#include <libxml/HTMLparser.h>
#include <math.h>
#include <string.h>
#include <warptune/limits.h>

#define CLOCK_CHARACTERS "0123456789:.,"
enum { OPENING_LINES = 40, LONGEST_TAG = 200 };

static const char *skip_spaces(const char *text) {
    return text + strspn(text, " \t");
}

/* Reads the clock time at `*text`, and moves past it. */
static bool scan_clock(const char **text, double *seconds) {
    size_t length = strspn(*text, CLOCK_CHARACTERS);
    g_autofree char *clock = g_strndup(*text, length);
    *text += length;
    return wt_text_clock(clock, seconds);
}

/* "00:00:02,000 --> 00:00:04,500", perhaps with a position after it. */
static bool scan_timing(const char *line, wt_label *cue) {
    line = skip_spaces(line);
    if (!scan_clock(&line, &cue->start) || !g_str_has_prefix(line = skip_spaces(line), "-->"))
        return false;
    line = skip_spaces(line + strlen("-->"));
    return scan_clock(&line, &cue->end);
}

/* "[01:02.50]". Some write it as "[01:02:50]", and LRC has no hours. */
static bool scan_stamp(const char **text, double *seconds) {
    if (**text != '[')
        return false;
    size_t length = strspn(*text + 1, CLOCK_CHARACTERS);
    g_autofree char *clock = g_strndup(*text + 1, length);
    if (!strpbrk(clock, ".,") && strrchr(clock, ':') != strchr(clock, ':'))
        *strrchr(clock, ':') = '.';
    if ((*text)[1 + length] != ']' || !wt_text_clock(clock, seconds))
        return false;
    *text = skip_spaces(*text + length + 2);
    return true;
}

/* Cuts off the line at `*text`, trims it, and moves to the next. A file that was joined to another
 * has its byte-order mark at a line's start. */
static char *take_line(char **text) {
    char *line = *text, *end = line + strcspn(line, "\r\n");
    size_t returns = strspn(end, "\r"); /* a second conversion for Windows doubles them */
    *text = end + (end[returns] == '\n' ? returns + 1 : *end != '\0');
    *end = '\0';
    return g_strstrip(line + (g_str_has_prefix(line, "\xEF\xBB\xBF") ? 3 : 0));
}

wt_timed_format wt_timed_format_of_text(const char *text) {
    int lines = 0, bracketed = 0, stamped = 0;
    for (; *(text += strspn(text, " \t\r\n")) && lines < OPENING_LINES; lines++) {
        g_autofree char *line = g_strndup(text, strcspn(text, "\r\n"));
        if (g_str_has_prefix(line, "WEBVTT"))
            return WT_WEBVTT;
        if (scan_timing(line, &(wt_label){0}))
            return WT_SRT;
        bracketed += *line == '[';
        stamped += scan_stamp(&(const char *){line}, &(double){0});
        text += strlen(line);
    }
    return stamped > 0 && 2 * bracketed >= lines ? WT_LRC : WT_NOT_TIMED;
}

/* The length of the markup that `text` starts with, or 0. In SRT and LRC, other angle brackets are
 * text. */
static size_t markup_length(const char *text, wt_timed_format format) {
    static const char *const SRT_TAGS[] = {"b", "i", "u", "s", "font", NULL};
    if (g_str_has_prefix(text, WT_JOINER))
        return strlen(WT_JOINER);
    const char *after = text;
    if (format == WT_LRC && scan_stamp(&after, &(double){0}))
        return (size_t)(strchr(text, ']') + 1 - text);
    bool override = format == WT_SRT && text[0] == '{' && text[1] == '\\';
    const char *end = *text == '<' || override
                          ? memchr(text, override ? '}' : '>', strnlen(text, LONGEST_TAG))
                          : NULL;
    if (!end)
        return 0;
    const char *inside = text + 1 + (text[1] == '/');
    g_autofree char *name = g_ascii_strdown(inside, (gssize)strcspn(inside, " >}"));
    bool known = format == WT_LRC   ? wt_text_clock(name, &(double){0})
                 : format == WT_SRT ? override || g_strv_contains(SRT_TAGS, name)
                                    : g_ascii_isalnum(*name);
    return known ? (size_t)(end + 1 - text) : 0;
}

/* Appends the character that `text` names, as in "&amp;" or "&#233;". Returns the name's length, or
 * 0 if it is none. */
static size_t append_reference(GString *plain, const char *text) {
    const char *end = *text == '&' ? memchr(text, ';', strnlen(text, 12)) : NULL;
    g_autofree char *name = end ? g_strndup(text + 1, (size_t)(end - text - 1)) : NULL;
    if (!name)
        return 0;
    const htmlEntityDesc *named = htmlEntityLookup((const xmlChar *)name);
    guint64 code = named ? named->value : 0;
    bool hexadecimal = *name == '#' && g_ascii_tolower(name[1]) == 'x';
    if (*name == '#')
        g_ascii_string_to_unsigned(name + 1 + hexadecimal, hexadecimal ? 16 : 10, 1, G_MAXUINT32,
                                   &code, NULL);
    if (!code || !g_unichar_validate((gunichar)code))
        return 0;
    g_string_append_unichar(plain, (gunichar)code);
    return strlen(name) + 2;
}

static char *plain_text(const char *text, wt_timed_format format) {
    GString *plain = g_string_new(NULL);
    while (*text) {
        size_t length = markup_length(text, format);
        if (!length && format == WT_WEBVTT)
            length = append_reference(plain, text);
        if (g_str_has_prefix(text, WT_SHOWN_BRACE)) {
            g_string_append_c(plain, '{');
            length = strlen(WT_SHOWN_BRACE);
        }
        bool doubled = format == WT_LRC && *text == ' ' && text[-1] == '>' && plain->len &&
                       plain->str[plain->len - 1] == ' ';
        if (!length && !doubled)
            g_string_append_c(plain, *text);
        text += MAX(length, 1);
    }
    return g_strstrip(g_string_free(plain, FALSE));
}

typedef struct cue {
    wt_label label;
    size_t line; /* of its timing; 0 before the first */
    GString *text;
    size_t counter; /* where the last line of `text` starts, if it may be the next cue's number */
} cue;

static bool add_cue(wt_label_list *list, cue *open, wt_timed_format format, wt_error *error) {
    g_autofree char *text = plain_text(open->text->str, format);
    open->label.text = text;
    g_string_truncate(open->text, 0);
    return !open->line || wt_label_list_add(list, open->label, open->line, error);
}

/* Whether a line was meant as a timing, so that a slip in it does not pass for text. */
static bool resembles_timing(const char *line) {
    size_t length = strspn(line, CLOCK_CHARACTERS);
    return g_ascii_isdigit(*line) && memchr(line, ':', length) &&
           (strstr(line, "->") || length >= strlen("00:00:00,000"));
}

/* A blank line ends a cue of WebVTT, and what follows is a comment, a style or the next cue's name.
 * In SRT the text may go on, up to the next cue's number. */
static bool read_cues(wt_label_list *list, char *text, wt_timed_format format, wt_error *error) {
    g_autoptr(GString) lines = g_string_new(NULL);
    cue open = {.text = lines};
    bool ended = false, timing_due = true; /* after a blank line or a number */
    for (size_t number = 1; *text; number++) {
        const char *line = take_line(&text);
        bool numeric = !line[strspn(line, "0123456789")];
        wt_label next = {0};
        if (scan_timing(line, &next)) {
            g_string_truncate(lines, open.counter);
            if (!add_cue(list, &open, format, error))
                return false;
            open = (cue){next, number, lines, 0};
            ended = false;
        } else if (resembles_timing(line) && (timing_due || ended || strstr(line, "-->"))) {
            return wt_fail(
                error,
                "%s: line %zu: \"%.60s\" is not a timing such as 00:01:02.500 --> 00:01:04.000",
                list->name, number, line);
        } else if (!*line) {
            ended = format == WT_WEBVTT;
        } else if (!ended) {
            size_t before = lines->len;
            g_string_append_printf(lines, "%s%s", before ? "\n" : "", line);
            open.counter = format == WT_SRT && numeric ? before : lines->len;
        }
        timing_due = numeric;
    }
    return add_cue(list, &open, format, error);
}

typedef struct stamp {
    double time;
    const char *text;
    size_t line;
} stamp;

static int compare_stamps(gconstpointer first, gconstpointer second) {
    const stamp *a = first, *b = second;
    return (a->time > b->time) - (a->time < b->time);
}

/* A line lasts until the next time, and an empty one only ends the one before. */
static bool add_stamped(wt_label_list *list, GArray *stamps, double early, wt_error *error) {
    g_array_sort(stamps, compare_stamps); /* stable */
    const stamp *all = (const stamp *)(void *)stamps->data;
    for (guint i = 0, next = 0; i < stamps->len; i++) {
        while (next < stamps->len && all[next].time <= all[i].time)
            next++;
        g_autofree char *text = plain_text(all[i].text, WT_LRC);
        wt_label label = {.start = all[i].time - early,
                          .end = all[next < stamps->len ? next : i].time - early,
                          .text = text};
        if (*all[i].text && !wt_label_list_add(list, label, all[i].line, error))
            return false;
    }
    return true;
}

static bool read_lrc(wt_label_list *list, char *text, wt_error *error) {
    g_autoptr(GArray) stamps = g_array_new(FALSE, FALSE, sizeof(stamp));
    double early = 0; /* a positive offset shows the lines sooner */
    double latest = 0;
    size_t untimed = 0, bytes = 0;
    for (size_t number = 1; *text; number++) {
        const char *line = take_line(&text), *rest = line;
        guint first = stamps->len;
        for (stamp each = {.line = number};
             stamps->len <= WT_MAX_TABLE_ROWS && scan_stamp(&rest, &each.time);)
            g_array_append_val(stamps, each);
        for (guint i = first; i < stamps->len; i++) {
            g_array_index(stamps, stamp, i).text = rest;
            latest = fmax(latest, g_array_index(stamps, stamp, i).time);
        }
        bytes += (stamps->len - first) * strlen(rest);
        if (stamps->len > WT_MAX_TABLE_ROWS || bytes > WT_MAX_TABLE_BYTES)
            return wt_fail(error, "%s: past the limit of %d rows and %d MiB", list->name,
                           WT_MAX_TABLE_ROWS, WT_MAX_TABLE_BYTES >> 20);
        if (rest == line && *line == '[' && g_ascii_isdigit(line[1]) && strchr(line, ':'))
            return wt_fail(error,
                           "%s: line %zu: \"%.60s\" does not start with a time such as [01:02.50]",
                           list->name, number, line);
        if (g_ascii_strncasecmp(line, "[offset:", strlen("[offset:")) == 0)
            early = g_ascii_strtod(line + strlen("[offset:"), NULL) / 1000;
        untimed += *line && *line != '[' && *line != '#';
    }
    if (stamps->len > 2 && latest < stamps->len / 10.0) /* faster than anyone sings */
        wt_warn(error,
                "%s: its times were read as minutes, seconds and hundredths; LRC has no hours",
                list->name);
    if (untimed)
        wt_warn(error, "%s: left out %zu lines that have no time", list->name, untimed);
    return add_stamped(list, stamps, isfinite(early) ? early : 0, error);
}

bool wt_labels_from_timed_text(wt_label_list *list, char *text, wt_timed_format format,
                               wt_error *error) {
    return (format == WT_LRC ? read_lrc(list, text, error)
                             : read_cues(list, text, format, error)) &&
           (list->labels->len > 0 || wt_fail(error, "%s: has no timed text", list->name));
}
