/* What Jansson needs to carry users' text and measured numbers. */
#ifndef WT_BASE_JSON_H
#define WT_BASE_JSON_H

#include <glib.h>
#include <jansson.h>
#include <warptune/error.h>

/* Any bytes, in their printable form. */
json_t *wt_json_text(const char *text);

/* Null when the value is not finite. */
json_t *wt_json_number(double value);
json_t *wt_json_numbers(const double *values, size_t count);

/* NaN when the member is missing or null. */
double wt_json_get_number(const json_t *object, const char *key);

/* One such member of each row, as doubles. */
GArray *wt_rows_column(const json_t *rows, const char *key);

/* The value at a path such as "rows/0/name", or NULL. */
json_t *wt_json_at(const json_t *root, const char *path);

/* Empty when the member is missing. */
const char *wt_json_get_text(const json_t *object, const char *key);

/* An object, from text or from a file in any Unicode encoding. wt_json_read is for the user's
 * designs and spaces, and makes the file an input to align/base/guard.h. */
json_t *wt_json_parse(const char *text, const char *name, wt_error *error);
json_t *wt_json_read(const char *path, wt_error *error);
json_t *wt_json_read_within(const char *path, size_t limit, wt_error *error);

/* The text and a newline, under Jansson's encoding flags. */
GString *wt_json_format(const json_t *value, size_t flags);

/* Removes the members "format" and "version". Fails if they are of another format, or newer. */
bool wt_json_take_version(json_t *object, const char *format, int newest, wt_error *error);

#endif
