/* Tuning any program that prints a number. */
#ifndef WT_SEARCH_TUNING_COMMAND_H
#define WT_SEARCH_TUNING_COMMAND_H

#include "search/tuning/tuning.h"

typedef struct wt_command_tuning {
    wt_tuning_request request; /* its space defines the parameters, as docs/studies.md describes */
    /* Run without a shell, with each {name} replaced. The last number it prints is its result. */
    const char *const *command;
    bool maximize;
    const char *start_path; /* a JSON object of values to try first, or NULL */
    double timeout; /* seconds after which a trial fails, or infinity; it may change on resuming */
} wt_command_tuning;

typedef struct wt_command_result {
    size_t trial;
    double result;
    json_t *values; /* the caller owns them */
} wt_command_result;

/* Finds the best trial, whose values also go to FOLDER/best.json. Fails as wt_tune does, and if the
 * command cannot be started. */
bool wt_tune_command(const wt_command_tuning *tuning, wt_command_result *best, wt_error *error);

#endif
