/* Users' text, on its way in and out. */
#ifndef WT_BASE_TEXT_H
#define WT_BASE_TEXT_H

#include <glib.h>
#include <warptune/error.h>

/* The text of a file, without its byte-order mark. UTF-16 and UTF-32 become UTF-8. Other bytes are
 * kept, since they may spell file names. */
char *wt_text_decode(const void *bytes, size_t size, const char *name, wt_error *error);
char *wt_text_read(const char *path, size_t limit, wt_error *error);

/* Whether all of `text` is a finite number. It may have either decimal mark; where both occur, the
 * first groups thousands. */
bool wt_text_number(const char *text, double *value);

/* Whether all of `text` is a time on a clock, as in 1:02.5 or 01:02:03,500; and whether it is that
 * or a number. */
bool wt_text_clock(const char *text, double *seconds);
bool wt_text_number_or_clock(const char *text, double *value);

/* Valid UTF-8 on one line: other bytes and control characters become \xNN. */
char *wt_text_printable(const char *text);

/* One CSV cell. Text that a spreadsheet would run as a formula gets a leading apostrophe, and such
 * a path a leading "./", with which it still names the same file. */
void wt_csv_append_text(GString *csv, const char *text);
void wt_csv_append_path(GString *csv, const char *path);

/* With six decimals and a point, whatever the locale. */
void wt_text_append_seconds(GString *text, double seconds);

#endif
