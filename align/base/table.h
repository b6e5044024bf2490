/* Tables as spreadsheets save them. docs/inputs.md lists the forms. */
#ifndef WT_BASE_TABLE_H
#define WT_BASE_TABLE_H

#include <stddef.h>
#include <warptune/error.h>

enum { WT_TABLE_MAX_COLUMNS = 8 };

/* As the last of a schema's columns: the first of the file's that the others do not name. */
#define WT_TABLE_OTHER "*"

/* The columns to read. Cells are then addressed by their place in `columns`. */
typedef struct wt_table_schema {
    const char *columns[WT_TABLE_MAX_COLUMNS]; /* "name" or "name|other name" */
    size_t required;                           /* how many of the first must be there */
    bool header_optional; /* a file that starts with numbers has its columns in this order */
} wt_table_schema;

typedef struct wt_table wt_table;

/* A table that is read, and each file that it names, is an input to align/base/guard.h. */
wt_table *wt_table_read(const char *path, const wt_table_schema *schema, wt_error *error);
wt_table *wt_table_parse(const char *text, const char *path, const wt_table_schema *schema,
                         wt_error *error);
void wt_table_free(wt_table *table);
WT_DEFINE_AUTO(wt_table)

size_t wt_table_rows(const wt_table *table);
bool wt_table_has(const wt_table *table, size_t column);
size_t wt_table_line(const wt_table *table, size_t row);

/* Empty for a missing cell or column. */
const char *wt_table_text(const wt_table *table, size_t row, size_t column);

/* A clock time, such as 1:02.5, counts as its seconds. */
bool wt_table_number(const wt_table *table, size_t row, size_t column, double *value,
                     wt_error *error);

/* The file that a cell names, from the table's own folder. NULL for an empty cell. */
char *wt_table_path(const wt_table *table, size_t row, size_t column);

#endif
