/* Paired statistics of two sets of results. */
#ifndef WT_EVAL_RESULTS_COMPARISON_H
#define WT_EVAL_RESULTS_COMPARISON_H

#include "align/base/json.h"

#include <stdint.h>

enum { WT_NEWEST_BASELINE = 3 };

/* The rows of what an eval command printed with --json, of a retrieval.json or of a baseline. Of
 * several methods, the first. */
json_t *wt_read_result_rows(const char *path, wt_error *error);

/* An object of the rows, by their "pair", "query" or "case". A name that comes again is made
 * longer, so that repeats pair up in order. */
json_t *wt_rows_by_name(const json_t *rows);

/* Pairs the rows by name. For each measure that they share:
 * {"measure", "pairs", "first", "second", "difference" (an estimate of second - first), "p",
 * "better", "worse"}, the last two counting pairs for the second. Rows with no partner get a
 * warning. */
json_t *wt_compare_rows(const json_t *first, const json_t *second, uint64_t seed, wt_error *error);

#endif
