/* Splits delimited text into rows and cells. */
#ifndef WT_BASE_CSV_H
#define WT_BASE_CSV_H

#include <glib.h>
#include <stdbool.h>

typedef struct wt_csv_scanner {
    const char *next;
    char delimiter;        /* a space stands for any run of spaces */
    size_t line, row_line; /* of `next`, and of the start of the last row */
    const char *fault;
} wt_csv_scanner;

/* Fills `row`, which frees its strings, with the next that is not blank, without its empty last
 * cells. False at the end or a fault. */
bool wt_csv_next_row(wt_csv_scanner *scan, GPtrArray *row);

#endif
