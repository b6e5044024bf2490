/* What a result was measured on. */
#ifndef WT_EVAL_RESULTS_PROVENANCE_H
#define WT_EVAL_RESULTS_PROVENANCE_H

#include "align/base/json.h"

/* {"name", "kernels"}: the model of the processor, and the CPU level that runs. */
json_t *wt_describe_processor(void);

/* One digest of the contents of many files, in any order. One that cannot be read adds nothing. */
json_t *wt_data_checksum(const GPtrArray *paths);

#endif
