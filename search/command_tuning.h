/* Tuning any program that prints a number. */
#ifndef WT_SEARCH_COMMAND_TUNING_H
#define WT_SEARCH_COMMAND_TUNING_H

#include "search/tuning.h"

/* `tuning` gives the folder, trials, seed and workers. `space_path` defines the parameters, as
 * docs/studies.md describes. `command` is run without a shell, with {name} replaced in its
 * arguments, and the last number that it prints is its result. Returns the best trial, with that as
 * "result", which also goes to FOLDER/best.json. */
json_t *wt_tune_command(wt_tuning tuning, const char *space_path, const char *const *command,
                        bool maximize, wt_error *error);

#endif
