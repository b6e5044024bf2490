#include "align/labels/rows.h"

#include "align/base/text.h"

#include <string.h>
#include <warptune/limits.h>

/* In the order in which they are tried. The comma is last, as it may be a decimal mark. */
static const char DELIMITERS[] = "\t;| ,";
static const char DIGITS[] = "0123456789";

static bool is_csv(char delimiter) {
    return delimiter == ',' || delimiter == ';';
}

static const char *skip_padding(const char *text, char delimiter) {
    static const char NO_BREAK_SPACE[] = "\xC2\xA0";
    while (*text == ' ' || (*text == '\t' && delimiter != '\t') ||
           strncmp(text, NO_BREAK_SPACE, 2) == 0)
        text += *text == NO_BREAK_SPACE[0] ? 2 : 1;
    return text;
}

/* Reads the row's next field if it is a number or a clock time, and moves `*text` to the one after,
 * or to NULL. After a time in seconds, text such as 3:16 is a label. */
static bool scan_number(const char **text, char delimiter, wt_row *row) {
    int field = row->numbers;
    const char *start = skip_padding(*text, delimiter);
    bool quoted = *start == '"';
    start += quoted;
    size_t length =
        strspn(start, delimiter == ',' && !quoted ? "0123456789+-.eE:" : "0123456789+-.eE:,");
    char digits[64] = {0};
    if (length == 0 || length >= sizeof digits || start[length - 1] == ',' ||
        (quoted && start[length] != '"'))
        return false;
    memcpy(digits, start, length);
    const char *end = start + length + quoted, *next = skip_padding(end, delimiter);
    bool delimited = delimiter == ' ' ? next > end : *next == delimiter;
    /* With no other sign of a delimiter, 0.500,1 is two numbers and not one with thousands. */
    bool two_marks = strchr(digits, ',') && strchr(digits, '.');
    if ((*next && !delimited) || !wt_text_number_or_clock(digits, &row->number[field]) ||
        (two_marks && !quoted && (!delimited || delimiter == ' ')))
        return false;
    const char *mark = strpbrk(digits, ".,");
    bool clock = strchr(digits, ':');
    if (clock && field > 0 && (field > 1 || (!row->clock[0] && !mark)))
        return false;
    row->clock[field] = clock;
    row->decimals[field] = mark ? (int)strspn(mark + 1, DIGITS) : 0;
    *text = !*next ? NULL : delimiter == ' ' ? next : next + 1;
    return true;
}

static wt_row scan_row(const char *line, char delimiter) {
    wt_row row = {.from = {line}};
    if (*line == '\t') /* its first cell is empty */
        return row;
    for (int i = 0; i < WT_ROW_NUMBERS && line; i++) {
        if (!scan_number(&line, delimiter, &row))
            break;
        row.from[++row.numbers] = line;
    }
    return row;
}

/* Blank lines, comments and Excel's note of its delimiter; but no cell such as #N/A or #DIV/0!. */
static bool is_skipped(const char *line) {
    line += strspn(line, DELIMITERS);
    if (*line != '#')
        return !*line || g_str_has_prefix(line, "sep=");
    size_t length = 1 + strspn(line + 1, "ABCDEFGHIJKLMNOPQRSTUVWXYZ/0");
    return !g_str_has_prefix(line, "#N/A") &&
           (length == 1 || (line[length] != '!' && line[length] != '?'));
}

/* How many of the first lines start with a number. */
static size_t lines_that_fit(const wt_rows *rows, char delimiter) {
    size_t count = 0;
    while (count < rows->count && scan_row(rows->at[count].from[0], delimiter).numbers > 0)
        count++;
    return count;
}

/* Sets the delimiter under which most lines fit, and returns how many do. */
static size_t choose_delimiter(wt_rows *rows) {
    size_t most = 0;
    for (const char *delimiter = DELIMITERS; *delimiter && most < rows->count; delimiter++) {
        size_t fit = lines_that_fit(rows, *delimiter);
        if (fit > most)
            rows->delimiter = *delimiter;
        most = MAX(most, fit);
    }
    return most;
}

int wt_rows_opening_times(const char *text) {
    int count = 0;
    while (*text && count < 2) {
        g_autofree char *line = g_strndup(text, strcspn(text, "\r\n"));
        if (!is_skipped(line) &&
            choose_delimiter(&(wt_rows){.at = &(wt_row){.from = {line}}, .count = 1}) == 0)
            break;
        count += !is_skipped(line);
        text += strlen(line);
        text += strspn(text, "\r\n");
    }
    return count;
}

static void add_line(GArray *lines, const char *line, size_t number) {
    if (g_str_has_prefix(line, "\\\t") && lines->len > 0) {
        wt_row band = scan_row(line + 2, '\t'),
               *above = &g_array_index(lines, wt_row, lines->len - 1);
        above->low_hz = band.number[0];
        above->high_hz = band.number[1];
    } else if (!is_skipped(line)) {
        g_array_append_vals(lines, (&(wt_row){.line = number, .from = {line}}), 1);
    }
}

/* In CSV, a quoted label after the numbers may hold line breaks. Those are counted in `line`. */
static char *end_of_row(char *text, size_t *line) {
    char *end = text + strspn(text, "0123456789+-.,;:");
    if (*end == '"' && end > text && is_csv(end[-1])) {
        size_t breaks = 0;
        char *next = end + 1;
        for (; *next && (*next != '"' || next[1] == '"'); next += *next == '"' ? 2 : 1)
            breaks += *next == '\n';
        if (*next == '"' && strchr("\r\n,;", next[1])) { /* or the file ends there */
            *line += breaks;
            end = next;
        }
    }
    return end + strcspn(end, "\r\n");
}

static wt_rows *cut_lines(char *text) {
    GArray *lines = g_array_new(FALSE, FALSE, sizeof(wt_row));
    for (size_t number = 1; *text && lines->len <= WT_MAX_TABLE_ROWS; number++) {
        size_t first = number;
        char *line = text, *end = end_of_row(text, &number);
        text = end + (end[0] == '\r' && end[1] == '\n' ? 2 : end[0] != '\0');
        *end = '\0';
        add_line(lines, line, first);
    }
    wt_rows *rows = g_new0(wt_rows, 1);
    rows->count = lines->len;
    rows->at = (wt_row *)(void *)g_array_free(lines, FALSE);
    return rows;
}

wt_rows *wt_rows_split(char *text, const char *name, wt_error *error) {
    WT_AUTO(wt_rows) rows = cut_lines(text);
    if (rows->count > WT_MAX_TABLE_ROWS) {
        wt_fail(error, "%s: more than the limit of %d rows", name, WT_MAX_TABLE_ROWS);
        return NULL;
    }
    size_t fit = choose_delimiter(rows);
    if (fit < rows->count) {
        wt_fail(error, "%s: line %zu: \"%.60s\" does not start with a time in seconds", name,
                rows->at[fit].line, rows->at[fit].from[0]);
        return NULL;
    }
    for (wt_row *row = rows->at; row < rows->at + rows->count; row++) {
        char *line = (char *)row->from[0], *whole = line + strlen(line), *end = whole;
        while (is_csv(rows->delimiter) && end[-1] == rows->delimiter)
            *--end = '\0'; /* a spreadsheet's empty last cells */
        wt_row fields = scan_row(line, rows->delimiter);
        /* But four numbers and an empty label are a note of Sonic Visualiser's. */
        if (end < whole && fields.numbers == WT_ROW_NUMBERS && !fields.from[WT_ROW_NUMBERS] &&
            fields.decimals[0] == WT_VISUALISER_DECIMALS)
            fields.from[WT_ROW_NUMBERS] = end;
        fields.line = row->line;
        fields.low_hz = row->low_hz;
        fields.high_hz = row->high_hz;
        *row = fields;
    }
    return g_steal_pointer(&rows);
}

void wt_rows_free(wt_rows *rows) {
    if (rows)
        g_free(rows->at);
    g_free(rows);
}

/* NULL unless all of `cell` is one quoted string. */
static char *unquote(const char *cell) {
    if (*cell != '"')
        return NULL;
    g_autoptr(GString) text = g_string_new(NULL);
    for (cell++; *cell; cell++) {
        if (*cell == '"' && *++cell != '"')
            return *cell ? NULL : g_strdup(text->str);
        g_string_append_c(text, *cell);
    }
    return NULL;
}

char *wt_row_label(const wt_rows *rows, const wt_row *row, int field) {
    g_autofree char *label = g_strdup(row->from[field] ? row->from[field] : "");
    bool quotes_all = rows->quoted || *row->from[0] == '"';
    if (rows->delimiter == '\t' && !quotes_all) { /* Audacity keeps a label's spaces */
        for (size_t length = strlen(label); length > 0 && label[length - 1] == '\t';)
            label[--length] = '\0';
        return g_strdup(label + strspn(label, "\t")); /* some line their labels up with tabs */
    }
    g_strstrip(label);
    char *unquoted = is_csv(rows->delimiter) || quotes_all ? unquote(label) : NULL;
    return unquoted ? unquoted : g_steal_pointer(&label);
}
