/* Estimates as results files hold them. */
#ifndef WT_EVAL_METRICS_ESTIMATE_JSON_H
#define WT_EVAL_METRICS_ESTIMATE_JSON_H

#include "align/base/json.h"
#include "eval/metrics/statistics.h"

/* {"value", "low", "high"}, each null where it is NaN. The caller owns it. */
static inline json_t *wt_estimate_to_json(wt_estimate estimate) {
    return json_pack("{so so so}", "value", wt_json_number(estimate.value), "low",
                     wt_json_number(estimate.low), "high", wt_json_number(estimate.high));
}

#endif
