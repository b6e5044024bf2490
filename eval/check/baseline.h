/* Stored measures of cases, and what has got worse since. */
#ifndef WT_EVAL_CHECK_BASELINE_H
#define WT_EVAL_CHECK_BASELINE_H

#include "align/base/json.h"

/* The cases and the version of a file or, for NULL, of the baseline that is built in. */
json_t *wt_baseline_read(const char *path, int *version, wt_error *error);

/* Never replaces a file that is not a baseline which this version can read. */
bool wt_baseline_write(const char *path, const json_t *cases, wt_error *error);

/* A verdict for each case of the baseline or the run: {"case", "faults": [{"measure", "baseline",
 * "now", "allowed"}]}. A case or a measure that either lacks is a fault, and so is a case with
 * nothing to compare. One with faults also has "stage", the first whose output changed. */
json_t *wt_baseline_judge(const json_t *baseline, const json_t *cases);

/* Those of the baseline's cases that are among `cases`, for judging a suite that is not finished.
 */
json_t *wt_baseline_part(const json_t *baseline, const json_t *cases);

/* Of the verdicts that have faults, the first in the earliest stage; or NULL. */
const json_t *wt_first_change(const json_t *verdicts);

/* From an object of such lists, by CPU level. */
GString *wt_verdicts_junit(json_t *verdicts);

#endif
