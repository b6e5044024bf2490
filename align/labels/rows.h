/* Lines that start with numbers, before it is known what the numbers mean. */
#ifndef WT_LABELS_ROWS_H
#define WT_LABELS_ROWS_H

#include <glib.h>
#include <warptune/error.h>

enum { WT_ROW_NUMBERS = 4, WT_VISUALISER_DECIMALS = 9 };

typedef struct wt_row {
    size_t line;
    int numbers; /* how many of the first fields are numbers; at least one */
    double number[WT_ROW_NUMBERS];
    int decimals[WT_ROW_NUMBERS]; /* as written */
    bool clock[WT_ROW_NUMBERS];   /* written as in 1:02.5 */
    /* The line from each field on, untouched; NULL where it has no such field. */
    const char *from[WT_ROW_NUMBERS + 1];
    double low_hz, high_hz; /* from the line that Audacity adds under a spectral selection */
} wt_row;

typedef struct wt_rows {
    wt_row *at;
    size_t count;
    char delimiter; /* a space stands for any run of spaces and tabs */
    bool quoted;    /* labels are, whatever the delimiter */
} wt_rows;

/* Cuts `text` into lines in place, skipping blank ones and comments. The rows point into it. */
wt_rows *wt_rows_split(char *text, const char *name, wt_error *error);
void wt_rows_free(wt_rows *rows);
WT_DEFINE_AUTO(wt_rows)

/* The rest of a row from a field on, as a label. Only CSV has quoting. Release with g_free. */
char *wt_row_label(const wt_rows *rows, const wt_row *row, int field);

/* How many lines start with a time before any other, up to 2. Blanks and comments are skipped. */
int wt_rows_opening_times(const char *text);

#endif
