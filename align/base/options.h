/* Tables of named options. One row drives parsing, validation, help, JSON and the search space. */
#ifndef WT_BASE_OPTIONS_H
#define WT_BASE_OPTIONS_H

#include "align/base/json.h"

typedef enum wt_option_type {
    WT_OPTION_REAL,        /* a double */
    WT_OPTION_LOG_REAL,    /* a double that is searched on a logarithmic scale */
    WT_OPTION_INTEGER,     /* an int */
    WT_OPTION_CHOICE,      /* an int that indexes `choices` */
    WT_OPTION_FLAG,        /* a bool */
    WT_OPTION_LOG_INTEGER, /* an int from 1 that is searched on a logarithmic scale */
} wt_option_type;

/* A table ends with a row that has no name. */
typedef struct wt_option {
    const char *name;
    size_t offset; /* of the field in the struct that the table describes */
    wt_option_type type;
    double min, max;
    const char *const *choices;
    const char *help;
} wt_option;

/* The type, range and choices of a row. */
#define WT_REAL(min, max) WT_OPTION_REAL, min, max, NULL
#define WT_LOG_REAL(min, max) WT_OPTION_LOG_REAL, min, max, NULL
#define WT_INTEGER(min, max) WT_OPTION_INTEGER, min, max, NULL
#define WT_LOG_INTEGER(min, max) WT_OPTION_LOG_INTEGER, min, max, NULL
#define WT_FLAG WT_OPTION_FLAG, 0, 1, NULL
#define WT_CHOICE(...) WT_OPTION_CHOICE, 0, 0, ((const char *const[]){__VA_ARGS__, NULL})

/* Fails with the key and the known ones. */
const wt_option *wt_option_find(const wt_option *table, const char *name, wt_error *error);

/* How many values a choice or flag has; 0 for a number. */
size_t wt_option_levels(const wt_option *option);

static inline bool wt_option_is_integer(const wt_option *option) {
    return option->type == WT_OPTION_INTEGER || option->type == WT_OPTION_LOG_INTEGER;
}

static inline bool wt_option_is_logarithmic(const wt_option *option) {
    return option->type == WT_OPTION_LOG_REAL || option->type == WT_OPTION_LOG_INTEGER;
}

/* A choice's value is its index, and a flag's 0 or 1. */
double wt_option_get(const wt_option *option, const void *object);
void wt_option_set(const wt_option *option, void *object, double value);

/* Checks the type and range. A string is read as it would be on the command line. */
bool wt_option_from_json(const wt_option *option, const json_t *json, double *value,
                         wt_error *error);
json_t *wt_option_to_json(const wt_option *option, double value);

/* As on the command line, with all the digits that a person would have written. The caller frees
 * it. */
char *wt_option_format(const wt_option *option, double value);

/* Sets one option from "name=value". */
bool wt_options_assign(const wt_option *table, void *object, const char *assignment,
                       wt_error *error);
bool wt_options_assign_json(const wt_option *table, void *object, const char *name,
                            const json_t *json, wt_error *error);
bool wt_options_from_json(const wt_option *table, void *object, const json_t *members,
                          wt_error *error);
json_t *wt_options_to_json(const wt_option *table, const void *object);

/* Help text: each option with its value in `object`, its range and its meaning. */
void wt_options_describe(const wt_option *table, const void *object, GString *help);

#endif
