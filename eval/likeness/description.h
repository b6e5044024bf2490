/* What was heard in a user's recordings, for programs and for people. */
#ifndef WT_EVAL_LIKENESS_DESCRIPTION_H
#define WT_EVAL_LIKENESS_DESCRIPTION_H

#include "eval/likeness/likeness.h"

/* The example whose noise is the median of its group's. */
const wt_example *wt_typical_example(const wt_likeness *likeness, size_t group);

/* For each group {"recordings", "doubted", "reverb_time", "reverb_share", "noise_db", "background",
 * "players", "rubato"}. The caller owns the array. */
json_t *wt_places_to_json(const wt_likeness *likeness);

/* That in a few sentences. The caller frees them. */
char *wt_describe_places(const json_t *places);

#endif
