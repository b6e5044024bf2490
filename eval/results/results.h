/* What files of results share: estimates, what they were measured on, and rows to compare. */
#ifndef WT_EVAL_RESULTS_RESULTS_H
#define WT_EVAL_RESULTS_RESULTS_H

#include "align/base/json.h"
#include "eval/metrics/statistics.h"

#include <stdint.h>

/* {"value", "low", "high"}, each null where it is NaN. The caller owns it. */
json_t *wt_estimate_to_json(wt_estimate estimate);

/* {"name", "kernels"}: the model of the processor, and the CPU level that runs. */
json_t *wt_describe_processor(void);

/* One digest of the contents of many files, in any order. One that cannot be read adds nothing. */
json_t *wt_data_checksum(const GPtrArray *paths);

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
