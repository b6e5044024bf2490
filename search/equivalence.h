#ifndef WT_SEARCH_EQUIVALENCE_H
#define WT_SEARCH_EQUIVALENCE_H

#include "search/store.h"

/* The finished trials that a paired t-test cannot tell from the one with the lowest error, from
 * that one on: rows of "number", "error", "design" and "p". */
json_t *wt_equivalent_trials(wt_store *store);

#endif
