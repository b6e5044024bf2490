/* Runs a user's command, without a shell. */
#ifndef WT_SEARCH_TUNING_PROCESS_H
#define WT_SEARCH_TUNING_PROCESS_H

#include <warptune/error.h>

/* What the command prints, or the end of it if that is megabytes, with spaces for NUL bytes. If it
 * fails, `*fault` says how. After `timeout` seconds, which may be infinite, it is killed with all
 * that it started, and that is a failure too. The caller frees both texts. Returns NULL, and sets
 * `error`, if it cannot be started. Only one thread may call this. */
char *wt_process_output(char **arguments, double timeout, char **fault, wt_error *error);

#endif
