/* Decides what the columns of a file with no header mean. A program's own habits settle it:
 * Audacity writes times with six decimals, and Sonic Visualiser with nine. Otherwise the numbers
 * must. */
#include "align/labels/formats.h"
#include "align/labels/rows.h"

#include <math.h>
#include <string.h>
#include <warptune/limits.h>

enum { AUDACITY_DECIMALS = 6, NONE = -1 };
static const double TOUCHING = 0.002; /* seconds between spans that follow one another */
static const double HTK_UNIT = 1e-7;  /* seconds */

typedef struct reading {
    const char *header;              /* that would choose it */
    int end, duration, value, label; /* fields */
} reading;

static const reading POINTS = {"time,label", NONE, NONE, NONE, 1},
                     VALUES = {"time,value,label", NONE, NONE, 1, 2},
                     SPANS = {"start,end,label", 1, NONE, NONE, 2},
                     DURATIONS = {"time,duration,label", NONE, 1, NONE, 2},
                     MEASURED = {"time,duration,value,label", NONE, 1, 2, 3},
                     REGIONS = {"time,value,duration,label", NONE, 2, 1, 3},
                     NOTES = {"time,value,duration,level,label", NONE, 2, 1, 4};

typedef struct verdict {
    const reading *taken, *other; /* the second is NULL if there is no doubt */
} verdict;

/* How many rows have each property. */
typedef struct census {
    size_t rows;
    size_t numbers[WT_ROW_NUMBERS];    /* a field is a number, as are those before it */
    size_t whole[WT_ROW_NUMBERS];      /* and has no decimals */
    size_t fields[WT_ROW_NUMBERS + 1]; /* it exists, after numbers */
    size_t forward;                    /* the second number is no less than the first */
    size_t overlapping;                /* as an end, it lies after the next row's start */
    size_t chained;                    /* as a duration, it reaches the next row's start */
    size_t fitting;                    /* as a duration, it ends by then */
    size_t two_times;                  /* in Audacity's style, or on a clock */
    size_t visualiser[3]; /* this field and the first are times in Sonic Visualiser's style */
    double latest;
} census;

static census count_rows(const wt_rows *rows) {
    census all = {.rows = rows->count};
    for (const wt_row *row = rows->at; row < rows->at + rows->count; row++) {
        for (int i = 0; i < row->numbers; i++) {
            all.numbers[i]++;
            all.whole[i] += row->decimals[i] == 0 && !row->clock[i];
            all.fields[i + 1] += row->from[i + 1] != NULL;
        }
        if (row->numbers < 2)
            continue;
        double first = row->number[0], second = row->number[1];
        all.forward += second >= first;
        all.latest = fmax(all.latest, second);
        all.two_times +=
            row->clock[1] || (rows->delimiter == '\t' && row->decimals[0] == AUDACITY_DECIMALS &&
                              row->decimals[1] == AUDACITY_DECIMALS);
        for (int i = 0; i < 3 && rows->delimiter != ' '; i++)
            all.visualiser[i] += row->decimals[0] == WT_VISUALISER_DECIMALS &&
                                 row->decimals[i] == WT_VISUALISER_DECIMALS;
        if (row + 1 < rows->at + rows->count) {
            all.overlapping += second > row[1].number[0] + TOUCHING;
            all.chained += fabs(first + second - row[1].number[0]) <= TOUCHING;
            all.fitting += second > 0 && first + second <= row[1].number[0] + TOUCHING;
        }
    }
    return all;
}

static bool most(size_t count, size_t total) {
    return 2 * count > total;
}

/* Beat numbers and the like: whole numbers, beside times that are not. */
static bool second_counts(const census *all) {
    return all->whole[1] == all->rows && all->whole[0] < all->rows;
}

/* Sonic Visualiser's time, and then a value. */
static bool is_layer(const census *all) {
    return all->visualiser[0] == all->rows && all->visualiser[1] == 0;
}

/* With three numbers and something more, in one of Sonic Visualiser's delimiters. */
static verdict judge_wide(const census *all) {
    const reading *layer = all->numbers[3] == all->rows && all->fields[4] ? &NOTES : &REGIONS;
    if (all->forward < all->rows || is_layer(all))
        return (verdict){layer, NULL};
    bool ends_and_pitches = all->whole[2] == all->rows && all->whole[1] < all->rows,
         boxes = all->visualiser[1] == all->rows && all->visualiser[2] == 0;
    return ends_and_pitches || boxes ? (verdict){&SPANS, layer} : (verdict){layer, &SPANS};
}

/* Where some row would end before it starts. */
static verdict judge_backward(const census *all, const reading *points, bool spaced) {
    if (all->rows > 2 && all->chained + 1 == all->rows && all->fields[2] &&
        all->numbers[2] < all->rows)
        return (verdict){&DURATIONS, points};
    if (!spaced && all->numbers[2] == all->rows && all->whole[2] < all->rows)
        return (verdict){&REGIONS, &VALUES};
    bool nearly_spans = most(all->forward, all->rows) && all->whole[1] < all->rows;
    bool like_durations = most(all->fitting, all->rows - 1) && all->whole[1] < all->rows &&
                          all->fields[2] && all->numbers[2] < all->rows;
    return (verdict){points, nearly_spans ? &SPANS : like_durations ? &DURATIONS : NULL};
}

static verdict judge_forward(const census *all, const reading *points) {
    bool labelled = all->fields[2] > 0, named = labelled && all->numbers[2] < all->rows,
         tangled = most(all->overlapping, all->rows - 1);
    if (second_counts(all))
        return named && !tangled ? (verdict){&SPANS, points} : (verdict){points, &SPANS};
    if (!labelled && tangled)
        return (verdict){points, &SPANS};
    return (verdict){&SPANS, labelled && !tangled ? NULL : points};
}

static verdict judge(const census *all, char delimiter, bool lab) {
    bool spaced = delimiter == ' ', labelled = all->fields[2] > 0;
    if (all->numbers[1] < all->rows) { /* some rows are a time and a label */
        if (labelled && !spaced && all->forward == all->numbers[1])
            return (verdict){&SPANS, NULL};
        return (verdict){&POINTS, labelled && most(all->forward, all->rows) ? &SPANS : NULL};
    }
    if ((all->two_times == all->rows || (lab && !second_counts(all))) &&
        (labelled ? most(all->forward, all->rows) : all->forward == all->rows))
        return (verdict){&SPANS, NULL};
    bool visualiser = is_layer(all);
    if (!spaced && all->numbers[2] == all->rows &&
        (all->fields[3] || (visualiser && all->visualiser[2] == all->rows)))
        return judge_wide(all);
    const reading *points =
        labelled && !spaced && (visualiser || all->numbers[2] < all->rows) ? &VALUES : &POINTS;
    if (visualiser) /* a label such as 2.1 could be a duration that was rounded */
        return (verdict){points, all->whole[2] < all->numbers[2] && all->numbers[2] == all->rows
                                     ? &REGIONS
                                     : NULL};
    return all->forward < all->rows ? judge_backward(all, points, spaced)
                                    : judge_forward(all, points);
}

static bool add_row(wt_label_list *list, const wt_rows *rows, const wt_row *row, reading fields,
                    double unit, wt_error *error) {
    if (fields.end >= row->numbers) { /* a moment among spans: its label is second or third */
        const char *second = row->from[1] ? row->from[1] : "",
                   *third = strchr(second, rows->delimiter);
        if (third && third > second && *second != '"' && third[1])
            return wt_fail(error, "%s: line %zu: its end, \"%.*s\", is not a number", list->name,
                           row->line, (int)MIN(third - second, 60), second);
        wt_row moment = *row;
        moment.from[1] = second + (third == second);
        return add_row(list, rows, &moment, POINTS, unit, error);
    }
    g_autofree char *text = wt_row_label(rows, row, fields.label);
    if (!*text && fields.value != NONE) {
        const char *value = row->from[fields.value];
        g_free(text);
        text = g_strstrip(g_strndup(value, strcspn(value, (char[]){rows->delimiter, '\0'})));
    }
    double start = row->number[0], end = fields.end != NONE ? row->number[fields.end] : start;
    if (fields.duration != NONE)
        end += row->number[fields.duration];
    return wt_label_list_add(list,
                             (wt_label){start * unit, end * unit, text, row->low_hz, row->high_hz},
                             row->line, error);
}

/* Whether rows such as "1,5" were read as one number, where they could be two. */
static bool commas_could_delimit(const wt_rows *rows) {
    for (const wt_row *row = rows->at; row < rows->at + rows->count; row++)
        if (!strchr(row->from[0], ',') || strpbrk(row->from[0], " \t;|\""))
            return false;
    return rows->delimiter != ',';
}

static bool read_rows(wt_label_list *list, char *text, bool annotator, wt_error *error) {
    WT_AUTO(wt_rows) rows = wt_rows_split(text, list->name, error);
    if (!rows)
        return false;
    rows->quoted = annotator;
    g_autofree char *lower = g_ascii_strdown(list->name, -1);
    bool lab = g_str_has_suffix(lower, ".lab");
    census all = count_rows(rows);
    verdict found = judge(&all, rows->delimiter, lab);
    if (annotator && all.visualiser[1] == all.rows) /* it writes durations, and never ends */
        found =
            (verdict){all.numbers[2] == all.rows && all.fields[3] ? &MEASURED : &DURATIONS, NULL};
    bool htk = lab && found.taken == &SPANS && all.whole[0] == all.rows &&
               all.whole[1] == all.rows && all.latest > WT_MAX_SECONDS;
    for (size_t i = 0; i < rows->count; i++)
        if (!add_row(list, rows, &rows->at[i], *found.taken, htk ? HTK_UNIT : 1, error))
            return false;
    if (htk)
        wt_warn(error,
                "%s: its times are too large for seconds, and were read in HTK's units of 100 ns",
                list->name);
    if (found.other)
        wt_warn(error,
                "%s: its columns were read as %s, but could be %s; add a header row to choose",
                list->name, found.taken->header, found.other->header);
    if (commas_could_delimit(rows))
        wt_warn(error,
                "%s: its commas were read as decimal marks, but could part two columns; add a "
                "header row to choose",
                list->name);
    return true;
}

bool wt_labels_from_rows(wt_label_list *list, char *text, wt_error *error) {
    return read_rows(list, text, false, error);
}

/* The length of a first cell that names an audio file, as "song.wav", before a time; or 0. */
static size_t file_cell(const char *line) {
    bool quoted = *line == '"';
    size_t end = quoted + strcspn(line + quoted, quoted ? "\"\r\n" : ",;\t\r\n"), dot = end;
    while (dot > 0 && g_ascii_isalnum(line[dot - 1]))
        dot--;
    bool named = dot > 1 && line[dot - 1] == '.' && g_ascii_isalpha(line[dot]);
    end += quoted && line[end] == '"';
    if (!named || !line[end] || !strchr(",;\t", line[end]))
        return 0;
    return g_ascii_isdigit(line[end + 1 + strspn(line + end + 1, " \"")]) ? end : 0;
}

bool wt_labels_are_annotators(const char *text) {
    return file_cell(text + strspn(text, " \r\n")) > 0;
}

bool wt_labels_from_annotator(wt_label_list *list, const char *text, wt_error *error) {
    g_autoptr(GString) rows = g_string_new(NULL);
    const char *file = text + strspn(text, " \r\n");
    size_t name = file_cell(file), line = 1;
    for (size_t length = 0; *text; text += length, line += text[-1] == '\n') {
        size_t cell = text <= file                     ? (size_t)(file - text) + name
                      : g_str_has_prefix(text, "\"\"") ? 2
                                                       : file_cell(text);
        if (text > file && cell > 2 && (cell != name || strncmp(text, file, name) != 0))
            return wt_fail(error,
                           "%s: line %zu: the labels of a second audio file start; keep one file's",
                           list->name, line);
        text += cell + (text[cell] == file[name]);
        length = strcspn(text, "\r\n");
        length += text[length] != '\0';
        g_string_append_len(rows, text, (gssize)length);
    }
    return read_rows(list, rows->str, true, error);
}
