#include "align/base/table.h"

#include "align/base/guard.h"
#include "align/base/text.h"

#include <string.h>
#include <warptune/limits.h>

/* Splits delimited text into rows and cells. */
typedef struct scanner {
    const char *next;
    char delimiter;        /* a space stands for any run of spaces */
    size_t line, row_line; /* of `next`, and of the start of the last row */
    const char *fault;
} scanner;

enum { MAX_CELLS_IN_ROW = 16384 };
static const char NO_BREAK_SPACE[] = "\xC2\xA0";

static bool ends_row(char character) {
    return character == '\0' || character == '\n' || character == '\r';
}

static void scan_quoted(scanner *scan, GString *cell) {
    for (scan->next++; *scan->next; scan->next++) {
        if (*scan->next == '"' && *++scan->next != '"')
            return;
        scan->line += *scan->next == '\n';
        g_string_append_c(cell, *scan->next);
    }
    scan->fault = "a quote is never closed";
}

static bool trim_suffix(GString *cell, size_t keep, const char *suffix) {
    size_t length = strlen(suffix);
    if (cell->len < keep + length || memcmp(cell->str + cell->len - length, suffix, length) != 0)
        return false;
    g_string_truncate(cell, cell->len - length);
    return true;
}

static void trim_blanks(GString *cell, size_t keep) {
    while (trim_suffix(cell, keep, " ") || trim_suffix(cell, keep, "\t") ||
           trim_suffix(cell, keep, NO_BREAK_SPACE))
        continue;
}

static char *scan_cell(scanner *scan) {
    GString *cell = g_string_new(NULL);
    while (*scan->next == ' ' || strncmp(scan->next, NO_BREAK_SPACE, 2) == 0)
        scan->next += *scan->next == ' ' ? 1 : 2;
    const char *start = scan->next;
    if (*scan->next == '"')
        scan_quoted(scan, cell);
    size_t quoted = cell->len;
    while (!ends_row(*scan->next) && *scan->next != scan->delimiter)
        g_string_append_c(cell, *scan->next++);
    trim_blanks(cell, quoted);
    if (*start == '"' &&
        cell->len > quoted) { /* the quotes enclose only a part, so they are text */
        g_string_append_len(g_string_truncate(cell, 0), start, scan->next - start);
        trim_blanks(cell, 0);
    }
    return g_string_free(cell, FALSE);
}

/* Fills `row`, which frees its strings, with the next that is not blank, without its empty last
 * cells. False at the end or a fault. */
static bool scan_row(scanner *scan, GPtrArray *row) {
    g_ptr_array_set_size(row, 0);
    while (row->len == 0 && *scan->next && !scan->fault) {
        scan->row_line = scan->line;
        if (*scan->next == '\n' || *scan->next == '\r') {
            scan->next += scan->next[0] == '\r' && scan->next[1] == '\n' ? 2 : 1;
            scan->line++;
            continue;
        }
        g_ptr_array_add(row, scan_cell(scan));
        while (*scan->next == scan->delimiter && row->len <= MAX_CELLS_IN_ROW) {
            scan->next++;
            g_ptr_array_add(row, scan_cell(scan));
        }
        if (row->len > MAX_CELLS_IN_ROW)
            scan->fault = "too many cells";
        while (row->len > 0 && !*(const char *)row->pdata[row->len - 1])
            g_ptr_array_remove_index(row, row->len - 1);
    }
    return row->len > 0 && !scan->fault;
}

enum { MAX_TITLE_ROWS = 30, ABSENT = -1 };

struct wt_table {
    char *path;
    wt_table_schema schema;
    size_t columns;
    bool present[WT_TABLE_MAX_COLUMNS];
    GStringChunk *strings;
    GPtrArray *cells; /* row by row, the schema's columns only */
    GArray *lines;
};

/* "MIDI Time (s)" is a heading of midi_time. */
static bool is_heading(const char *cell, const char *names) {
    g_autofree char *heading = g_ascii_strdown(cell + strspn(cell, "# "), -1);
    if (g_str_has_suffix(heading, "(s)") || g_str_has_suffix(heading, "[s]"))
        heading[strlen(heading) - 3] = '\0';
    g_strdelimit(g_strstrip(heading), " -", '_');
    g_auto(GStrv) accepted = g_strsplit(names, "|", -1);
    return g_strv_contains((const char *const *)accepted, heading);
}

typedef struct layout {
    int place[WT_TABLE_MAX_COLUMNS]; /* of each of the schema's columns in the file */
    size_t width;
    const char *repeated;
} layout;

/* The first cell that has a heading, and that none of the first `count` columns has taken. */
static int first_other(const GPtrArray *row, const layout *found, size_t count) {
    for (int i = 0; i < (int)row->len; i++) {
        bool taken = !*(const char *)row->pdata[i];
        for (size_t column = 0; column < count; column++)
            taken |= found->place[column] == i;
        if (!taken)
            return i;
    }
    return ABSENT;
}

static bool match_header(const wt_table *table, const GPtrArray *row, layout *found) {
    const char *first = row->pdata[0];
    if (g_ascii_isdigit(first[strspn(first, "+-.")]))
        return false; /* a row of data, whatever words it has */
    *found = (layout){.width = row->len};
    for (size_t column = 0; column < table->columns; column++) {
        if (g_str_equal(table->schema.columns[column], WT_TABLE_OTHER)) {
            found->place[column] = first_other(row, found, column);
            continue;
        }
        found->place[column] = ABSENT;
        for (guint i = 0; i < row->len; i++) {
            if (!is_heading(row->pdata[i], table->schema.columns[column]))
                continue;
            if (found->place[column] != ABSENT)
                found->repeated = table->schema.columns[column];
            found->place[column] = (int)i;
        }
        if (column < table->schema.required && found->place[column] == ABSENT)
            return false;
    }
    return true;
}

static bool is_any_heading(const wt_table *table, const char *cell) {
    for (size_t column = 0; column < table->columns; column++)
        if (is_heading(cell, table->schema.columns[column]))
            return true;
    return false;
}

/* Whether a row of words can be the header, which NumPy and others put in a comment. The comment's
 * mark is then no column. One known word, such as "time", is common in any comment. */
static bool words_may_be_header(const wt_table *table, GPtrArray *row) {
    if (*(const char *)row->pdata[0] != '#')
        return true;
    if (row->len > 1 && g_str_equal(row->pdata[0], "#"))
        g_ptr_array_remove_index(row, 0);
    for (guint i = 0; table->schema.required < 2 && i < row->len; i++)
        if (!is_any_heading(table, row->pdata[i]))
            return false;
    return true;
}

static bool match_numbers(const wt_table *table, const GPtrArray *row, layout *found) {
    double number = 0;
    if (row->len < table->schema.required || row->len > table->columns)
        return false;
    *found = (layout){.width = table->columns};
    for (size_t column = 0; column < table->columns; column++) {
        found->place[column] = (int)column;
        if (column < table->schema.required &&
            !wt_text_number_or_clock(row->pdata[column], &number))
            return false;
    }
    return true;
}

/* Finds the delimiter under which the header appears, and leaves `scan` before the first row. */
static bool find_layout(const wt_table *table, const char *text, scanner *scan, layout *found) {
    static const char DELIMITERS[] = "\t;,| ";
    g_autoptr(GPtrArray) row = g_ptr_array_new_with_free_func(g_free);
    for (const char *delimiter = DELIMITERS; *delimiter; delimiter++) {
        *scan = (scanner){.next = text, .delimiter = *delimiter, .line = 1};
        for (int title = 0; title <= MAX_TITLE_ROWS && scan_row(scan, row); title++)
            if ((*delimiter != ' ' || words_may_be_header(table, row)) &&
                match_header(table, row, found))
                return true;
    }
    for (const char *delimiter = DELIMITERS; table->schema.header_optional && *delimiter;
         delimiter++) {
        *scan = (scanner){.next = text, .delimiter = *delimiter, .line = 1};
        scanner probe = *scan;
        if (scan_row(&probe, row) && match_numbers(table, row, found))
            return true;
    }
    return false;
}

static bool read_rows(wt_table *table, scanner *scan, const layout *found, wt_error *error) {
    g_autoptr(GPtrArray) row = g_ptr_array_new_with_free_func(g_free);
    for (size_t column = 0; column < table->columns; column++)
        table->present[column] = found->place[column] != ABSENT;
    while (scan_row(scan, row)) {
        if (row->len > found->width)
            return wt_fail(error,
                           "%s: line %zu has %u cells, and the table %zu columns; quote cells that "
                           "contain '%c'",
                           table->path, scan->row_line, row->len, found->width, scan->delimiter);
        if (table->lines->len == WT_MAX_TABLE_ROWS)
            return wt_fail(error, "%s: more than the limit of %d rows", table->path,
                           WT_MAX_TABLE_ROWS);
        for (size_t column = 0; column < table->columns; column++) {
            int place = found->place[column];
            const char *cell = place == ABSENT || (guint)place >= row->len ? "" : row->pdata[place];
            g_ptr_array_add(table->cells, g_string_chunk_insert(table->strings, cell));
        }
        g_array_append_val(table->lines, scan->row_line);
    }
    if (scan->fault)
        return wt_fail(error, "%s: line %zu: %s", table->path, scan->row_line, scan->fault);
    return table->lines->len > 0 || wt_fail(error, "%s: the table has no rows", table->path);
}

static void fail_header(const wt_table *table, wt_error *error) {
    g_autoptr(GString) names = g_string_new(NULL);
    for (size_t column = 0; column < table->schema.required; column++) {
        const char *name = table->schema.columns[column];
        g_string_append_printf(names, "%s%.*s", column ? "," : "", (int)strcspn(name, "|"), name);
    }
    wt_fail(error, "%s: no header row with the columns %s", table->path, names->str);
}

wt_table *wt_table_parse(const char *text, const char *path, const wt_table_schema *schema,
                         wt_error *error) {
    WT_AUTO(wt_table) table = g_new(wt_table, 1);
    *table = (wt_table){.path = g_strdup(path),
                        .schema = *schema,
                        .strings = g_string_chunk_new(1 << 14),
                        .cells = g_ptr_array_new(),
                        .lines = g_array_new(FALSE, FALSE, sizeof(size_t))};
    while (table->columns < WT_TABLE_MAX_COLUMNS && schema->columns[table->columns])
        table->columns++;
    scanner scan;
    layout found;
    if (!find_layout(table, text, &scan, &found))
        fail_header(table, error);
    else if (found.repeated)
        wt_fail(error, "%s: the column %s appears twice", path, found.repeated);
    else if (read_rows(table, &scan, &found, error))
        return g_steal_pointer(&table);
    return NULL;
}

wt_table *wt_table_read(const char *path, const wt_table_schema *schema, wt_error *error) {
    wt_guard_input(path);
    g_autofree char *text = wt_text_read(path, WT_MAX_TABLE_BYTES, error);
    return text ? wt_table_parse(text, path, schema, error) : NULL;
}

void wt_table_free(wt_table *table) {
    if (!table)
        return;
    g_free(table->path);
    g_string_chunk_free(table->strings);
    g_ptr_array_unref(table->cells);
    g_array_unref(table->lines);
    g_free(table);
}

size_t wt_table_rows(const wt_table *table) {
    return table->lines->len;
}

bool wt_table_has(const wt_table *table, size_t column) {
    return table->present[column];
}

size_t wt_table_line(const wt_table *table, size_t row) {
    return g_array_index(table->lines, size_t, row);
}

const char *wt_table_text(const wt_table *table, size_t row, size_t column) {
    return table->cells->pdata[row * table->columns + column];
}

bool wt_table_number(const wt_table *table, size_t row, size_t column, double *value,
                     wt_error *error) {
    const char *text = wt_table_text(table, row, column), *name = table->schema.columns[column];
    return wt_text_number_or_clock(text, value) ||
           wt_fail(error, "%s: line %zu: %.*s is \"%.60s\", which is not a number", table->path,
                   wt_table_line(table, row), (int)strcspn(name, "|"), name, text);
}

static char *resolve(const wt_table *table, const char *cell) {
    g_autofree char *folder = g_path_get_dirname(table->path);
    return g_path_is_absolute(cell) ? g_strdup(cell) : g_build_filename(folder, cell, NULL);
}

static char *find_file(const wt_table *table, const char *cell) {
    g_autofree char *literal = resolve(table, cell);
    if (g_file_test(literal, G_FILE_TEST_EXISTS))
        return g_steal_pointer(&literal);
    /* Windows saves backslashes and its own code page, and macOS decomposes accents. */
    g_autofree char *unicode = g_utf8_validate(cell, -1, NULL)
                                   ? g_strdup(cell)
                                   : g_convert(cell, -1, "UTF-8", "WINDOWS-1252", NULL, NULL, NULL);
    static const GNormalizeMode FORMS[] = {G_NORMALIZE_NFC, G_NORMALIZE_NFD};
    for (size_t i = 0; unicode && i < G_N_ELEMENTS(FORMS); i++) {
        g_autofree char *spelling = g_utf8_normalize(unicode, -1, FORMS[i]);
        g_autofree char *path = resolve(table, g_strdelimit(spelling, "\\", '/'));
        if (g_file_test(path, G_FILE_TEST_EXISTS))
            return g_steal_pointer(&path);
    }
    return g_steal_pointer(&literal);
}

char *wt_table_path(const wt_table *table, size_t row, size_t column) {
    const char *cell = wt_table_text(table, row, column);
    char *path = *cell ? find_file(table, cell) : NULL;
    wt_guard_input(path);
    return path;
}
