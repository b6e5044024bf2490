#include "align/base/csv.h"

#include <string.h>

enum { MAX_CELLS_IN_ROW = 16384 };
static const char NO_BREAK_SPACE[] = "\xC2\xA0";

static bool ends_row(char character) {
    return character == '\0' || character == '\n' || character == '\r';
}

static void scan_quoted(wt_csv_scanner *scan, GString *cell) {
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

static char *scan_cell(wt_csv_scanner *scan) {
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

bool wt_csv_next_row(wt_csv_scanner *scan, GPtrArray *row) {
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
