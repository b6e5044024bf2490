/* Runs a user's command, without a shell, and reads a result from whatever it prints. */
#ifndef WT_SEARCH_TUNING_PROCESS_H
#define WT_SEARCH_TUNING_PROCESS_H

#include <stdbool.h>
#include <warptune/error.h>

/* What the command prints, or the end of it if that is megabytes, with spaces for NUL bytes. If it
 * fails, `*fault` says how. After `timeout` seconds, which may be infinite, it is killed with all
 * that it started, and that is a failure too. The caller frees both texts. Returns NULL, and sets
 * `error`, if it cannot be started. Only one thread may call this. */
char *wt_process_output(char **arguments, double timeout, char **fault, wt_error *error);

typedef struct wt_reading {
    double value;
    bool doubtful; /* more digits follow it, or it may be only the end of 1,234.5 or 0,93 */
} wt_reading;

/* The last number in the text, or NaN if it has none. A unit or punctuation may follow, as in
 * "91.0%", "29.0ms" or "29.5.". Digits inside a name, path, version or date are not numbers; "nan"
 * and "inf" are. */
wt_reading wt_last_number(const char *text);

#endif
