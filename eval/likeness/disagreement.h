/* Where two designs differ on recordings that have no labels. */
#ifndef WT_EVAL_LIKENESS_DISAGREEMENT_H
#define WT_EVAL_LIKENESS_DISAGREEMENT_H

#include "eval/likeness/likeness.h"

/* For each example {"recording", "confidence": [first, second], "shift", "distance", "far_share",
 * "passages"}. They are the median of the second's times less the first's, at the score's notes;
 * the mean clipped size of that; the share over 0.25 s; and the first few spans of those, in the
 * recording by the second design. The caller owns the array. */
json_t *wt_find_disagreements(const wt_likeness *likeness, const wt_design *first,
                              const wt_design *second, const wt_worker_pool *workers);

#endif
