/* Messages, progress and results, printed for a person or as JSON. */
#ifndef WT_CLI_CONSOLE_H
#define WT_CLI_CONSOLE_H

#include "align/base/json.h"
#include "cli/run.h"

#include <stdio.h>

/* Each prints to standard error and returns the exit status. */
int cli_usage(const cli *run, const char *format, ...) WT_PRINTF(2, 3);
int cli_fail(const cli *run);
int cli_list_skipped(const wt_failures *failures);

/* Keeps the run from replacing its operands, its SoundFonts and its model. */
void cli_protect_inputs(const cli *run);

/* From now on, only cli_message prints. */
void cli_fall_silent(void);

void cli_message(const char *kind, const char *text);
void cli_progress(const char *stage, size_t done, size_t total);

/* Takes ownership of `object`, and prints it on one line. */
void cli_print_json(json_t *object);

/* Prints a user's text so that it cannot steer the terminal. */
void cli_print_text(const char *text);

/* Prints a value and its bootstrap interval. */
void cli_print_estimate(const char *name, const json_t *estimate);

#endif
